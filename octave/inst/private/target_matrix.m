function b = target_matrix(call, A, b, n)
%TARGET_MATRIX The targets as a full matrix of N rows, or an error that says how to make them one.

  name = call.b;
  if ndims(A) > 2 && ndims(b) == 3 && size(b, 2) == 1
    b = reshape(b, size(b, 1), size(b, 3));
  elseif ndims(b) > 2 && (isnumeric(b) || islogical(b))
    advice = 'put one target in each column';
    if size(b, ndims(b)) == n
      advice = sprintf('%s with reshape(%s, [], %d).''', advice, name, n);
    elseif size(b, 1) == n
      advice = sprintf('%s with reshape(%s, %d, [])', advice, name, n);
    end
    error('ctp:type', '%s: %s must be a matrix, but has %d dimensions (%s); %s', ...
          call.name, name, ndims(b), size_text(b), advice);
  end
  b = full(real_matrix(call.name, name, b));
  if size(b, 1) == n
    return
  elseif numel(b) == n && (isrow(b) || n == 0)
    b = b(:);
    return
  end
  advice = '';
  if size(b, 2) == n
    advice = sprintf('. If each row is a target, pass %s.''', name);
  end
  error('ctp:size', '%s: %s is %s but %s is %s; %s needs %d rows%s', ...
        call.name, call.A, size_text(A), name, size_text(b), name, n, advice);
end
