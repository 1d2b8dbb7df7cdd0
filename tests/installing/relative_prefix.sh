#!/bin/sh
# A relative PREFIX and LIBDIR
. "${root:?}/tests/installing/common"

relative=$(realpath --relative-to="$root" "$work")
quietly project_make install PREFIX="$relative/./prefix" LIBDIR="$relative/prefix/lib64"
export PKG_CONFIG_PATH="$work/prefix/lib64/pkgconfig"
[ "$(pkg-config --variable=prefix ctp)" = "$(pwd -P)/prefix" ] || fail "ctp.pc has the wrong prefix"
# shellcheck disable=SC2046 # one word for each flag
strict_cc "$root/c-examples/project.c" $(pkg-config --cflags --libs ctp) -o project
quietly env LD_LIBRARY_PATH=prefix/lib64 ./project
