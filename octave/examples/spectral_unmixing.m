% Finds the share of each of four materials in every pixel of an image, and draws their maps.
% The image is a cube of rows x columns x bands, in which some pixels are missing.
[height, width, bands] = deal(120, 160, 100);
library = 0.1 + exp(-((linspace(0, 1, bands)' - linspace(0.1, 0.9, 4)) / 0.15) .^ 2);
[across, down] = meshgrid(linspace(0, 1, width), linspace(0, 1, height));
truth = exp(4 * [sin(7 * across(:)), cos(6 * down(:)), 2 * across(:) .* down(:), 0 * down(:)])';
truth = truth ./ sum(truth, 1);
cube = reshape((library * truth)', height, width, bands) + 0.01 * randn(height, width, bands);
cube(40:50, 60:90, :) = NaN;

% One pixel goes in each column. Shares that sum to 1 make this a projection on a hull.
pixels = reshape(cube, [], bands).';
tic;
[~, shares, info] = ptp_project(library, pixels, 'nonfinite', 'skip');
solved = info.status == 0;
mean_error = mean(mean(abs(shares(:, solved) - truth(:, solved))));
fprintf('%d pixels certified and %d skipped in %.0f ms, mean error %.4f\n', ...
        nnz(solved), nnz(info.status == 6), 1e3 * toc, mean_error);

maps = reshape(shares.', height, width, []);
for k = 1:size(maps, 3)
  subplot(2, 2, k);
  imagesc(maps(:, :, k), [0 1]);
  axis image off;
  title(sprintf('material %d', k));
end
