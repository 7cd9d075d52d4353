# The module that lets solve run on PETSc. The Makefile includes this.

# The name that pkg-config knows it by. PETSC=no builds without it.
PETSC ?= PETSc
# Debian keeps MPI's flags apart from PETSc's; elsewhere they may be among them.
petsc_packages = $(PETSC) $(shell pkg-config --exists mpi 2>/dev/null && echo mpi)
has_petsc = $(if $(filter-out no,$(PETSC)),$(shell pkg-config --exists $(PETSC) 2>/dev/null && echo yes))
PETSC_INCLUDES = $(if $(has_petsc),$(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(petsc_packages))))
PETSC_LIBRARIES = $(shell pkg-config --libs $(petsc_packages)) \
    $(patsubst -L%,-Xlinker -rpath=%,$(shell pkg-config --libs-only-L $(PETSC))) -lm
PETSC_MODULE := lib/fractree/petsc.so

.PHONY: petsc-module deps-mpi ranks install-petsc uninstall-petsc

deps-mpi: | $(filter deps,$(MAKECMDGOALS))
	@scripts/install-packages mpi

all lint sanitize: | $(filter deps-mpi,$(MAKECMDGOALS))
tools: petsc-module
install: install-petsc
uninstall: uninstall-petsc

petsc-module: $$(if $$(has_petsc),$(BUILD)/$(PETSC_MODULE))
	@$(if $(has_petsc),:,rm -f $(BUILD)/$(PETSC_MODULE))

# It changes with the flags, so that another PETSc builds the module anew.
$(BUILD)/petsc.flags: FORCE
	@mkdir -p $(@D)
	@echo '$(PETSC_INCLUDES) $(PETSC_LIBRARIES)' | cmp -s - $@ || \
	    echo '$(PETSC_INCLUDES) $(PETSC_LIBRARIES)' >$@

.PHONY: FORCE

$(BUILD)/$(PETSC_MODULE): $(wildcard modules/petsc/*.[ch]) lib/cluster/engine.h lib/base/transport.h \
    $(BUILD)/petsc.flags
	@mkdir -p $(@D)
	@echo "LD $@"
	@$(CC) -shared $(LANGUAGE) $(WARNINGS) -Ilib -D_GNU_SOURCE $(PETSC_INCLUDES) $(CPPFLAGS) \
	    $(CFLAGS) $(LDFLAGS) $(filter %.c,$^) $(PETSC_LIBRARIES) -o $@

ranks: all
	@$(PYTHON) tests/bench/ranks.py $(BUILD)/bin $(CASES)

install-petsc: all
	$(if $(has_petsc),install -D -m 644 $(BUILD)/$(PETSC_MODULE) "$(DESTDIR)$(PREFIX)/$(PETSC_MODULE)",@:)

uninstall-petsc:
	rm -rf "$(DESTDIR)$(PREFIX)/$(dir $(PETSC_MODULE))"
