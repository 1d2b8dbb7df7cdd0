#!/bin/sh
# pkg install of the compiled package, without Rust
. "${root:?}/tests/installing/common"

hide_rust
export HOME="$work" CARGO_HOME="$work"
unset CARGO
check_package "$root/target/ctp-$version.tar.gz"
cmp "my packages/ctp-$version/doc/THIRD-PARTY-LICENCES.txt" "$root/target/THIRD-PARTY-LICENCES.txt"
