#include "bridge_constraints.h"

#include "bridge_algebra.h"
#include "bridge_kept.h"

enum { A, B, AEQ, BEQ, LB, UB };

void bridge_require_columns(const bridge_call *call, const bridge_problem *p,
                            const bridge_matrix *rows) {
  if (rows->columns == p->a.columns) return;
  const bridge_matrix *objective = bridge_sizing_matrix(p);
  bridge_fail(call, "ctp:size", "%s is %s but %s is %s; %s needs %zu columns, one for each unknown",
              objective->name, bridge_size_text(objective), rows->name, bridge_size_text(rows),
              rows->name, p->a.columns);
}

static bridge_rows read_rows(const bridge_call *call, const bridge_problem *p,
                             const char *const names[2], const host_value *const values[2]) {
  bridge_rows rows = {bridge_read(call, names[0], values[0], BRIDGE_MATRIX),
                      bridge_read(call, names[1], values[1], BRIDGE_FLAT)};
  if (bridge_numel(values[0]) == 0 && rows.sides.rows == 0) {
    rows.matrix.rows = 0;
    return rows;
  }
  if (!bridge_shape_by_target(p, &rows.sides, rows.matrix.rows)) {
    bridge_fail(call, "ctp:size",
                "%s is %s but %s has %zu entries; it needs one for each row of %s%s", names[0],
                bridge_size_text(&rows.matrix), names[1], rows.sides.rows, names[0],
                bridge_by_target_text(p));
  }
  bridge_require_columns(call, p, &rows.matrix);
  return rows;
}

// The library would take Inf for no constraint.
static void refuse_nonfinite_sides(const bridge_call *call, const bridge_matrix *sides) {
  for (size_t entry = 0; entry < sides->rows * sides->columns; entry++) {
    const double side = sides->storage.values[entry];
    if (isfinite(side)) continue;
    const char *column = sides->columns > 1 ? bridge_format(", %zu", entry / sides->rows + 1) : "";
    bridge_fail(call, "ctp:nonFinite", "%s(%zu%s) is %s, but must be finite", sides->name,
                entry % sides->rows + 1, column, bridge_number_text(side));
  }
}

static bridge_matrix stacked_sides(const bridge_problem *p, const bridge_matrix *above,
                                   const bridge_matrix *below) {
  const size_t m = above->rows + below->rows;
  if (above->rows && !below->rows) return *above;
  const size_t columns = above->columns > 1 || below->columns > 1 ? p->b.columns : 1;
  double *h = host_allocate(m, columns * sizeof *h);
  for (size_t k = 0; k < columns; k++) {
    double *column = h + k * m;
    for (size_t i = 0; i < above->rows; i++) column[i] = bridge_entry(above, i, k, 0);
    for (size_t i = 0; i < below->rows; i++) column[above->rows + i] = bridge_entry(below, i, k, 0);
  }
  return bridge_own_matrix(above->name, h, m, columns);
}

void bridge_stack_rows(const bridge_call *call, bridge_problem *p, const bridge_rows *inequalities,
                       const bridge_rows *equalities) {
  const bridge_matrix *above = &inequalities->matrix, *below = &equalities->matrix;
  refuse_nonfinite_sides(call, &equalities->sides);
  p->h = stacked_sides(p, &inequalities->sides, &equalities->sides);
  size_t *indices = host_allocate(below->rows, sizeof *indices);
  for (size_t i = 0; i < below->rows; i++) indices[i] = above->rows + i;
  p->options.equalities = indices;
  p->options.equality_count = below->rows;
  p->equalities_name = below->name;
  if (!above->rows || !below->rows) {
    p->g = above->rows ? *above : *below;
  } else if (call->kept && call->kept->g.rows == p->h.rows) {
    p->g = call->kept->g;
  } else {
    const host_value *both = host_call("vertcat", above->value, below->value);
    p->g = bridge_read(call, above->name, both, BRIDGE_MATRIX);
  }
}

// As in lsqlin, bounds are matched to the unknowns in order, so that a scalar bounds only the
// first.
static bridge_matrix read_bound(const bridge_call *call, const bridge_problem *p, const char *name,
                                const host_value *value, double none) {
  const size_t n = p->a.columns;
  bridge_matrix given = bridge_read(call, name, value, BRIDGE_FLAT);
  if (given.rows == 0 || bridge_shape_by_target(p, &given, n)) return given;
  if (given.rows < n) {
    bridge_warn(
        call, "ctp:boundsLength", "%s bounds only the first %zu of the %zu unknowns, as in %s%s",
        name, given.rows, n, p->kind == BRIDGE_QUADRATIC ? "quadprog" : "lsqlin",
        given.rows == 1 ? bridge_format("; to bound all, pass repmat(%s, %zu, 1)", name, n) : "");
  } else if (p->b.columns == 1) {
    bridge_warn(call, "ctp:boundsLength",
                "%s has %zu entries for %zu unknowns; the rest are ignored", name, given.rows, n);
  } else {
    bridge_fail(call, "ctp:size", "%s is %s; it needs an entry for each of the %zu unknowns%s",
                name, bridge_dimensions_text(value), n, bridge_by_target_text(p));
  }
  double *bounds = host_allocate(n, sizeof *bounds);
  for (size_t j = 0; j < n; j++) bounds[j] = j < given.rows ? given.storage.values[j] : none;
  return bridge_own_matrix(name, bounds, n, 1);
}

void bridge_read_constraints(const bridge_call *call, bridge_problem *p, const char *const names[6],
                             const host_value *const values[6]) {
  const bridge_rows inequalities = read_rows(call, p, names + A, values + A);
  const bridge_rows equalities = read_rows(call, p, names + AEQ, values + AEQ);
  bridge_stack_rows(call, p, &inequalities, &equalities);
  p->lower = read_bound(call, p, names[LB], values[LB], -INFINITY);
  p->upper = read_bound(call, p, names[UB], values[UB], INFINITY);
}

bridge_pair bridge_sides_of(const bridge_problem *p, size_t i, size_t k) {
  const double upper = bridge_entry(&p->h, i, k, INFINITY);
  if (i >= bridge_inequality_count(p)) return (bridge_pair){upper, upper};
  return (bridge_pair){bridge_entry(&p->row_lower, i, k, -INFINITY), upper};
}

bridge_pair bridge_bounds_of(const bridge_problem *p, size_t j, size_t k) {
  return (bridge_pair){bridge_entry(&p->lower, j, k, -INFINITY),
                       bridge_entry(&p->upper, j, k, INFINITY)};
}

bridge_pair bridge_split_multiplier(bridge_pair sides, double multiplier) {
  if (bridge_is_crossed(sides)) return (bridge_pair){1, 1};
  return (bridge_pair){multiplier >= 0 ? 0 : -multiplier, multiplier <= 0 ? 0 : multiplier};
}
