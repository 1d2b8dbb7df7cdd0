function table_3(varargin)
%TABLE_3 The two phases on three series of cones, as in the paper's Table 3 and Figure 4.
%   table_3() takes every eighth dimension; table_3('full') solves all 237 problems.

  step = 50 * (8 - 7 * is_full(varargin));
  names = 'ABC';
  series = cell(1, 3);
  fprintf('\nTable 3\n\n| Series | Problems | n | m | Phase 1 | Phase 2 | Seconds |\n');
  fprintf('|---|%s\n', repmat('---:|', 1, 6));
  for k = 1:3
    entries = k * 1e6;
    for n = 50:step:entries / 500 - 1
      m = round(entries / n);
      A = pancake(n, m);
      b = randn(n, 1);
      b(n) = -1 - abs(b(n));
      tic;
      [~, ~, info] = ctp_project(A, b, 'method', 'two-phase');
      series{k}(end + 1, :) = [n, m, info.phase_iterations', toc];
      assert(info.status == 0);
    end
    fprintf('| %s | %d | %d/%d | %d/%d | %d/%d | %d/%d | %.3f/%.3f |\n', ...
            names(k), size(series{k}, 1), [max(series{k}); min(series{k})]);
  end
  save_figure('figure_4', @(where, panel) draw(where, panel, series, names));
end

function draw(where, panel, series, names)
  titles = {'Phase 1 iterations', 'Phase 2 iterations', 'Seconds, both phases'};
  hold(where, 'on');
  for k = 1:3
    plot(where, series{k}(:, 1) / series{k}(end, 1), series{k}(:, 2 + panel), 'LineWidth', 1.5);
  end
  title(where, titles{panel});
  xlabel(where, 'n / largest n of the series');
  % gnuplot misjudges the width of text, which would run over a frame.
  labels = arrayfun(@(k) sprintf('%s: %d million entries', names(k), k), 1:3, ...
                    'UniformOutput', false);
  set(legend(where, labels), 'Box', 'off');
  box(where, 'on');
end
