function error(varargin)
%ERROR As Octave's, but as strict about its arguments as MATLAB's.

  check_format_arguments(varargin);
  builtin('error', varargin{:});
end
