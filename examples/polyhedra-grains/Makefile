# Voronoi grains from a mesh that no Fractree tool made: `make square` has 900, `make cube` 512.
BIN ?= $(abspath ../../build/bin)
OUT ?= $(abspath ../../build/examples/polyhedra-grains)
PYTHON ?= python3

export PATH := $(BIN):$(PATH)
.DELETE_ON_ERROR:
.SECONDARY:

GRAINS_square = 2 30 30
GRAINS_cube = 3 8 8

.PHONY: all square cube
all: square cube

square cube: %: $(OUT)/%.result
	post --png $(OUT)/$*-grains.png --field phase $<
	post --png $(OUT)/$*-crack.png --plot $(OUT)/$*-curve.png $<

$(OUT)/%.mesh: grains.py
	@mkdir -p $(@D)
	$(PYTHON) grains.py $(GRAINS_$*) quartz feldspar >$@

$(OUT)/%.result: $(OUT)/%.mesh rock.ini $(wildcard $(BIN)/*)
	solve -c rock.ini -o $@ $<
