function build_mex(varargin)
%BUILD_MEX Build ctp for MATLAB into target/mex, and add it and the examples to the path.
%   Needs Rust (https://rustup.rs), and a C compiler set up for mex: on Windows, either MinGW
%   or Visual C++. Arguments go to mex: build_mex('-R2018a') uses the interleaved API.
%   It runs in Octave too. See docs/installing.md.

  here = fileparts(mfilename('fullpath'));
  root = fileparts(here);
  folder = fullfile(root, 'target', 'mex');

  plan = mex_plan(mex_host());
  [archive, libraries] = cargo_archive(root, plan);

  % Windows cannot replace a gateway that is loaded.
  clear('ctp_gateway');
  if ~exist(folder, 'dir')
    mkdir(folder);
  end
  copyfile(fullfile(here, 'inst', '*'), folder, 'f');
  copyfile(archive, fullfile(folder, plan.archive), 'f');
  % Short relative names are safe from each compiler's rules for quoting.
  previous = cd(folder);
  restore = onCleanup(@() cd(previous));
  bridge = dir(fullfile(here, 'src', 'bridge*.c'));
  sources = strcat('../../octave/src/', [{'gateway_mex.c'}, {bridge.name}]);
  link = plan.link(libraries);
  mex(varargin{:}, '-I../../include', plan.output{:}, sources{:}, link{:});
  delete(plan.archive);

  addpath(folder, fullfile(here, 'examples'));
  fprintf('ctp is ready. To keep it on the path, run savepath, or addpath(''%s'').\n', folder);
end
