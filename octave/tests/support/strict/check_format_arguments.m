function check_format_arguments(given)
%CHECK_FORMAT_ARGUMENTS MATLAB's error and warning take only texts and scalars.

  if ~all(cellfun(@(x) ischar(x) || (isscalar(x) && ~issparse(x) && ~iscell(x)), given))
    builtin('error', 'strict:arguments', 'MATLAB would refuse these arguments');
  end
end
