#include "bridge.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ctp.h"

enum { IN_A, IN_B, IN_SETTINGS, IN_FREE, IN_START };
enum { OUT_Z, OUT_WEIGHTS, OUT_FACTS, OUT_HISTORY };
enum { KIND, METHOD, TOLERANCE, MAX_ITERATIONS, THREADS, VERBOSE, HISTORY, WEIGHTS, SETTINGS };
enum { FACTS = 11, RECORD = 6 };

// The library writes each ctp_info straight into its column of facts.
typedef char info_fits_in_facts[sizeof(ctp_info) <= FACTS * sizeof(double) ? 1 : -1];

const char bridge_usage_id[] = "ctp:gateway";
const char bridge_usage[] = "ctp_gateway is internal: call ctp_project or ptp_min_norm";

// The state of the progress callback.
typedef struct {
  const bridge_host *host;
  size_t verbose;
  int recording, out_of_memory;
  double *records;
  size_t count, capacity;
  // The latest snapshot. Several may come for one iteration, and the last one counts.
  ctp_progress latest;
} watcher;

static void note_latest(watcher *w, int ends_phase) {
  const ctp_progress *p = &w->latest;
  const double record[RECORD] = {(double)p->target + 1, p->phase,    (double)p->iterations,
                                 (double)p->support,    p->distance, p->violation};
  if (p->phase == 0) return;
  if (w->verbose && (ends_phase || p->iterations % w->verbose == 0)) {
    char line[128];
    snprintf(line, sizeof line, "%6.0f %5.0f %10.0f %8.0f %16.9e %10.2e\n", record[0], record[1],
             record[2], record[3], record[4], record[5]);
    w->host->print(w->host->data, line);
  }
  if (!w->recording) return;
  if (w->count == w->capacity) {
    double *larger = realloc(w->records, (2 * w->capacity + 64) * sizeof record);
    w->out_of_memory = larger == NULL;
    if (w->out_of_memory) return;
    w->records = larger;
    w->capacity = 2 * w->capacity + 64;
  }
  memcpy(w->records + RECORD * w->count++, record, sizeof record);
}

static int32_t watch(const ctp_progress *now, void *data) {
  watcher *w = data;
  // The distance is NaN until the first estimate.
  if (!isnan(now->distance)) {
    int ends_phase = now->phase != w->latest.phase || now->target != w->latest.target;
    if (ends_phase || now->iterations != w->latest.iterations) note_latest(w, ends_phase);
    w->latest = *now;
  }
  return w->out_of_memory || (w->host->interrupted && w->host->interrupted(w->host->data));
}

// A count from a double. Any that is out of range is as good as infinite.
static size_t as_count(double value) {
  return value >= 0 && value < 4e9 ? (size_t)value : SIZE_MAX;
}

static int32_t project(int32_t kind, const bridge_matrix *a, const bridge_matrix *b,
                       const ctp_options *options, double *z, double *weights, ctp_info *info) {
  size_t n = a->rows, m = a->columns;
  ctp_set *set = NULL;
  int32_t status;
  if (a->column_starts) {
    status = ctp_set_sparse(kind, a->column_starts, a->row_indices, a->values, n, m, options, &set,
                            info);
  } else if (b->columns == 1) {
    return (kind == CTP_HULL ? ptp_project : ctp_project)(a->values, n, m, b->values, options, z,
                                                          weights, info);
  } else {
    status = ctp_set_dense(kind, a->values, n, m, n, options, &set, info);
  }
  if (status == 0) status = ctp_set_project(set, b->values, b->columns, options, z, weights, info);
  ctp_set_free(set);
  return status;
}

// Rewrites the ctp_info in a column of facts as doubles.
static void unpack_info(double *column) {
  ctp_info i;
  memcpy(&i, column, sizeof i);
  const double facts[FACTS] = {i.status,
                               i.distance,
                               i.violation,
                               i.rho,
                               (double)i.support,
                               (double)i.iterations,
                               (double)i.phase_iterations[0],
                               (double)i.phase_iterations[1],
                               (double)i.deletions,
                               (double)i.error_row + 1,
                               (double)i.error_column + 1};
  memcpy(column, facts, sizeof facts);
}

static size_t length(const bridge_matrix *matrix) { return matrix->rows * matrix->columns; }

const char *bridge_run(const bridge_matrix in[BRIDGE_INPUTS], const bridge_host *host) {
  const bridge_matrix *a = &in[IN_A], *b = &in[IN_B], *start = &in[IN_START];
  const double *settings = in[IN_SETTINGS].values;
  for (int k = IN_B; k < BRIDGE_INPUTS; k++) {
    if (in[k].column_starts) return NULL;
  }
  if (b->rows != a->rows || length(&in[IN_SETTINGS]) != SETTINGS) return NULL;

  // There is a column of facts even for no targets, to carry an error.
  size_t fact_columns = b->columns ? b->columns : 1;
  int wants_weights = settings[WEIGHTS] != 0;
  double *z = host->output(host->data, OUT_Z, a->rows, b->columns);
  double *weights =
      host->output(host->data, OUT_WEIGHTS, a->columns, wants_weights ? b->columns : 0);
  double *facts = host->output(host->data, OUT_FACTS, FACTS, fact_columns);
  const ctp_info first = {.size = FACTS * sizeof(double)};
  memcpy(facts, &first, sizeof first);

  size_t free_count = length(&in[IN_FREE]);
  size_t *free_columns = malloc((free_count + 1) * sizeof *free_columns);
  for (size_t k = 0; free_columns && k < free_count; k++) {
    free_columns[k] = as_count(in[IN_FREE].values[k] - 1);
  }
  watcher w = {
      .host = host, .verbose = as_count(settings[VERBOSE]), .recording = settings[HISTORY] != 0};
  const ctp_options options = {
      .size = sizeof options,
      .method = settings[METHOD] != 0 ? CTP_METHOD_TWO_PHASE : CTP_METHOD_AUTO,
      .tolerance = settings[TOLERANCE],
      .max_iterations = as_count(settings[MAX_ITERATIONS]),
      // Only the calling thread's targets can be watched.
      .threads = b->columns > 1 && (w.verbose || w.recording) ? 1 : as_count(settings[THREADS]),
      .free_columns = free_columns,
      .free_count = free_count,
      .start = length(start) ? start->values : NULL,
      .start_rows = length(start) ? start->rows : 0,
      .start_columns = start->columns,
      .progress = w.verbose || w.recording || host->interrupted ? watch : NULL,
      .progress_data = &w};
  int32_t status = CTP_ERROR_MEMORY;
  if (free_columns) {
    status = project(settings[KIND] != 0 ? CTP_HULL : CTP_CONE, a, b, &options, z,
                     wants_weights ? weights : NULL, (ctp_info *)facts);
  }
  free(free_columns);
  note_latest(&w, 1);

  for (size_t k = 0; k < fact_columns; k++) unpack_info(facts + FACTS * k);
  if (w.out_of_memory) status = CTP_ERROR_MEMORY;
  if (status < 0) facts[0] = status;
  double *history = host->output(host->data, OUT_HISTORY, RECORD, w.count);
  if (w.count) memcpy(history, w.records, RECORD * w.count * sizeof *history);
  free(w.records);
  return ctp_status_message(status);
}
