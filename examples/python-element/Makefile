# Breaks one plate twice: with `assemble`, and with a Python script in its place.
BIN ?= $(abspath ../../build/bin)
OUT ?= $(abspath ../../build/examples/python-element)
PYTHON ?= /usr/bin/python3

export PATH := $(BIN):$(PATH)
export PYTHONPATH := $(abspath ../../python):$(PYTHONPATH)
export PYTHONDONTWRITEBYTECODE := 1
SHELL := bash
.SHELLFLAGS := -o pipefail -c
.DELETE_ON_ERROR:

.PHONY: all
all: $(OUT)/assemble.result $(OUT)/bilinear.result
	@for result in $^; do echo "$$result $$(post "$$result" | grep peak_force)"; done

$(OUT)/plate.mesh: plate.ini $(wildcard $(BIN)/*)
	@mkdir -p $(@D)
	img2tree -c $< | tree2mesh -o $@

$(OUT)/assemble.result: $(OUT)/plate.mesh
	assemble $< | solve -o $@

$(OUT)/bilinear.result: $(OUT)/plate.mesh bilinear.py
	$(PYTHON) bilinear.py <$< | solve -o $@
