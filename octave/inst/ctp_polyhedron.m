function [x, lambda, info] = ctp_polyhedron(G, h, b, varargin)
%CTP_POLYHEDRON Nearest point of the polyhedron {x : G*x <= h} to b.
%   [x, lambda, info] = ctp_polyhedron(G, h, b) takes one constraint in each row
%   of G, which is full or sparse. An h of Inf is no constraint. b has one target
%   in each column. lambda holds the multipliers: b - x = G'*lambda, and they
%   are non-negative, and zero for a row that x does not touch.
%
%   ctp_polyhedron(G, h, b, 'equalities', rows) makes those rows G*x = h. They
%   are indices or a logical mask, and their multipliers have either sign.
%
%   An empty polyhedron gives status 5, NaN for x, and a proof in lambda:
%   G'*lambda = 0 and h'*lambda < 0.
%
%   The other options, and info, are those of CTP_PROJECT, but for the bounds and
%   free_columns. start takes an earlier lambda. Write bounds on x as rows of G.
%
%   Example:
%     [x, lambda] = ctp_polyhedron([1 1; -1 0], [1; 0], [2; 2])    % x = [0.5; 0.5]
%
%   See also CTP_PROJECT, PTP_PROJECT, QP.

  if nargin < 3
    error('ctp:usage', 'usage: [x, lambda, info] = ctp_polyhedron(G, h, b, opts)');
  end
  call = describe_call('ctp_polyhedron', 'polyhedron');
  call.A = 'G';
  G = real_matrix(call.name, 'G', G);
  call.h = full(real_matrix(call.name, 'h', h));
  if numel(h) ~= size(G, 1) || ~(isvector(h) || isempty(h))
    error('ctp:size', '%s: G is %s but h is %s; h needs one entry for each row of G', ...
          call.name, size_text(G), size_text(h));
  end
  [x, lambda, info] = solve(call, G, b, parse_options(call, varargin, size(G, 1)), nargout);
end

%!assert (ctp_polyhedron([1 1; -1 0], [1; 0], [2; 2]), [0.5; 0.5], 4 * eps)

%!demo
%! % The nearest probabilities to three numbers.
%! [x, lambda] = ctp_polyhedron([1 1 1; -eye(3)], [1; 0; 0; 0], [0.9; 0.5; -0.2], 'equalities', 1)
