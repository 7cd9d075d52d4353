# A part from an STL file.

BIN ?= $(abspath ../../build/bin)
OUT ?= $(abspath ../../build/examples/$(notdir $(CURDIR)))

export PATH := $(BIN):$(PATH)
SHELL := bash
.SHELLFLAGS := -o pipefail -c

.PHONY: all
.DELETE_ON_ERROR:

all: $(OUT)/bar.result
	post --curve $<

$(OUT)/bar.result: bar.ini bar.stl $(wildcard $(BIN)/*)
	@mkdir -p $(@D)
	img2tree -c bar.ini | tree2mesh | solve -o $@
