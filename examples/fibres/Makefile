# The effective elastic tensor under each of the three conditions, from one model.

BIN ?= $(abspath ../../build/bin)
OUT ?= $(abspath ../../build/examples/fibres)

export PATH := $(BIN):$(PATH)
SHELL := bash
.SHELLFLAGS := -o pipefail -c
.DELETE_ON_ERROR:

all: $(OUT)/uniform-stress.json $(OUT)/periodic.json $(OUT)/uniform-strain.json
	@grep -E '"(young_[xz]|shear_x[yz])"' $^

$(OUT)/fibres.model: case.ini $(wildcard $(BIN)/*)
	@mkdir -p $(@D)
	img2tree -c $< | tree2mesh | assemble -o $@

$(OUT)/%.json: $(OUT)/fibres.model
	solve --set load.test=$* $< | post --summary -o $@
