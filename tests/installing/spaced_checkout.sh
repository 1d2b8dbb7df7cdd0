#!/bin/sh
# A checkout with a space in its path
. "${root:?}/tests/installing/common"

copy_checkout "my checkout"
cd "my checkout" || exit
# What is built already is copied, to save minutes.
mkdir target
cp -a "$root/target/release" target
# These tests take long, and run in the real checkout.
rm octave/tests/host.tst
quietly $MAKE all demo paper test-octave GATEWAYS=octave
[ -s target/paper/figure_4.png ] || fail "make paper drew nothing"
quietly $MAKE test-install ONLY="relative_prefix package"
