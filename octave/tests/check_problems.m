% Solves the problems under the folder named on the command line. See docs/development.md.
folders = glob(fullfile(argv(){end}, {'cases', 'data', 'faults'}, '*', 'A.txt'));
assert(numel(folders) > 0, 'there are no problems in %s', argv(){end});
for k = 1:numel(folders)
  folder = fileparts(folders{k});
  read = @(name) load(fullfile(folder, name));
  [A, b] = deal(read('A.txt'), read('b.txt'));
  project = {@ctp_project, @ptp_project}{1 + any(strfind(folder, 'hull-'))};
  for method = {'auto', 'two-phase'}
    for storage = {@full, @sparse}
      [z, u, info] = project(storage{1}(A), b, 'method', method{1});
      bounds = 1e-10 * vecnorm(b);
      if exist(fullfile(folder, 'u.txt'), 'file')
        errors = vecnorm(u - read('u.txt'));
        bounds = 1e-6 * vecnorm(read('u.txt'));
      elseif exist(fullfile(folder, 'z.txt'), 'file')
        errors = vecnorm(z - read('z.txt'));
      else
        errors = abs(vecnorm(z - b) - read('distance.txt')');
      end
      assert(all(info.status == 0 & errors <= bounds), 'wrong answer for %s', folder);
    end
  end
end
fprintf('problems: %d passed, 0 failed\n', numel(folders));
