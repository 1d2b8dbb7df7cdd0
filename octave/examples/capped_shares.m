% A synthetic control: the mix of 30 other regions that best follows one region before a change of
% policy, with no region above a fifth. What the mix does afterwards is the estimate of what would
% have happened without the change.
years = 40;
before = 1:30;
trends = cumsum(randn(years, 3));
others = 10 + trends * rand(3, 30) + 0.1 * randn(years, 30);
effect = 2;
treated = mean(others(:, 1:4), 2) + effect * ((1:years)' > before(end));

[~, shares, info] = ptp_project(others(before, :), treated(before), 'upper', 0.2);
gap = treated - others * shares;
estimate = mean(gap(before(end) + 1:end));
fprintf('%d regions share, %d of them at the cap; the effect of %g is estimated as %.2f\n', ...
        info.support, nnz(shares == 0.2), effect, estimate);
