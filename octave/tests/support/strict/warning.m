function warning(varargin)
%WARNING As Octave's, but as strict about its arguments as MATLAB's.

  check_format_arguments(varargin);
  builtin('warning', varargin{:});
end
