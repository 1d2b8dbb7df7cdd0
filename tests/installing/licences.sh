#!/bin/sh
# Every crate in the library has its licence listed
. "${root:?}/tests/installing/common"

licences=$root/target/THIRD-PARTY-LICENCES.txt
# The archive itself tells what went in: each crate's objects, less those of the standard library.
crates() { sed -n 's/^\([a-z_0-9]*\)-[0-9a-f]\{16\}\..*/\1/p' | sort -u; }
for library in "$(rustc --print target-libdir)"/*.rlib; do echo "${library##*/lib}"; done |
  crates > std
ar t "$root/target/release/deps/libctp.a" | crates | comm -23 - std > linked
grep -qx faer linked || fail "cannot read the archive's crates"
sed -n 's/^======== \([^ ]*\) [0-9].*/\1/p' "$licences" | tr - _ | sort -u > listed
if comm -23 linked listed | grep -vx ctp; then fail "these are not listed"; fi

# A name is not enough: each needs the terms.
awk '/^======== / { if (name && !terms) print name; name = $2; terms = 0 }
     /[Pp]ermission|Apache License|Redistribution|Mozilla Public/ { terms = 1 }
     END { if (!terms) print name }' "$licences" > bare
[ ! -s bare ] || fail "no terms for $(cat bare)"
