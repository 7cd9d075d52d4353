# The peak stress at a hole and at a cavity in grey images, with smooth cells and with the staircase.
# `make hole ELEMENT=vetfem` runs one of them, with another element.

BIN ?= $(abspath ../../build/bin)
OUT ?= $(abspath ../../build/examples/$(notdir $(CURDIR)))
ELEMENT ?= sbfem

export PATH := $(BIN):$(PATH)
SHELL := bash
.SHELLFLAGS := -o pipefail -ec

hole_IMAGE = 1024 16 512.3 511.6
cavity_IMAGE = 128 16 0 0 0

.PHONY: all hole cavity
.SECONDARY:
.DELETE_ON_ERROR:

all: hole cavity

hole cavity: %: $(OUT)/%.raw
	@for smooth in yes no; do \
	    name=$(OUT)/$*-$$smooth; \
	    img2tree -q $< -c $*.ini --set mesh.smooth=$$smooth --set mesh.element=$(ELEMENT) | \
	        tree2mesh -q | solve -q -o $$name.result; \
	    post --summary --field stress-yy -o $$name.json $$name.result; \
	    echo "$*, smooth = $$smooth:" $$(grep -Eo '"(cell_)?max": [^,}]*' $$name.json); \
	done

$(OUT)/%.raw: draw.py
	@mkdir -p $(@D)
	python3 draw.py $($*_IMAGE) > $@
