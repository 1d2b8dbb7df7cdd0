function call = describe_call(name, kind)
%DESCRIBE_CALL What solve needs to know of the public function NAME, which may change these fields.
%   kind         'cone', 'hull' or 'polyhedron'
%   A, b, start  what that function calls its arguments, for error messages
%   h            a polyhedron's right side
%   wants_z      false if only the weights are needed
%   warns        whether a result that is not optimal warns, unless info is asked for

  call = struct('name', name, 'kind', kind, 'A', 'A', 'b', 'b', 'start', 'start', 'h', [], ...
                'wants_z', true, 'warns', true);
end
