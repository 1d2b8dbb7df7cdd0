# docs/development.md lists the targets. Everything that is built goes under target/.

CARGO ?= cargo
OCTAVE ?= octave-cli
# A folder of real problems for `make bench` and `make check-problems`; see docs/development.md.
PROBLEMS_DIR ?= ../shared

export CARGO_TARGET_DIR = $(CURDIR)/target
STATIC = target/release/libctp.a
RUN_OCTAVE = $(OCTAVE) --no-init-file --no-history --quiet
STRICT_CFLAGS = -std=c99 -O2 -Wall -Wextra -Wpedantic -Werror -Iinclude
PLOT_PACKAGES = gnuplot-nox fonts-freefont-otf ghostscript
# These two settings would hold the peers' BLAS to an older processor's kernels.
PYTHON = env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE target/venv/bin/python

.PHONY: all octave mex demo header test test-rust test-c test-octave test-install check-problems \
	stress lint bench bench-limits paper clean need-compiler need-octave
# Cargo is parallel already, and two package installs cannot run at once.
.NOTPARALLEL:

all: $(STATIC)

include packaging/install.mk
all: target/$(SHARED)

need-compiler:
	@scripts/require.sh build-essential

need-octave:
	@scripts/require.sh build-essential octave octave-dev libopenblas0-pthread

# Naming the sources lets `sudo make install` work where root has no cargo.
$(STATIC): Cargo.toml Cargo.lock build.rs $(shell find src -name '*.rs') | need-compiler
	$(CARGO) build --release
	@touch $@

header:
	CTP_HEADER_COPY=include/ctp.h $(CARGO) check

# $(call gateway,FOLDER,EXTENSION,MEXFLAGS)
define gateway
	@mkdir -p target/gateway/$1 target/$1
	$(MAKE) -s -C target/gateway/$1 -f ../../../octave/src/Makefile ctp_gateway.$2 MEXFLAGS=$3 \
		SOURCES=../../../octave/src INCLUDE=../../../include LIBRARY=../../../$(STATIC)
	@rm -f target/$1/ctp_gateway.$2
	cp -R octave/inst/. target/gateway/$1/ctp_gateway.$2 target/$1
endef

octave: need-octave $(STATIC)
	$(call gateway,octave,oct)

mex: need-octave $(STATIC)
	$(call gateway,mex,mex)

demo: octave
	@$(RUN_OCTAVE) --path target/octave octave/examples/demo_against_qp.m

test: test-rust test-c test-octave test-install

test-rust: need-compiler
	$(CARGO) test

target/c/%: tests/c/%.c tests/c/check.h $(STATIC)
	@mkdir -p $(@D)
	$(CC) $(STRICT_CFLAGS) -o $@ $< $(STATIC) $(SYSTEM_LIBS)

target/c/%: c-examples/%.c $(STATIC)
	@mkdir -p $(@D)
	$(CC) $(STRICT_CFLAGS) -o $@ $< $(STATIC) $(SYSTEM_LIBS)

EXAMPLES = $(patsubst c-examples/%.c,target/c/%,$(wildcard c-examples/*.c))
VALGRIND = valgrind -q --error-exitcode=1 --leak-check=full

test-c: $(EXAMPLES) target/c/abi target/c/interface target/c/process target/$(SHARED)
	@scripts/require.sh valgrind
	set -e; for program in $(EXAMPLES) target/c/interface; do $(VALGRIND) $$program; done
	target/c/abi
	target/c/interface
	target/c/process target/release/$(LINK_NAME) target/$(SHARED)

test-octave: octave mex
	@scripts/require.sh octave-parallel $(PLOT_PACKAGES)
	$(call gateway,mex-R2018a,mex,-R2018a)
	set -e; for folder in octave mex mex-R2018a; do \
		$(RUN_OCTAVE) --path $(CURDIR)/target/$$folder octave/tests/run_tests.m; done

test-install: package target/$(SHARED)
	@scripts/require.sh cmake pkg-config git
	MAKE="$(MAKE)" tests/install.sh $(VERSION)

check-problems: octave mex target/c/problems
	target/c/problems $(PROBLEMS_DIR)/cases/*/ $(PROBLEMS_DIR)/data/*/ \
		$(wildcard $(PROBLEMS_DIR)/faults/*/)
	set -e; for folder in octave mex; do \
		$(RUN_OCTAVE) --path target/$$folder octave/tests/check_problems.m $(PROBLEMS_DIR); done

stress: need-compiler
	$(CARGO) test --release --test solver long_run -- --ignored --nocapture

lint: need-octave
	$(CARGO) fmt --check
	$(CARGO) check
	$(CARGO) clippy --all-targets -- -D warnings
	$(CC) $(STRICT_CFLAGS) -fsyntax-only include/ctp.h c-examples/*.c tests/c/*.c benches/*.c \
		octave/src/*.c -isystem $$(mkoctfile -p OCTINCLUDEDIR)
	$(CXX) -Wall -Wextra -Wpedantic -Werror -fsyntax-only -x c++ include/ctp.h octave/src/*.cc \
		-isystem $$(mkoctfile -p OCTINCLUDEDIR)/..
	$(RUN_OCTAVE) octave/tests/check_syntax.m

target/venv/ready: benches/requirements.txt
	@scripts/require.sh python3-venv
	python3 -m venv target/venv
	$(PYTHON) -m pip install --quiet -r benches/requirements.txt
	@touch $@

bench: $(STATIC) target/venv/ready
	$(PYTHON) benches/compare.py $(PROBLEMS_DIR) $(GROUPS)

bench-limits: octave target/venv/ready
	$(CC) $(STRICT_CFLAGS) -o target/small benches/small.c $(STATIC) $(SYSTEM_LIBS)
	target/small
	$(RUN_OCTAVE) --path target/octave benches/small.m
	$(PYTHON) benches/limits.py

# SETTING=full runs the paper's own sizes.
SETTING ?= quick
paper: octave
	@scripts/require.sh $(PLOT_PACKAGES)
	@mkdir -p target/paper
	cd target/paper && $(RUN_OCTAVE) --path $(CURDIR)/target/octave --path $(CURDIR)/octave/paper \
		--eval "tables_1_and_2('$(SETTING)'); table_3('$(SETTING)'); laplacian('$(SETTING)');"

clean:
	rm -rf target
