// The library as a guest in a process: threads, fork, dlclose, memory limits and floating-point
// settings. Needs Linux.
// Usage: process SHARED_LIBRARY...

#define _GNU_SOURCE
#include <dlfcn.h>
#include <fenv.h>
#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

// Large enough for threads and the blocked kernels.
enum { N = 900, M = 700 };
static double *a, *b, expected[N];

typedef int32_t project_function(const double *, size_t, size_t, const double *,
                                 const ctp_options *, double *, double *, ctp_info *);

static long process_status(const char *field) {
  FILE *file = fopen("/proc/self/status", "r");
  char line[256];
  long value = -1;
  while (file && fgets(line, sizeof line, file)) {
    if (strncmp(line, field, strlen(field)) == 0) value = atol(line + strlen(field));
  }
  CHECK(file && fclose(file) == 0 && value >= 0);
  return value;
}

static int solves(project_function *project) {
  double z[N];
  const ctp_options options = {.size = sizeof options, .threads = 2};
  return project(a, N, M, b, &options, z, NULL, NULL) == 0 && memcmp(z, expected, sizeof z) == 0;
}

// Runs test(argument) in a forked child, and returns its exit code. A crash or a hang fails.
static int in_child(int (*test)(long), long argument) {
  fflush(NULL);
  pid_t child = fork();
  if (child == 0) {
    alarm(120);
    _exit(test(argument));
  }
  int status;
  CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status));
  return WEXITSTATUS(status);
}

enum { SOLVED, REFUSED, WRONG };

static void leave_spare_bytes(long spare) {
  rlim_t cap = (rlim_t)(1024 * process_status("VmSize:") + spare);
  CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){cap, cap}) == 0);
}

// z[0] was 7 before the call.
static int outcome_of(int32_t status, const double *z) {
  if (status == CTP_ERROR_MEMORY) return z[0] == 7 ? REFUSED : WRONG;
  return status == CTP_OPTIMAL ? SOLVED : WRONG;
}

static int solve_with_spare_bytes(long spare) {
  double z[N] = {7};
  leave_spare_bytes(spare);
  return outcome_of(ctp_project(a, N, M, b, NULL, z, NULL, NULL), z);
}

// Order constraints between the neighbours of a grid, which take a reordered sparse factor.
enum { SIDE = 60, POINTS = SIDE * SIDE, EDGES = 2 * SIDE * (SIDE - 1) };

static int solve_grid_with_spare_bytes(long spare) {
  static size_t starts[EDGES + 1], rows[2 * EDGES];
  static double values[2 * EDGES], z[POINTS] = {7};
  for (size_t j = 0; j < EDGES; j++) {
    size_t k = j / 2, from = j % 2 ? k + k / (SIDE - 1) : k;
    rows[2 * j] = from;
    rows[2 * j + 1] = from + (j % 2 ? 1 : SIDE);
    values[2 * j] = 1;
    values[2 * j + 1] = -1;
    starts[j + 1] = 2 * j + 2;
  }
  leave_spare_bytes(spare);
  ctp_set *set;
  int32_t status = ctp_set_sparse(CTP_CONE, starts, rows, values, POINTS, EDGES, NULL, &set, NULL);
  return outcome_of(status ? status : ctp_set_project(set, a, 1, NULL, z, NULL, NULL), z);
}

static void memory_caps(int (*solve)(long)) {
  int seen[3] = {0};
  for (long spare = 1 << 14; spare < 1L << 31; spare += spare / 4) {
    int outcome = in_child(solve, spare);
    CHECK(outcome == SOLVED || outcome == REFUSED);
    seen[outcome]++;
  }
  CHECK(seen[SOLVED] && seen[REFUSED]);
}

// A scheduler's cap on the whole address space.
static int solve_under_cap(long bytes) {
  double z[300];
  CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){(rlim_t)bytes, (rlim_t)bytes}) == 0);
  return ctp_project(a, 300, 300, b, NULL, z, NULL, NULL) == CTP_OPTIMAL ? SOLVED : REFUSED;
}

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW };

// Sets the bits that flush tiny results and operands to zero, as -ffast-math does.
static void flush_to_zero(void) {
  fenv_t settings;
  CHECK(fegetenv(&settings) == 0);
#if defined(__x86_64__)
  settings.__mxcsr |= 0x8040;
#elif defined(__aarch64__)
  settings.__fpcr |= 1u << 24;
#endif
  CHECK(fesetenv(&settings) == 0);
}

// Whether arithmetic rounds upwards and flushes to zero.
static int has_odd_settings(void) {
  volatile double one = 1, tiny = 1e-310;
  return one + 1e-30 > 1 && tiny * one == 0;
}

static int32_t expect_odd_settings(const ctp_progress *progress, void *calls) {
  (void)progress;
  ++*(int *)calls;
  return !has_odd_settings();
}

static int keeps_host_settings(long unused) {
  const double tiny[] = {3e-310, 1e-310}, target[] = {1e-310, 2e-310};
  double z[N], u;
  int calls = 0;
  const ctp_options options = {
      .size = sizeof options, .progress = expect_odd_settings, .progress_data = &calls};
  fenv_t plain;
  CHECK(fegetenv(&plain) == 0 && fesetround(FE_UPWARD) == 0);
  flush_to_zero();
  // Not every processor can trap.
  int trapping = feenableexcept(TRAPS) != -1;
  CHECK(solves(ctp_project) && ptp_project(a, 30, 50, b, &options, z, NULL, NULL) == 0);
  CHECK(ctp_project(tiny, 2, 1, target, &options, z, &u, NULL) == 0 && calls > 2);
  CHECK(has_odd_settings() && (!trapping || fegetexcept() == TRAPS) && !fetestexcept(TRAPS));
  CHECK(fesetenv(&plain) == 0 && fabs(u - 0.5) < 1e-12);
  return (int)unused;
}

// Whether the workspace for an n x (4e6 / n) matrix is smaller than that matrix.
static int overspends(long n) {
  size_t m = 4000000 / (size_t)n;
  double *matrix = random_numbers(4000000), *z = random_numbers((size_t)n);
  long before = process_status("VmRSS:");
  CHECK(ctp_project(matrix, (size_t)n, m, z, NULL, z, NULL, NULL) == 0);
  CHECK(ptp_min_norm(matrix, (size_t)n, m, NULL, z, NULL, NULL) == 0);
  return process_status("VmHWM:") - before > 32000;
}

static int32_t count_threads(const ctp_progress *progress, void *most) {
  long now = progress->iterations % 16 ? 0 : process_status("Threads:");
  if (now > *(long *)most) *(long *)most = now;
  return 0;
}

static long threads_used(size_t n, size_t m, size_t threads) {
  long most = 0;
  double z[N];
  const ctp_options options = {.size = sizeof options,
                               .threads = threads,
                               .progress = count_threads,
                               .progress_data = &most};
  CHECK(ctp_project(a, n, m, b, &options, z, NULL, NULL) == 0);
  // A joined thread leaves the kernel's count a moment later.
  for (int tries = 0; tries < 1000 && process_status("Threads:") > 1; tries++) usleep(1000);
  CHECK(process_status("Threads:") == 1);
  return most;
}

static int thread_counts(long unused) {
  CHECK(threads_used(3, 8, 4) == 1 && threads_used(10, 50, 4) == 1 && threads_used(96, 30, 4) == 1);
  setenv("OMP_NUM_THREADS", "3,1", 1);
  CHECK(threads_used(N, M, 2) == 2 && threads_used(N, M, 0) == 3);
  unsetenv("OMP_NUM_THREADS");
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  CHECK(sched_setaffinity(0, sizeof one, &one) == 0 && threads_used(N, M, 0) == 1);
  return (int)unused;
}

static int fails_after_fork(long unused) { return (int)unused + !solves(ctp_project); }

static void *share_set(void *set) {
  double z[N], error = 0;
  if (ctp_set_project(set, b, 1, NULL, z, NULL, NULL) != 0 || !solves(ctp_project)) return NULL;
  for (int i = 0; i < N; i++) error = fmax(error, fabs(z[i] - expected[i]));
  return error < 1e-12 ? set : NULL;
}

// The thread outlives the library, and then runs its thread-local destructors.
static void *load_call_unload(void *path) {
  void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (!library) return NULL;
  project_function *project;
  *(void **)&project = dlsym(library, "ctp_project");
  int solved = solves(project);
  return dlclose(library) == 0 && solved ? path : NULL;
}

static void in_threads(int count, void *(*work)(void *), void *argument) {
  pthread_t threads[4];
  for (int k = 0; k < count; k++) CHECK(pthread_create(&threads[k], NULL, work, argument) == 0);
  for (int k = 0; k < count; k++) {
    void *result;
    CHECK(pthread_join(threads[k], &result) == 0 && result == argument);
  }
}

int main(int count, char **arguments) {
  a = random_numbers(N * M);
  b = random_numbers(N);
  // First, while this process has reserved nothing for the library.
  memory_caps(solve_with_spare_bytes);
  memory_caps(solve_grid_with_spare_bytes);
  CHECK(in_child(solve_under_cap, 200000000) == SOLVED);
  CHECK(in_child(overspends, 40) == 0 && in_child(overspends, 100000) == 0);
  CHECK(in_child(thread_counts, 0) == 0);

  CHECK(ctp_project(a, N, M, b, NULL, expected, NULL, NULL) == 0 && solves(ctp_project));
  CHECK(in_child(fails_after_fork, 0) == 0);
  CHECK(in_child(keeps_host_settings, 0) == 0);
  ctp_set *set;
  CHECK(ctp_set_dense(CTP_CONE, a, N, M, N, NULL, &set, NULL) == 0);
  in_threads(4, share_set, set);
  ctp_set_free(set);
  for (int k = 0; k < 10 * (count - 1); k++) {
    char *path = arguments[1 + k / 10];
    in_threads(1, load_call_unload, path);
    CHECK(load_call_unload(path) == path);
  }
  return report();
}
