% Fits a non-decreasing curve to 100,000 noisy samples and a convex one to 1,000, and plots both.
n = 100000;
t = linspace(0, 1, n)';
truth = exp(3 * t) / 10 - 1;
y = truth + 0.15 * randn(n, 1);

% A sequence x never falls if its differences are at least zero: -diff(x) <= 0.
monotone = ctp_polyhedron(-diff(speye(n)), zeros(n - 1, 1), y);

% It is convex if its second differences are.
few = 1:100:n;
convex = ctp_polyhedron(-diff(speye(numel(few)), 2), zeros(numel(few) - 2, 1), y(few));

plot(t(few), y(few), '.', t, monotone, '-', t(few), convex, '-');
legend('every 100th sample', 'monotone', 'convex', 'Location', 'northwest');
