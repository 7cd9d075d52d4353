# Fractree's rules for GNU Make, from a case file to a report. The manual's studies.md has more.
#
#     include fractree.mk          # then: make beam.html, from beam.ini
#
# A sweep runs every combination of its values, and ends in table.csv and plot.png:
#
#     CASE = beam.ini
#     SWEEP = phase.concrete.strength shape.grains.seed
#     phase.concrete.strength = 2 3 4
#     shape.grains.seed = 1 2 3 4 5
#     include fractree.mk
#
# Set these before the include. The first three may use the sweep's names, as in $(depth).
#     CASE     the case files of a sweep; without one, those that each NAME.ini is laid over
#     MESH     a mesh written by hand, in place of a scan; % stands for the run's name
#     OPTIONS  further options of every stage, such as --set load.steps=50
#     SWEEP    keys as --set takes them, or names of your own; each is a variable with its values
#     RUNS     without a sweep, the NAMEs that `make` runs; the default is every NAME.ini
#     TABLE, PLOT, VIEW  options of post for the table, the plot and the pictures of the cracks
#     OUT      the folder for all that is made
#     BIN      the tools' folder, if they are not beside this file or on the PATH

fr_here := $(dir $(lastword $(MAKEFILE_LIST)))
BIN ?= $(abspath $(dir $(firstword $(wildcard $(fr_here)../bin/img2tree $(fr_here)../build/bin/img2tree))))
OUT ?= $(if $(SWEEP),results,.)
fr_out := $(patsubst ./,,$(patsubst %/,%,$(OUT))/)
export PATH := $(if $(BIN),$(abspath $(BIN)):)$(PATH)

fr_quote = '$(subst ','\'',$1)'
fr_rest = $(wordlist 2,$(words $1),$1)

# The runs.

# A value becomes part of a file's name.
fr_unfit := / : % = \ ' " ` $$ ; & | < > ( ) [ ] { } * ? ! ~ \#
fr_check = $(if $(strip $($1)),,$(error SWEEP names $1, which has no values: add a line $1 = 1 2 3)) \
    $(foreach letter,$(fr_unfit),$(if $(findstring $(letter),$1$($1)), \
        $(error $1 = $($1): a swept name or value cannot hold $(letter); sweep a number, and use it in CASE or OPTIONS)))
$(strip $(foreach fr_name,$(SWEEP),$(call fr_check,$(fr_name))))

# Binds each name in $1 to each of its values in turn; $2 is the run's name so far.
fr_sweep = $(if $1,$(foreach $(firstword $1),$($(firstword $1)),$(call fr_sweep,$(call fr_rest,$1),$(strip \
    $2)$(if $2,_)$(lastword $(subst ., ,$(firstword $1)))-$($(firstword $1)))),$2$(call fr_keep,$2))
fr_keep = $(eval fr_options.$1 := $$(fr_swept))$(eval fr_mesh.$1 := $$(MESH))$(eval \
    fr_distinct += $$(subst $$() ,|,$$(strip $$(fr_options.$1) $$(fr_mesh.$1))))$(eval fr_options.$1 += $$(fr_labels))
fr_swept = $(addprefix -c ,$(CASE)) $(OPTIONS) $(foreach fr_name,$(SWEEP),$(if $(findstring .,$(fr_name)), \
    --set $(fr_name)=$($(fr_name))))
fr_labels = $(foreach fr_name,$(SWEEP),--set parameter.$(fr_name).value=$($(fr_name)))
fr_distinct :=

ifneq ($(SWEEP),)
$(if $(CASE),,$(error a sweep needs a case file: add a line such as CASE = case.ini))
RUNS := $(strip $(call fr_sweep,$(strip $(SWEEP))))
$(if $(filter-out $(words $(RUNS)),$(words $(sort $(RUNS)))),$(error a value stands twice in the sweep: remove one))
$(if $(filter-out $(words $(RUNS)),$(words $(sort $(fr_distinct)))),$(warning warning: some runs have the same \
    settings: use each name of SWEEP that has no dot in CASE, MESH or OPTIONS, and set those with = rather than :=))
else
RUNS ?= $(basename $(sort $(wildcard *.ini)))
endif

fr_source = $(if $(fr_options.$1),,$1.ini)
fr_options = $(strip $(or $(fr_options.$1),$(addprefix -c ,$(filter-out $1.ini,$(CASE)) $1.ini) $(OPTIONS)))
fr_by_hand := $(if $(value MESH),yes)
fr_mesh = $(strip $(if $(fr_by_hand),$(subst %,$1,$(or $(fr_mesh.$1),$(MESH))),$(fr_out)$1.mesh))

# What is out of date. A hidden file beside each target keeps the words that it was made from.

fr_fingerprint = $(or $(fr_known.$1),$(eval fr_known.$1 := $$(or $$(shell PATH=$$(call fr_quote,$$(PATH)) \
    img2tree --fingerprint $$(call fr_options,$$1) 2>/dev/null </dev/null),unknown))$(fr_known.$1))
fr_stage_words = $(filter $2-% late-%,$(call fr_fingerprint,$1)) $(call fr_origin,$1)
fr_origin = $(if $(fr_by_hand),hand-$(firstword $(shell cksum $(call fr_quote,$(call fr_mesh,$1)) 2>/dev/null)),scan)
fr_stamp = $(dir $1).$(notdir $1).made
fr_made = $(or $(strip $(file <$(call fr_stamp,$1))),never)
fr_if_lost = $(if $(filter-out $2,$(call fr_made,$1)),fr_force)
fr_if_changed = $(if $(subst x$(strip $2)x,,x$(call fr_made,$1)x),fr_force)
# The measured curves and the scan that some options of post name.
fr_named = $(wildcard $(foreach fr_flag,--measured --scan,$(patsubst $(fr_flag)=%,%,$(filter $(fr_flag)=%, \
    $(subst $(fr_flag) ,$(fr_flag)=,$(subst ",,$(subst ',,$(strip $1))))))))
fr_begin = @mkdir -p $(@D) && rm -f $(call fr_stamp,$@)
fr_end = @printf '%s\n' $(call fr_quote,$(strip $1)) >$(call fr_stamp,$@)

# The cores. Runs that go side by side get equal shares, and their messages bear their names.

fr_cores := $(shell nproc)
fr_jobs = $(if $(filter -j%,$(MAKEFLAGS)),$(or $(patsubst -j%,%,$(lastword $(filter -j%,$(MAKEFLAGS)))),$(fr_cores)),1)
fr_shared = $(filter-out 1,$(fr_jobs))
define fr_share
$(if $(fr_shared),runs=$$(($(words $(RUNS)) > $(words $(MAKECMDGOALS)) ? $(words $(RUNS)) : $(words $(MAKECMDGOALS)))); \
runs=$$((runs < $(fr_jobs) ? runs : $(fr_jobs))); \
export OMP_NUM_THREADS=$$((runs < $(fr_cores) ? $(fr_cores) / runs : 1)); \
exec 2> >(trap '' INT TERM; while IFS= read -r line; do printf '%s: %s\n' $(call fr_quote,$*) "$$line"; done >&2);)
endef

# A bare -j starts every run at once. They then take turns, so as not to fill the memory.
define fr_take_turn
$(if $(filter -j,$(MAKEFLAGS)),for ((turn = 0; ; turn = (turn + 1) % $(fr_cores))); do \
    exec 9>$(fr_out).turn-$$turn; flock -w 0.2 9 && break; done;)
endef

define fr_stage
$(fr_begin)
@echo $(call fr_quote,$@: $1)
@$(fr_share) exec $1 $(if $(fr_shared),-q) $(call fr_options,$*) -o $@ $2
$(call fr_end,$(call fr_stage_words,$*,$(patsubst .%,%,$(suffix $@))))
endef

# The steps of an interrupted run wait in NAME.result.running, and while they are being copied in
# NAME.result.kept. They are resumed only for the settings that they were made with.
# `stop` polls, since bash's `wait` can hang in a trap if the signal has just ended the child too.
define fr_solve
$(fr_share) $(fr_take_turn) \
new=$@.running kept=$@.kept begun=$(call fr_stamp,$@.running); \
stop() { kill $$! 2>/dev/null; while kill -0 $$! 2>/dev/null; do sleep 0.05; done; exit 3; }; \
run() { \
    solve $(if $(fr_shared),-q) -o $$new "$$@" & trap stop INT TERM HUP; wait $$!; status=$$?; trap - INT TERM HUP; \
}; \
[ "$$(cat $$begun 2>/dev/null)" = $1 ] || rm -f $$new $$kept; \
echo $1 >$$begun; \
if [ -f $$new ] && ! { [ -f $$kept ] && (($$(wc -c <$$kept) >= $$(wc -c <$$new))); }; then mv $$new $$kept; fi; \
rm -f $$new $$new.partial; \
status=1; \
if [ -f $$kept ]; then echo "$@: resuming"; run $$kept; fi; \
if [ $$status = 1 ] && [ ! -f $$new ]; then run $(call fr_options,$*) $<; fi; \
if [ $$status = 3 ] && [ -f $$new ] && ! post --summary $$new 2>/dev/null | grep -q '"reason": "it was interrupted'; \
then status=0; fi; \
[ $$status = 0 ] || exit $$status; \
mv $$new $@ && rm -f $$kept $$begun
endef

# The rules.

fr_results := $(RUNS:%=$(fr_out)%.result)
fr_stages := $(addprefix $(fr_out)%,.tree .mesh .model .result)

.PHONY: all reports tidy fr_force
.PRECIOUS: $(fr_stages)
.SECONDEXPANSION:
$(fr_stages): private SHELL := bash

all: $(fr_out)table.csv $(fr_out)plot.png

reports: $(RUNS:%=$(fr_out)%.html)

tidy:
	rm -f $(foreach fr_kind,$(if $(fr_by_hand),,tree mesh) model,$(RUNS:%=$(fr_out)%.$(fr_kind)))

ifeq ($(fr_by_hand),)
$(fr_out)%.tree: $$(call fr_if_lost,$$@,$$(call fr_stage_words,$$*,tree)) | $$(call fr_source,$$*)
	$(call fr_stage,img2tree)

$(fr_out)%.mesh: $(fr_out)%.tree $$(call fr_if_lost,$$@,$$(call fr_stage_words,$$*,mesh))
	$(call fr_stage,tree2mesh,$<)
endif

$(fr_out)%.model: $$(call fr_mesh,$$*) $$(call fr_if_lost,$$@,$$(call fr_stage_words,$$*,model))
	$(call fr_stage,assemble,$<)

$(fr_out)%.result: $(fr_out)%.model $$(call fr_if_lost,$$@,$$(call fr_stage_words,$$*,result))
	$(fr_begin)
	@echo $(call fr_quote,$@: solve)
	@$(call fr_solve,$(filter result-%,$(call fr_fingerprint,$*))-$(call fr_origin,$*))
	$(call fr_end,$(call fr_stage_words,$*,result))

$(fr_out)%.json: $(fr_out)%.result
	post --summary -o $@ $<

$(fr_out)%.html: $(fr_out)%.result
	post --report $@ $<

$(fr_out)%-curve.csv: $(fr_out)%.result
	post --curve -o $@ $<

$(fr_out)%-curve.png: $(fr_out)%.result
	post --plot $@ $<

$(fr_out)%-crack.png: $(fr_out)%.result $$(call fr_named,$$(VIEW)) $$(call fr_if_changed,$$@,post $$(VIEW))
	post --png $@ $(VIEW) $<
	$(call fr_end,post $(VIEW))

$(fr_out)table.csv: $(fr_results) $$(call fr_if_changed,$$@,$$(TABLE) $$(RUNS))
	$(if $(RUNS),,$(error there is nothing to run: put a case file NAME.ini here))
	@echo '$@: post'
	@post --table $(TABLE) -o $@ $(fr_results)
	$(call fr_end,$(TABLE) $(RUNS))

$(fr_out)plot.png: $(fr_results) $$(call fr_named,$$(PLOT)) $$(call fr_if_changed,$$@,$$(TABLE) $$(PLOT) $$(RUNS)) \
    | $(fr_out)table.csv
	@echo '$@: post'
	@post --plot $@ $(if $(findstring --against,$(PLOT)),$(TABLE)) $(PLOT) $(fr_results)
	$(call fr_end,$(TABLE) $(PLOT) $(RUNS))
