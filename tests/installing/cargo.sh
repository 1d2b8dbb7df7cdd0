#!/bin/sh
# cargo, from a git URL (minutes, the first time)
. "${root:?}/tests/installing/common"

mkdir source user user/src
tar -C "$root" -cf - Cargo.toml Cargo.lock build.rs cbindgen.toml README.md LICENSE include src |
  tar -xf - -C source
git -C source init -q
git -C source add .
git -C source -c user.name=test -c user.email=test@example.invalid commit -qm source
printf '[package]\nname = "user"\nedition = "2024"\n[dependencies]\nctp = { git = "file://%s" }\n' \
  "$work/source" > user/Cargo.toml
# The README's own example.
sed -n '/^```rust/,/^```$/p' "$root/README.md" | sed '1d;$d' > user/src/main.rs
cp source/Cargo.lock user
# With one profile for both commands, the dependencies are built once, and kept for the next run.
export CARGO_TARGET_DIR="$root/target/as-dependency"
export CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0
(cd user && cargo run --quiet) | grep Optimal
(cd source && cargo package --quiet)
[ -z "$(git -C source status --porcelain)" ]
