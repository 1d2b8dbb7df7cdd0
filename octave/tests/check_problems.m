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
polyhedra = glob(fullfile(argv(){end}, 'polyhedra', '*.mat'));
for k = 1:numel(polyhedra)
  it = load(polyhedra{k});
  tic;
  [x, ~, info] = ctp_polyhedron(it.G, it.h, it.b, 'equalities', 1:it.equalities);
  error_share = abs(norm(x - it.b) / it.distance - 1);
  fprintf('%-44s status %d, error %.1e, %.0f ms\n', polyhedra{k}, info.status, error_share, 1e3 * toc);
  assert(info.status == 0 && error_share <= 1e-8, 'wrong answer for %s', polyhedra{k});
end
fprintf('problems: %d passed, 0 failed\n', numel(folders) + numel(polyhedra));
