// Solves problems from folders, by both methods. docs/development.md gives their layout.
// Usage: problems FOLDER...

#include "check.h"

typedef struct {
  size_t rows, columns;
  double *values;
} matrix;

// Reads a row from each line into column-major order. A missing file gives no values.
static matrix load(const char *folder, const char *name) {
  char path[4096];
  snprintf(path, sizeof path, "%s/%s", folder, name);
  matrix result = {0, 0, NULL};
  FILE *file = fopen(path, "r");
  if (!file) return result;
  size_t count = 0;
  for (double value; fscanf(file, "%lf", &value) == 1; count++) {
    int next = fgetc(file);
    while (next == ' ' || next == '\t' || next == '\r') next = fgetc(file);
    if (next == '\n' || next == EOF)
      result.rows++;
    else
      ungetc(next, file);
  }
  CHECK(feof(file) && result.rows > 0 && count % result.rows == 0);
  result.columns = count / result.rows;
  result.values = malloc(count * sizeof(double));
  rewind(file);
  for (size_t k = 0; k < count; k++) {
    if (fscanf(file, "%lf",
               &result.values[k / result.columns + k % result.columns * result.rows]) != 1)
      abort();
  }
  fclose(file);
  return result;
}

// |x - y|, where a missing y is zero.
static double distance(const double *x, const double *y, size_t n) {
  double sum = 0;
  for (size_t i = 0; i < n; i++) sum = hypot(sum, x[i] - (y ? y[i] : 0));
  return sum;
}

static void check_folder(const char *folder) {
  matrix a = load(folder, "A.txt"), targets = load(folder, "b.txt");
  matrix points = load(folder, "z.txt"), distances = load(folder, "distance.txt");
  matrix weights = load(folder, "u.txt");
  CHECK(a.values && targets.rows == a.rows);
  CHECK(points.values || distances.values || weights.values);
  size_t n = a.rows, m = a.columns;
  double *z = malloc(n * sizeof *z), *u = malloc(m * sizeof *u), worst = 0;
  for (size_t k = 0; k < 2 * targets.columns; k++) {
    const ctp_options options = {.size = sizeof options, .method = (int32_t)(k % 2)};
    const double *b = targets.values + n * (k / 2);
    int hull = strstr(folder, "hull-") != NULL;
    CHECK((hull ? ptp_project : ctp_project)(a.values, n, m, b, &options, z, u, NULL) == 0);
    double error;
    if (weights.values) {
      const double *exact = weights.values + m * (k / 2);
      error = distance(u, exact, m) / distance(exact, NULL, m);
    } else {
      error = points.values ? distance(z, points.values + n * (k / 2), n)
                            : fabs(distance(z, b, n) - distances.values[k / 2]);
      error /= error > 0 ? distance(b, NULL, n) : 1;
    }
    CHECK(error <= (weights.values ? 1e-6 : 1e-10));
    worst = fmax(worst, error);
  }
  printf("%-44s error %.1e %s\n", folder, worst, weights.values ? "|u|" : "|b|");
  free(a.values), free(targets.values), free(points.values), free(distances.values);
  free(weights.values), free(z), free(u);
}

int main(int count, char **folders) {
  CHECK(count > 1);
  for (int k = 1; k < count; k++) check_folder(folders[k]);
  return report();
}
