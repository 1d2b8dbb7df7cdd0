% The time of one call from Octave on small random cones, as a mean over 64 of them.
rand('state', 1);
warning('off', 'all');
fprintf('\n## Microseconds a call, from Octave\n\n');
fprintf('| Problem | ctp_project | ctp_lsqnonneg | lsqnonneg |\n|---|---:|---:|---:|\n');
solvers = {@ctp_project, @ctp_lsqnonneg, @lsqnonneg};
for shape = [3 8; 10 50; 96 30]'
  A = num2cell(2 * rand(shape(1), shape(2), 64) - 1, [1 2]);
  b = num2cell(2 * rand(shape(1), 1, 64) - 1, 1);
  best = Inf(1, 3);
  for run = 1:20
    for k = 1:3
      tic;
      answers = cellfun(solvers{k}, A, b, 'UniformOutput', false);
      best(k) = min(best(k), 1e6 * toc / 64);
    end
  end
  fprintf('| %d x %d | %.0f | %.0f | %.0f |\n', shape, best);
end

fprintf('\n## Microseconds for 20 x 3, from Octave\n\n');
fprintf('| A \\ b | ctp_project | ptp_project | ctp_lsqnonneg |\n|---:|---:|---:|---:|\n');
[A, b, calls, best] = deal(rand(20, 3), rand(20, 1), 2000, Inf(1, 4));
for run = 1:20
  tic; for k = 1:calls, x = A \ b; end; best(1) = min(best(1), toc);
  tic; for k = 1:calls, z = ctp_project(A, b); end; best(2) = min(best(2), toc);
  tic; for k = 1:calls, y = ptp_project(A, b); end; best(3) = min(best(3), toc);
  tic; for k = 1:calls, x = ctp_lsqnonneg(A, b); end; best(4) = min(best(4), toc);
end
assert(norm(A * lsqnonneg(A, b) - z) + norm(A * x - z) < 1e-12 && norm(y - b) >= norm(z - b));
fprintf('| %.1f | %.1f (%.1f times) | %.1f (%.1f times) | %.1f (%.1f times) |\n', ...
        1e6 * best(1) / calls, [1e6 * best(2:4) / calls; best(2:4) / best(1)]);

fprintf('\n## Milliseconds for 100,000 pages of 32 x 4, from Octave\n\n');
fprintf('| Loop over lsqnonneg | ctp_project | Speed-up |\n|---:|---:|---:|\n');
[A, B, X, ours] = deal(rand(32, 4, 1e5), rand(32, 1e5) - 0.3, zeros(4, 1e5), Inf);
tic;
for k = 1:1e5
  X(:, k) = lsqnonneg(A(:, :, k), B(:, k));
end
theirs = toc;
for run = 1:5
  tic; [~, U] = ctp_project(A, B); ours = min(ours, toc);
end
assert(max(abs(U(:) - X(:))) < 1e-7);
fprintf('| %.0f | %.0f | %.0f |\n', 1e3 * theirs, 1e3 * ours, theirs / ours);
