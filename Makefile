# Run `make help` for the targets.

PREFIX ?= /usr/local
BUILD ?= build
CFLAGS ?= -O3 -g1
PYTHON ?= /usr/bin/python3
JOBS ?= $(shell nproc 2>/dev/null || echo 1)

TOOLS := img2tree tree2mesh assemble solve post
PACKAGES := libtiff-4 libpng zlib libdeflate inih muparser cairo lapacke openblas

# Expanded late, so that `make deps demo` sees the packages that it has just installed.
INCLUDES = -Ilib -Itools -D_GNU_SOURCE -isystem /usr/include/suitesparse \
    $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(PACKAGES) 2>/dev/null))
# Where several builds of OpenBLAS are installed, Debian prefers one that is slow beside OpenMP.
OPENMP_BLAS = $(wildcard /usr/lib/$(shell $(CC) -dumpmachine)/openblas-openmp)
LIBRARIES = $(foreach folder,$(OPENMP_BLAS),-L$(folder) -Xlinker -rpath=$(folder)) \
    -Wl,--as-needed -lcholmod -lgif $(shell pkg-config --libs $(PACKAGES) 2>/dev/null) -lm
LANGUAGE := -std=c11 -fopenmp -fno-math-errno -ffp-contract=fast -fPIC -fvisibility=hidden
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes

LIBRARY_SOURCES := $(wildcard lib/*/*.c)
TOOL_SOURCES := $(wildcard tools/*/*.c)
UNIT_SOURCES := $(wildcard tests/unit/*.c)
BENCH_SOURCES := $(wildcard tests/bench/*.c)
FUZZ_SOURCES := $(wildcard tests/fuzz/*.c)
objects = $(patsubst %.c,$(BUILD)/objects/%.o,$(1))
UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/test_*.c))
BENCH_PROGRAMS := $(BENCH_SOURCES:tests/bench/%.c=$(BUILD)/bench/%)
FUZZERS ?= $(FUZZ_SOURCES:tests/fuzz/%.c=%)
FUZZ_SECONDS ?= 600

.PHONY: all tools units bench-programs deps demo examples test sanitize fuzz lint bench stages \
    scale adaptivity pieces sweep clean help
.SECONDARY:
.SECONDEXPANSION:
.DELETE_ON_ERROR:

# Uses every core unless the caller chose a number of jobs.
SUBMAKE = $(MAKE) --no-print-directory $(if $(findstring -j,$(MAKEFLAGS)),,-j$(JOBS))

all: | $(filter deps,$(MAKECMDGOALS))
	@pkg-config --exists $(PACKAGES) || { echo 'Libraries are missing: run `make deps`.' >&2; exit 1; }
	+@$(SUBMAKE) tools

tools: $(TOOLS:%=$(BUILD)/bin/%)
	@:

units: $(UNIT_TESTS)
	@:

bench-programs: $(BENCH_PROGRAMS)
	@:

# Only files with these endings may use the wider instructions; the CPU is asked before they run.
ifneq ($(filter x86_64%,$(shell $(CC) -dumpmachine 2>/dev/null)),)
$(BUILD)/objects/lib/%_avx2.o: WIDTH := -mavx2 -mfma -mf16c
$(BUILD)/objects/lib/%_avx512.o: WIDTH := -mavx512f -mavx512vl -mavx512dq -mavx512bw -mfma -mf16c \
    -mprefer-vector-width=512
endif

$(BUILD)/objects/%.o: %.c Makefile
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(CC) $(LANGUAGE) $(WARNINGS) $(INCLUDES) $(CPPFLAGS) $(CFLAGS) $(WIDTH) -MMD -MP -c $< -o $@

$(BUILD)/objects/lib/report/assets.o: $(wildcard lib/report/*.html lib/report/*.css lib/report/*.js)

$(BUILD)/libfractree.a: $(call objects,$(LIBRARY_SOURCES))
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/bin/%: $$(call objects,$$(wildcard tools/$$*/*.c tools/common/*.c)) $(BUILD)/libfractree.a
	@mkdir -p $(@D)
	@echo "LD $@"
	@$(CC) -fopenmp $(CFLAGS) $(LDFLAGS) $(TOOL_LDFLAGS) $^ $(LIBRARIES) -o $@

$(BUILD)/tests/%: $(call objects,tests/unit/%.c tests/unit/support.c) $(BUILD)/libfractree.a
	@mkdir -p $(@D)
	@$(CC) -fopenmp $(CFLAGS) $(LDFLAGS) $^ $(LIBRARIES) -lcmocka -o $@

$(BUILD)/bench/%: $(call objects,tests/bench/%.c) $(BUILD)/libfractree.a
	@mkdir -p $(@D)
	@$(CC) -fopenmp $(CFLAGS) $(LDFLAGS) $^ $(LIBRARIES) -o $@

# No parser calls the solver, whose kernels are slow to compile with so much instrumentation.
$(BUILD)/libparsers.a: $(call objects,$(filter-out lib/operator/%,$(LIBRARY_SOURCES)))
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/fuzzers/%: $(call objects,tests/fuzz/%.c) $(BUILD)/libparsers.a
	@mkdir -p $(@D)
	@$(CC) -fopenmp $(CFLAGS) -fsanitize=fuzzer $(LDFLAGS) $^ $(LIBRARIES) -o $@

-include $(patsubst %.o,%.d,$(call objects,$(LIBRARY_SOURCES) $(TOOL_SOURCES) $(UNIT_SOURCES) \
    $(BENCH_SOURCES) $(FUZZ_SOURCES)))

deps:
	@scripts/install-packages $(filter lint bench fuzz deb examples,$(MAKECMDGOALS)) \
	    $(if $(filter test sanitize bench stages scale adaptivity sweep lint fuzz,$(MAKECMDGOALS)),test)

demo: all
	+@$(MAKE) --no-print-directory -C examples/concrete BIN=$(abspath $(BUILD))/bin \
	    OUT=$(abspath $(BUILD))/demo

examples: all
	+@for study in $(dir $(wildcard examples/*/Makefile)); do \
	    $(MAKE) --no-print-directory -C $$study BIN=$(abspath $(BUILD))/bin \
	        OUT=$(abspath $(BUILD))/$$study || exit; done

test: all
	+@$(SUBMAKE) units library
	@PYTHON=$(PYTHON) tests/run $(BUILD) $(if $(ONLY),-k '$(ONLY)')

SANITIZERS := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
# Tools at a fixed address need not relocate the sanitizers' tables at each of their many starts.
sanitize: | $(filter deps,$(MAKECMDGOALS))
	+@SANITIZED=1 $(MAKE) --no-print-directory test BUILD=$(BUILD)/sanitize \
	    CFLAGS='-O1 -g1 -fno-omit-frame-pointer $(SANITIZERS)' WARNINGS=-w TOOL_LDFLAGS=-no-pie

fuzz: all
	+@$(SUBMAKE) $(FUZZERS:%=$(BUILD)/fuzz/fuzzers/%) BUILD=$(BUILD)/fuzz CC=clang \
	    CFLAGS='-O1 -g -fno-omit-frame-pointer $(SANITIZERS) -fsanitize=fuzzer-no-link' WARNINGS=-w
	@scripts/fuzz $(BUILD) $(FUZZ_SECONDS) $(FUZZERS)

lint: | $(filter deps,$(MAKECMDGOALS))
	@JOBS=$(JOBS) PYTHON=$(PYTHON) CC='$(CC)' WARNINGS='$(WARNINGS)' \
	    PETSC_INCLUDES='$(PETSC_INCLUDES)' scripts/lint $(LANGUAGE) $(INCLUDES)

bench: all
	+@$(SUBMAKE) bench-programs
	@$(PYTHON) tests/bench/peers.py $(BUILD)/bin --oofem "$(OOFEM)" --parosol "$(PAROSOL)" $(CASES)

stages: all
	@$(PYTHON) tests/bench/stages.py $(BUILD)/bin $(CASES)

scale: all
	@$(PYTHON) tests/bench/scale.py $(BUILD)/bin $(CASES)

adaptivity: all
	@$(PYTHON) tests/bench/adaptivity.py $(BUILD)/bin $(CASES)

pieces: all
	@$(PYTHON) tests/bench/pieces.py $(BUILD)/bin $(CASES)

sweep: all
	@$(PYTHON) tests/bench/sweep.py $(BUILD)/bin $(SEEDS)

include packaging/install.mk
include packaging/petsc.mk

clean:
	rm -rf $(BUILD)

help:
	@echo 'make            build the five tools into $(BUILD)/bin'
	@echo 'make deps       install the Debian packages that the other goals on the line need'
	@echo 'make deps-mpi   install PETSc and MPI, which `make` then builds in; PETSC=no leaves them out'
	@echo 'make demo       break a generated concrete section, into $(BUILD)/demo'
	@echo 'make examples   run every study in examples/'
	@echo 'make test       run the tests; `make sanitize` runs them under the sanitizers'
	@echo 'make lint       run the linters and the type checks'
	@echo 'make fuzz       fuzz each parser for FUZZ_SECONDS (600); FUZZERS="case_file" picks some'
	@echo 'make bench      time the reference cases beside the programs OOFEM=... and PAROSOL=...'
	@echo 'make stages     time each stage on the reference cases; CASES="plate beam" picks some'
	@echo 'make scale      time and weigh large specimens; CASES picks some, as for bench'
	@echo 'make adaptivity time adaptive meshes beside uniform ones; CASES picks some'
	@echo 'make pieces     time and weigh the stages under a cap on memory'
	@echo 'make ranks      measure solve on several ranks; CASES picks some'
	@echo 'make sweep      break 100 seeded specimens; SEEDS="7 29" picks some'
	@echo 'make install    install under $$(DESTDIR)$$(PREFIX); also uninstall and clean'
	@echo 'make dist       pack the source into $(BUILD); `make deb` builds a Debian package there'
