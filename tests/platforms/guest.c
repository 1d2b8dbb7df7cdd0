// What differs between platforms, at sizes that start threads: the vector kernels, the threads, the
// floating-point register and unloading. tests/c/process.c goes further, but needs a real Linux.
// Usage: guest SHARED_LIBRARY

#define _POSIX_C_SOURCE 200809L
#include <fenv.h>

#include "../c/check.h"
#include "system.h"

enum { MOST = 700, TARGETS = 200 };
static double *a, *b;

static int32_t note_threads(const ctp_progress *progress, void *most) {
  // Counting is slow under Wine, so it stops once it has found a helper.
  int *counts = most;
  (void)progress;
  if (counts[1] <= counts[0]) counts[1] = thread_count();
  return 0;
}

// The optimality conditions, in plain C. In a hull they hold for the columns less z.
static void check_optimal(int hull, size_t n, size_t m, const double *z, const double *u) {
  double fitted[MOST] = {0}, slack = 0, sum = 0, worst = 0;
  for (size_t i = 0; i < n; i++) slack += z[i] * (b[i] - z[i]);
  for (size_t j = 0; j < m; j++) {
    double slope = hull ? -slack : 0;
    for (size_t i = 0; i < n; i++) {
      slope += a[i + n * j] * (b[i] - z[i]);
      fitted[i] += a[i + n * j] * u[j];
    }
    worst = fmax(worst, u[j] > 0 ? fabs(slope) : u[j] == 0 ? slope : 1);
    sum += u[j];
  }
  for (size_t i = 0; i < n; i++) worst = fmax(worst, fabs(fitted[i] - z[i]));
  CHECK(worst < 1e-11 && sum > 0 && (!hull || fabs(sum - 1) < 1e-12));
}

// Solves alone and with a helper, which must start and must not change a bit.
static void threaded(int hull, size_t n, size_t m, int32_t method) {
  double z[2][MOST], u[MOST];
  for (size_t threads = 1; threads <= 2; threads++) {
    int counts[2] = {thread_count(), 0};
    const ctp_options options = {.size = sizeof options,
                                 .method = method,
                                 .threads = threads,
                                 .progress = threads > 1 ? note_threads : NULL,
                                 .progress_data = counts};
    CHECK((hull ? ptp_project : ctp_project)(a, n, m, b, &options, z[threads - 1], u, NULL) == 0);
    CHECK(threads == 1 || counts[1] > counts[0]);
  }
  check_optimal(hull, n, m, z[1], u);
  CHECK(memcmp(z[0], z[1], n * sizeof(double)) == 0);
}

static void batch(void) {
  enum { N = 120, M = 60 };
  static double z[2][N * TARGETS];
  ctp_set *set;
  CHECK(ctp_set_dense(CTP_CONE, a, N, M, N, NULL, &set, NULL) == 0);
  for (size_t threads = 1; threads <= 2; threads++) {
    const ctp_options options = {.size = sizeof options, .threads = threads};
    CHECK(ctp_set_project(set, b, TARGETS, &options, z[threads - 1], NULL, NULL) == 0);
  }
  CHECK(memcmp(z[0], z[1], sizeof z[0]) == 0);
  ctp_set_free(set);
}

// Rounding upwards and flushing to zero, both at once.
static int is_odd(void) {
  volatile double one = 1, least = 1e-310;
  return one + 1e-30 > 1 && least * one == 0;
}

static int32_t cancel_unless_odd(const ctp_progress *progress, void *calls) {
  *(int *)calls += progress != NULL;
  return !is_odd();
}

static void floating_point(void) {
  const double column[] = {3e-310, 1e-310}, target[] = {1e-310, 2e-310};
  double z[2][MOST], u;
  int calls = 0;
  const ctp_options watched = {
      .size = sizeof watched, .progress = cancel_unless_odd, .progress_data = &calls};
  CHECK(ctp_project(a, 60, 90, b, NULL, z[0], NULL, NULL) == 0);
  CHECK(fesetround(FE_UPWARD) == 0);
  set_flushing(1);
  CHECK(ctp_project(a, 60, 90, b, &watched, z[1], NULL, NULL) == 0 && calls > 0);
  CHECK(memcmp(z[0], z[1], 60 * sizeof(double)) == 0);
  CHECK(ctp_project(column, 2, 1, target, NULL, z[0], &u, NULL) == 0 && is_odd());
  set_flushing(0);
  CHECK(fesetround(FE_TONEAREST) == 0 && fabs(u - 0.5) < 1e-12);
}

// As `clear mex` does. The thread then ends, and must find no destructor in the unloaded code.
static void load_solve_unload(const char *path) {
  int32_t (*project)(const double *, size_t, size_t, const double *, const ctp_options *, double *,
                     double *, ctp_info *);
  double z[MOST], u[MOST];
  void *library = load_library(path);
  CHECK(library != NULL);
  find_function(library, "ctp_project", &project);
  CHECK(project(a, 200, 150, b, NULL, z, u, NULL) == 0);
  check_optimal(0, 200, 150, z, u);
  CHECK(unload_library(library));
}

int main(int count, char **arguments) {
  CHECK(count == 2);
  a = random_numbers(MOST * MOST);
  b = random_numbers(MOST * TARGETS);
  // Near the middle of the hull, so that most points get a weight.
  for (size_t i = 0; i < MOST; i++) b[i] /= 100;
  threaded(0, MOST, 500, CTP_METHOD_AUTO);
  threaded(0, 400, MOST, CTP_METHOD_TWO_PHASE);
  threaded(1, 600, 600, CTP_METHOD_AUTO);
  batch();
  floating_point();
  for (int round = 0; round < 3; round++) in_new_thread(load_solve_unload, arguments[1]);
  load_solve_unload(arguments[1]);
  return report();
}
