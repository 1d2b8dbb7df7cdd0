function text = size_text(x)
%SIZE_TEXT The size of X, such as '3x2'. MATLAB's error takes no vector for its format.

  text = sprintf('%dx', size(x));
  text = text(1:end - 1);
end
