function yes = in_octave()
%IN_OCTAVE Whether this is Octave, which can tell a function that an output is ignored.

  yes = exist('OCTAVE_VERSION', 'builtin') > 0;
end
