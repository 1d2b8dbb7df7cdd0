#!/bin/sh
# pkg install of the source package, which compiles it (minutes, the first time)
. "${root:?}/tests/installing/common"

archive=$root/target/ctp-$version-source.tar.gz
tar -tzf "$archive" > files
if grep -E '\.(a|o|so|lib|rlib|oct)$' files; then fail "it holds compiled code"; fi

# Only the dependencies come from this cache, which build_mex.sh shares.
export CARGO_TARGET_DIR="$root/target/as-user"
check_package "$archive"
