// Octave's gateway. See bridge.h.

#include <octave/oct.h>

#include <exception>
#include <vector>

#include "bridge.h"

namespace {

struct Call {
  Matrix outputs[BRIDGE_MATRICES];
  // Nothing may unwind through the library, so an exception waits here until it has returned.
  std::exception_ptr pending;

  template <typename Action>
  void guard(Action action) {
    try {
      if (!pending) action();
    } catch (...) {
      pending = std::current_exception();
    }
  }
};

double *output(void *data, int index, size_t rows, size_t columns) {
  Matrix &matrix = static_cast<Call *>(data)->outputs[index];
  matrix = Matrix(rows, columns, 0.0);
  return matrix.fortran_vec();
}

void print(void *data, const char *line) {
  static_cast<Call *>(data)->guard([line] { octave_stdout << line << std::flush; });
}

int interrupted(void *data) {
  Call *call = static_cast<Call *>(data);
  call->guard([] { octave_quit(); });
  return call->pending != nullptr;
}

// Octave can be built with indices narrower than size_t. Only then are they copied.
const size_t *widened(const octave_idx_type *indices, size_t count, std::vector<size_t> &copy) {
  if (sizeof *indices == sizeof(size_t)) return reinterpret_cast<const size_t *>(indices);
  copy.assign(indices, indices + count);
  return copy.data();
}

// Shares the argument's storage, and keeps it alive.
struct Input {
  Matrix dense;
  SparseMatrix sparse;
  std::vector<size_t> column_starts, row_indices;

  bridge_matrix open(const octave_value &value) {
    const size_t rows = value.rows(), columns = value.columns();
    if (!value.issparse()) {
      const Matrix &held = dense = value.matrix_value();
      return {rows, columns, held.data(), nullptr, nullptr};
    }
    const SparseMatrix &held = sparse = value.sparse_matrix_value();
    return {rows, columns, held.data(), widened(held.cidx(), columns + 1, column_starts),
            widened(held.ridx(), held.nnz(), row_indices)};
  }
};

}  // namespace

DEFUN_DLD(ctp_gateway, args, , "Internal to ctp. Call ctp_project or ptp_min_norm instead.") {
  Input inputs[BRIDGE_INPUTS];
  bridge_matrix matrices[BRIDGE_INPUTS];
  bool usable = args.length() == BRIDGE_INPUTS;
  for (int k = 0; usable && k < BRIDGE_INPUTS; k++) {
    usable = args(k).is_double_type() && args(k).isreal() && args(k).ndims() == 2;
    if (usable) matrices[k] = inputs[k].open(args(k));
  }
  Call call;
  const bridge_host host = {output, print, interrupted, &call};
  const char *message = usable ? bridge_run(matrices, &host) : nullptr;
  if (call.pending) std::rethrow_exception(call.pending);
  if (!message) error_with_id(bridge_usage_id, "%s", bridge_usage);
  return ovl(call.outputs[0], call.outputs[1], call.outputs[2], call.outputs[3], message);
}
