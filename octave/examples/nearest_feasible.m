% Moves points to the nearest ones that meet five linear constraints, and plots the moves.
angles = 2 * pi * [0 0.15 0.4 0.6 0.8]';
G = [cos(angles), sin(angles)];
h = [1; 1.2; 0.9; 1; 0.8];
around = 2 * pi * (1:24) / 24;
B = [cos(around); sin(around)] .* (1.6 + sin(5 * around));

% Each multiplier says how hard its constraint pushes: B - X = G' * lambda.
[X, lambda] = ctp_polyhedron(G, h, B);

% Neighbouring constraints meet in the corners.
corners = zeros(2, 6);
for k = 1:6
  pair = mod([k - 1, k], 5) + 1;
  corners(:, k) = G(pair, :) \ h(pair);
end
plot(corners(1, :), corners(2, :), 'k-', [B(1, :); X(1, :)], [B(2, :); X(2, :)], 'b-', ...
     B(1, :), B(2, :), 'bo', X(1, :), X(2, :), 'r.');
axis equal;
