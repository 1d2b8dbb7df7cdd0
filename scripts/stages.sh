#!/bin/sh
# Usage: stages.sh TARGET...
# Makes each target in turn, and says which is running and how long it took.
set -eu
number=0
began=$(date +%s)
for stage in "$@"; do
  number=$((number + 1))
  printf '\n==== Stage %d of %d: make %s\n' "$number" "$#" "$stage"
  start=$(date +%s)
  ${MAKE:-make} --no-print-directory "$stage"
  echo "==== $stage passed in $(($(date +%s) - start)) s"
done
echo "==== All $# stages passed in $(($(date +%s) - began)) s"
