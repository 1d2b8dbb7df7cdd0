function [z, reps, iter, lmb, kvec, R, info] = ptp(X, maxit, epsilon, verbose, kvec0, R0)
%PTP Least-norm point of a convex hull, called as Nurminski's ptp.m 1.6 is.
%   [z, reps, iter, lmb, kvec, R, info] = ptp(X, maxit, eps, verbose, kvec0, R0)
%
%   X        points as columns; for the point nearest to p, pass X - p
%   maxit    limit on additions to the basis (default Inf). An answer of up to
%            maxit + 1 points is returned even if it takes us more additions.
%   eps      z counts as optimal if z'*x - z'*z >= -eps*norm(x) at the column x
%            that minimises it (default 1e-8). The solver goes on to rounding.
%   verbose  below 0, silent (default); 0, a header and a summary; k > 0, also
%            a line every k steps
%   kvec0    a basis to start from: kvec of an earlier call, or []
%   R0       R of that call, or []. It is not needed.
%
%   z        the point, X(:, kvec) * lmb
%   reps     eps, echoed
%   iter     [additions, deletions]
%   lmb      the weights of the basis, as a column
%   kvec     the indices of the basis, as a row
%   R        upper triangular, with R'*R = X(:, kvec)' * X(:, kvec)
%   info     0 optimal, -28 iteration limit, 3 accuracy not certified
%
%   See also PTP_MIN_NORM, PTP_PROJECT.

  if nargin < 1
    error('ctp:usage', 'usage: ptp(X, maxit, eps, verbose, kvec0, R0)');
  end
  if nargin < 2 || isempty(maxit), maxit = Inf; end
  if nargin < 3 || isempty(epsilon), epsilon = 1e-8; end
  if nargin < 4 || isempty(verbose), verbose = -1; end
  if nargin < 5, kvec0 = []; end
  X = real_matrix('ptp', 'X', X);
  [n, m] = size(X);
  maxit = floor(real_scalar('ptp', 'maxit', maxit, 0));
  reps = real_scalar('ptp', 'eps', epsilon, 0);
  verbose = real_scalar('ptp', 'verbose', verbose, -Inf);
  if ~isnumeric(kvec0) || ~all(ismember(kvec0(:), 1:m))
    error('ctp:option', 'ptp: kvec0 must hold indices from 1 to %d', m);
  end

  if verbose >= 0
    fprintf('ptp: %d points in %d dimensions, eps %g, maxit %g\n', m, n, reps, maxit);
  end
  options = parse_options(describe_call('ptp', 'hull'), {}, m);
  options.verbose = ceil(max(verbose, 0));
  options.start = zeros(m, 1);
  options.start(kvec0) = 1;
  [z, w, iter, info] = run_within(maxit, X, options, reps);
  if info == -28
    % The original takes another path. It may have reached any basis that maxit additions can hold.
    options.start = w;
    options.verbose = 0;
    [z_on, w_on, iter_on, info_on] = run_within(20 * maxit, X, options, reps);
    if info_on == 0 && nnz(w_on) <= maxit + max(numel(kvec0), 1)
      [z, w, iter, info] = deal(z_on, w_on, iter + iter_on, 0);
    end
  end

  kvec = find(w)';
  lmb = w(kvec);
  if nargout > 5
    R = triangular_factor(full(X(:, kvec)));
  end
  if verbose >= 0
    fprintf('ptp: info %d, norm %.12g, %d points in the basis, %d added, %d deleted\n', ...
            info, norm(z), numel(kvec), iter);
  end
  if info ~= 0 && nargout < 7
    warning('ctp:notOptimal', 'ptp: the result is not optimal (info %d)', info);
  end
end

function [z, w, iter, code] = run_within(limit, X, options, epsilon)
  options.max_iterations = max(limit, 1);
  call = describe_call('ptp', 'hull');
  call.A = 'X';
  [z, w, info] = solve(call, X, zeros(size(X, 1), 1), options, 3);
  iter = [info.iterations, info.deletions];
  if info.iterations > limit
    % The library has no limit of 0, so the start is returned here.
    w = options.start;
    if ~any(w)
      [~, nearest] = min(sum(X .^ 2, 1));
      w(nearest) = 1;
    end
    w = w / sum(w);
    [z, iter, info.status] = deal(full(X * w), [0, 0], 1);
  end
  code = info.status;
  if code ~= 0
    [gap, j] = min(z' * X - z' * z);
    if gap >= -epsilon * norm(X(:, j))
      code = 0;
    elseif code == 1
      code = -28;
    end
  end
end

function R = triangular_factor(points)
  % n + 1 points get a zero row, so that R is square.
  k = size(points, 2);
  [~, R] = qr([points; zeros(max(k - size(points, 1), 0), k)], 0);
  flip = diag(R) < 0;
  R(flip, :) = -R(flip, :);
end

%!test
%! [z, ~, ~, lmb, kvec] = ptp([2 0 5; 0 2 5], 100, 1e-8, -1, [], []);
%! assert ({z, lmb, kvec}, {[1; 1], [0.5; 0.5], [1 2]}, 4 * eps)

%!demo
%! % The point of a square that is nearest to p.
%! p = [3; 0.25];
%! nearest = p + ptp([0 1 1 0; 0 0 1 1] - p, 100, 1e-8, 1, [], [])
