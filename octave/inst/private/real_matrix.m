function x = real_matrix(caller, name, x, dimensions)
%REAL_MATRIX An argument as a full or sparse double matrix. One that already is, is not copied.
%   With DIMENSIONS 3, it may have pages.

  if ~(isnumeric(x) || islogical(x))
    error('ctp:type', '%s: %s must be a numeric matrix, not a %s array', caller, name, class(x));
  elseif ~isreal(x)
    error('ctp:type', '%s: %s must be real, not complex', caller, name);
  elseif ~ismatrix(x) && (nargin < 4 || ndims(x) > dimensions)
    error('ctp:type', '%s: %s must be a matrix, but has %d dimensions', caller, name, ndims(x));
  end
  x = double(x);
end
