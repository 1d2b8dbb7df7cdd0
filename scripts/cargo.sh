#!/bin/sh
# Usage: cargo.sh ARGUMENT...
# Runs cargo, also from rustup's folder where that is not on PATH, or says how to get it.
set -eu

# Cargo.toml is above this script in the checkout, and in the source package too.
least=$(sed -n 's/^rust-version = "\(.*\)".*/\1/p' "$(dirname "$0")/../Cargo.toml")

# Succeeds if the cargo now in reach is new enough. An older one fails in obscure words.
suits() {
  version=$("${CARGO:-cargo}" --version 2>/dev/null) || return 1
  found=$version
  minor=${version#cargo *.}
  [ "${minor%%.*}" -ge "$(echo "$least" | cut -d. -f2)" ]
}

found=
# Octave's shell on Windows has a HOME of its own.
for home in "" "${CARGO_HOME:-}" "${HOME:-}/.cargo" "${USERPROFILE:+$USERPROFILE/.cargo}"; do
  if [ -d "${home:+$home/bin}" ]; then PATH=$(cd "$home/bin" && pwd):$PATH; fi
  if suits; then exec "${CARGO:-cargo}" "$@"; fi
done

echo "ctp needs Rust $least or later, and ${found:+found only }${found:-cannot find cargo}." >&2
echo "Install Rust from https://rustup.rs, or run 'rustup update' if you have rustup." >&2
exit 1
