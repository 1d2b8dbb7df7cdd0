% Minimises c'*x subject to G*x <= h by one projection, as in the paper's reference 8.
% Seen from far enough along -c, the nearest point of the polyhedron is an optimal vertex.
n = 20;
G = [randn(100, n); eye(n); -eye(n)];
h = 1 + rand(size(G, 1), 1);
c = randn(n, 1);

far = 1e9;
[x, lambda, info] = ctp_polyhedron(G, h, -far * c);
% The multipliers, scaled back, solve the dual program and so prove the value.
fprintf('by projection: %.12f, with the dual value %.6f\n', c' * x, -h' * lambda / far);

if exist('glpk', 'file')
  [x_simplex, value] = glpk(c, G, h, -Inf(n, 1), [], repmat('U', 1, numel(h)));
  fprintf('by glpk:       %.12f\n', value);
end
