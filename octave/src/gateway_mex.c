// MATLAB's gateway. See bridge.h. The documented API cannot see Ctrl-C, so a solve runs to its end.

#include "bridge.h"
#include "mex.h"

typedef char indices_are_size_t[sizeof(mwIndex) == sizeof(size_t) ? 1 : -1];

static double *doubles(const mxArray *array) {
#if defined(MX_HAS_INTERLEAVED_COMPLEX) && MX_HAS_INTERLEAVED_COMPLEX
  return mxGetDoubles(array);
#else
  return mxGetPr(array);
#endif
}

static double *output(void *outputs, int index, size_t rows, size_t columns) {
  mxArray *matrix = mxCreateDoubleMatrix((mwSize)rows, (mwSize)columns, mxREAL);
  ((mxArray **)outputs)[index] = matrix;
  return doubles(matrix);
}

static void print(void *outputs, const char *line) {
  (void)outputs;
  mexPrintf("%s", line);
}

static bridge_matrix open_input(const mxArray *array) {
  bridge_matrix matrix = {mxGetM(array), mxGetN(array), doubles(array), NULL, NULL};
  if (mxIsSparse(array)) {
    matrix.column_starts = (const size_t *)mxGetJc(array);
    matrix.row_indices = (const size_t *)mxGetIr(array);
  }
  return matrix;
}

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[]) {
  bridge_matrix matrices[BRIDGE_INPUTS];
  const int quick = nrhs == BRIDGE_QUICK_INPUTS && nlhs == BRIDGE_QUICK_OUTPUTS;
  int usable = quick || (nrhs == BRIDGE_INPUTS && nlhs == BRIDGE_MATRICES + 1);
  for (int k = 0; usable && k < nrhs; k++) {
    usable = mxIsDouble(prhs[k]) && !mxIsComplex(prhs[k]) &&
             (!quick || mxGetNumberOfDimensions(prhs[k]) == 2);
    if (usable) matrices[k] = open_input(prhs[k]);
  }
  const bridge_host host = {output, print, NULL, plhs};
  if (quick) {
    bridge_quick(usable ? matrices : NULL, &host);
    return;
  }
  const char *message = usable ? bridge_run(matrices, &host) : NULL;
  if (!message) mexErrMsgIdAndTxt(bridge_usage_id, "%s", bridge_usage);
  plhs[BRIDGE_MATRICES] = mxCreateString(message);
}
