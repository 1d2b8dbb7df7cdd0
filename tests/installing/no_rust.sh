#!/bin/sh
# Without Rust, or with an old one, the message says what to do
. "${root:?}/tests/installing/common"

copy_checkout checkout
hide_rust
export HOME="$work"
unset CARGO CARGO_HOME
# After `make`, `sudo make install` must work for a root that has no Rust.
quietly project_make install PREFIX="$work/prefix"

refuses "cannot find cargo" make -C checkout
grep -qF rustup.rs log || fail "it does not say where to get Rust"
refuses "cannot find cargo" make -C checkout test
refuses "cannot find cargo" run_octave --eval "pkg prefix '$work/packages' '$work/packages';
  pkg local_list '$work/list'; pkg('install', '-local', '$root/target/ctp-$version-source.tar.gz')"

printf '#!/bin/sh\necho "cargo 1.65.0"\n' > no-rust/cargo
chmod +x no-rust/cargo
refuses "found only cargo 1.65.0" make -C checkout
refuses "found only 1.65" run_octave --path checkout/octave --eval build_mex

# A new one in rustup's folder is found, and preferred.
mkdir -p .cargo/bin
printf '#!/bin/sh\necho "cargo 1.200.0"\n' > .cargo/bin/cargo
chmod +x .cargo/bin/cargo
[ "$(checkout/scripts/cargo.sh -V)" = "cargo 1.200.0" ] || fail "rustup's folder was not tried"
