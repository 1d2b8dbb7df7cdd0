#!/bin/sh
# Installs in each way outside the checkout, and runs a projection.
# Usage: tests/install.sh VERSION [NAME...], where a name is a script in tests/installing.
set -eu
export version="$1" root="$PWD" MAKE="${MAKE:-make}"
shift
unset LD_LIBRARY_PATH
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

[ $# -gt 0 ] || set -- tests/installing/*.sh
for script in "$@"; do
  name=$(basename "$script" .sh)
  echo "== $(sed -n '2s/^# //p' "tests/installing/$name.sh")"
  mkdir "$scratch/$name"
  # Each starts in an empty folder of its own.
  (cd "$scratch/$name" && sh -eu "$root/tests/installing/$name.sh" </dev/null)
  rm -rf "${scratch:?}/$name"
done
echo "install: $# passed, 0 failed"
