% Runs every test against the gateway on the path, and exits with 1 if any fails.
here = fileparts(mfilename('fullpath'));
addpath(fullfile(here, 'support'));
fprintf('Testing %s\n', which('ctp_gateway'));
if any(strfind(which('ctp_gateway'), 'R2018a'))
  % This run stands in for MATLAB, so a copy of the functions gets its rules for error and warning.
  [original, copy] = deal(fileparts(which('ctp_gateway')), tempname());
  copyfile(original, copy);
  copyfile(fullfile(here, 'support', 'strict', '*.m'), fullfile(copy, 'private'));
  warning('off', 'Octave:shadowed-function');
  addpath(copy);
  confirm_recursive_rmdir(false);
  cleanup = onCleanup(@() rmdir(copy, 's'));
end
files = [glob(fullfile(here, '*.tst')); glob(fullfile(fileparts(which('ctp_project')), '*.m'))];
counts = zeros(numel(files), 2);
for k = 1:numel(files)
  [counts(k, 1), counts(k, 2)] = test(files{k}, 'quiet', stdout);
end
failed = sum(counts(:, 2) - counts(:, 1));
fprintf('Octave: %d passed, %d failed\n', sum(counts(:, 1)), failed);
exit(failed > 0 || any(counts(:, 2) == 0));
