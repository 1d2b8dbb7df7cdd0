#!/bin/sh
# The gateway compiles for an Octave with 32-bit indices
. "${root:?}/tests/installing/common"

headers=$(mkoctfile -p OCTINCLUDEDIR)
cp -RL "$headers" octave
sed -i 's/^\(# *define OCTAVE_SIZEOF_IDX_TYPE\) .*/\1 4/; /^# *define OCTAVE_ENABLE_64 /d
  s/^typedef .* octave_idx_type;/typedef int32_t octave_idx_type;/' octave/octave-config.h
cat > narrow.cc <<'END'
#include "gateway_oct.cc"
static_assert(sizeof(octave_idx_type) == 4, "the headers were not changed");
END
c++ -Wall -Wextra -Wpedantic -Werror -fsyntax-only -isystem . -I"$root/octave/src" \
  -I"$root/include" narrow.cc
