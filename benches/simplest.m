% The simplex and monotone regression, beside the few lines of Octave that people write for them.
1;

function X = by_sorting(Y)
  X = max(Y - max((cumsum(sort(Y, 1, 'descend'), 1) - 1) ./ (1:rows(Y))', [], 1), 0);
end

% Each turn pools every run of falling means at once.
function x = by_pooling(y, w)
  sums = w .* y;
  ends = (1:numel(y))';
  means = y;
  while any(diff(means) < 0)
    is_last = [diff(means) >= 0; true];
    pools = cumsum([1; is_last(1:end - 1)]);
    sums = accumarray(pools, sums);
    w = accumarray(pools, w);
    ends = ends(is_last);
    means = sums ./ w;
  end
  is_first = zeros(size(y));
  is_first([1; ends(1:end - 1) + 1]) = 1;
  x = means(cumsum(is_first));
end

function race(name, theirs, ours)
  assert(ours(), theirs(), 1e-10);
  best = [Inf, Inf];
  for run = 1:15
    tic; x = theirs(); best(1) = min(best(1), toc);
    tic; x = ours(); best(2) = min(best(2), toc);
  end
  fprintf('| %s | %.1f | %.1f | %.2f |\n', name, 1e3 * best, best(1) / best(2));
end

rand('state', 1);
randn('state', 1);
fprintf('\n## The simplest sets: milliseconds, from Octave\n\n');
fprintf('| Problem | Octave | ctp | Speed-up |\n|---|---:|---:|---:|\n');
for shape = [300000 1; 5000 100; 130 4000; 20 20000; 10 40000; 3 100000]'
  Y = randn(shape');
  I = speye(shape(1));
  race(sprintf('simplex, %d x %d', shape), @() by_sorting(Y), @() ptp_project(I, Y));
end
% Most entries of this target stay positive.
y = 2 * rand(300000, 1) / 300000 + 1e-6;
I = speye(numel(y));
race('simplex, 300000 x 1, nearly inside', @() by_sorting(y), @() ptp_project(I, y));

n = 100000;
y = linspace(0, 3, n)' + randn(n, 1);
G = -diff(speye(n));
h = zeros(n - 1, 1);
race('monotone, 100000', @() by_pooling(y, ones(n, 1)), @() ctp_polyhedron(G, h, y));
weights = {'0.5 to 2', 0.5 + 1.5 * rand(n, 1); '1e-4 to 1e4', 10 .^ (8 * rand(n, 1) - 4)};
for row = weights'
  [range, w] = row{:};
  C = spdiags(sqrt(w), 0, n, n);
  d = C * y;
  race(['monotone, weights from ', range], @() by_pooling(y, w), @() ctp_lsqlin(C, d, G, h));
end
