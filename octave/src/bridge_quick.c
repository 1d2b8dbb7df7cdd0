// The quick form of the gateway. See bridge.h.

#include <math.h>

#include "bridge.h"
#include "ctp.h"

// The third is a cone in which ctp_lsqnonneg may want to leave columns out.
enum { CONE, HULL, LEAST_SQUARES };
// Past this many entries the long way costs little more, and can be interrupted.
enum { MOST_ENTRIES = 20000 };

// Whether the columns' largest entries are within 1e9 of each other, or zero. At these sizes, none
// is then negligible by ctp_lsqnonneg's rule, which needs a ratio of 1e-11 between their lengths.
static int has_like_columns(const bridge_matrix *a) {
  double least = INFINITY, most = 0;
  for (size_t j = 0; j < a->columns; j++) {
    double top = 0;
    for (size_t i = 0; i < a->rows; i++) {
      const double entry = fabs(a->values[i + j * a->rows]);
      if (isgreater(entry, top)) top = entry;
    }
    if (top > most) most = top;
    if (top > 0 && top < least) least = top;
  }
  return least >= 1e-9 * most;
}

static int is_ordinary(const bridge_matrix *a, const bridge_matrix *b, const bridge_matrix *kind) {
  return !a->column_starts && !b->column_starts && kind->rows * kind->columns == 1 &&
         b->rows == a->rows && b->columns == 1 && a->rows * a->columns <= MOST_ENTRIES &&
         (kind->values[0] != LEAST_SQUARES || has_like_columns(a));
}

void bridge_quick(const bridge_matrix *in, const bridge_host *host) {
  const int ordinary = in && is_ordinary(&in[0], &in[1], &in[2]);
  const size_t n = ordinary ? in[0].rows : 0, m = ordinary ? in[0].columns : 0;
  double *z = host->output(host->data, 0, n, 1), *weights = host->output(host->data, 1, m, 1);
  double *solved = host->output(host->data, 2, 1, 1);
  if (!ordinary) return;
  *solved = (in[2].values[0] == HULL ? ptp_project : ctp_project)(
                in[0].values, n, m, in[1].values, NULL, z, weights, NULL) == CTP_OPTIMAL;
}
