# The patch tests of Selimotic 2008, 3.3.1. Each prints the stress zz, which must be 1 everywhere.
BIN ?= $(abspath ../../build/bin)
OUT ?= $(abspath ../../build/examples/polyhedra-patches)
PYTHON ?= python3
ELEMENT ?= vetfem

export PATH := $(BIN):$(PATH)
export PYTHONPATH := $(abspath ../polyhedra-grains)
export PYTHONDONTWRITEBYTECODE := 1
SHELL := bash
.SHELLFLAGS := -o pipefail -c

PATCHES = 8 15 4 6

.PHONY: all $(PATCHES)
all: $(PATCHES)

$(PATCHES):
	@mkdir -p $(OUT)
	$(PYTHON) patches.py $@ | solve -c traction.ini --set mesh.element=$(ELEMENT) -o $(OUT)/$@.result
	post --summary --field stress-zz $(OUT)/$@.result | grep cell_min
