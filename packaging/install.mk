# Installing, the source archive and the Debian package. The Makefile includes this.

VERSION := $(shell sed -n 's/^.define FR_VERSION "\(.*\)"/\1/p' lib/base/types.h)
LIBDIR ?= $(PREFIX)/lib
# Where Python looks under the prefix, if it does.
PYTHONDIR ?= $(or $(shell $(PYTHON) -c 'import site, sys; \
    print(*[path for path in site.getsitepackages() if path.startswith(sys.argv[1] + "/lib/")][:1])' \
    "$(PREFIX)" 2>/dev/null),$(PREFIX)/lib/python3/dist-packages)
SONAME := libfractree.so.0
ARCHIVE := fractree-$(VERSION)

# Some shells leave the tilde in PREFIX=~/.local alone, and the quotes below would keep it.
override PREFIX := $(patsubst ~/%,$(HOME)/%,$(PREFIX))
# pkg-config's paths must hold from any folder.
override PREFIX := $(if $(filter-out /%,$(firstword $(PREFIX))),$(CURDIR)/)$(PREFIX)

.PHONY: library install uninstall dist deb

library: $(BUILD)/$(SONAME)
	@:

$(BUILD)/$(SONAME): $(call objects,$(LIBRARY_SOURCES))
	@echo "LD $@"
	@$(CC) -shared -fopenmp $(CFLAGS) $(LDFLAGS) -Wl,-soname,$(SONAME) \
	    -Wl,--version-script=packaging/exports.map $^ $(LIBRARIES) -o $@

root = $(DESTDIR)$(PREFIX)
manual = $(root)/share/doc/fractree
completions = $(root)/share/bash-completion/completions
libraries = $(DESTDIR)$(LIBDIR)
# Outside /usr a program would not find the library on its own.
run_path = $(if $(filter /usr,$(PREFIX)),,-Xlinker -rpath=$${libdir})
escaped = $(subst $() ,\ ,$1)

install: all
	+@$(SUBMAKE) library
	install -D -m 755 -t "$(root)/bin" $(TOOLS:%=$(BUILD)/bin/%)
	install -D -m 644 -t "$(root)/include" lib/fractree.h study/fractree.mk
	install -D -m 644 -t "$(libraries)" $(BUILD)/$(SONAME)
	ln -sf $(SONAME) "$(libraries)/libfractree.so"
	install -d "$(libraries)/pkgconfig" "$(root)/share/man/man1" "$(completions)"
	@umask 022; printf '%s\n' "prefix=$(call escaped,$(PREFIX))" "libdir=$(call escaped,$(LIBDIR))" \
	    'includedir=$${prefix}/include' '' \
	    'Name: Fractree' 'Description: Computes how a scanned material breaks' 'Version: $(VERSION)' \
	    'Cflags: -I$${includedir}' 'Libs: -L$${libdir} $(run_path) -lfractree' \
	    >"$(libraries)/pkgconfig/fractree.pc"
	@umask 022; for tool in $(TOOLS); do \
	    $(BUILD)/bin/$$tool --manual >"$(root)/share/man/man1/$$tool.1" && \
	    $(BUILD)/bin/$$tool --completion >"$(completions)/$$tool" || exit; done
	install -D -m 644 -t "$(DESTDIR)$(PYTHONDIR)" python/fractree.py
	install -D -m 644 -t "$(manual)" README.md LICENSE CITATION.cff
	install -d "$(root)/share/fractree"
	cp -R --no-preserve=mode docs formats "$(manual)"
	cp -R examples "$(root)/share/fractree"
	chmod -R go+rX "$(manual)" "$(root)/share/fractree"

uninstall:
	rm -f $(foreach tool,$(TOOLS),"$(root)/bin/$(tool)" "$(root)/share/man/man1/$(tool).1" \
	    "$(completions)/$(tool)")
	rm -f "$(root)/include/fractree.h" "$(root)/include/fractree.mk" "$(libraries)/$(SONAME)" \
	    "$(libraries)/libfractree.so" "$(libraries)/pkgconfig/fractree.pc" \
	    "$(DESTDIR)$(PYTHONDIR)/fractree.py" "$(DESTDIR)$(PYTHONDIR)"/__pycache__/fractree.*
	rm -rf "$(manual)" "$(root)/share/fractree"

# Of the last commit in a clone; else of this folder, as in an unpacked archive.
dist:
	@mkdir -p $(BUILD)
	@if [ -e .git ]; then \
	    git diff --quiet HEAD || echo 'Changes that are not committed are left out.' >&2; \
	    git archive --prefix=$(ARCHIVE)/ -o $(BUILD)/$(ARCHIVE).tar.gz HEAD; \
	else \
	    tar --sort=name --owner=0 --group=0 --exclude=./build --exclude=./$(BUILD) \
	        --transform='s|^\.|$(ARCHIVE)|' -czf $(BUILD)/$(ARCHIVE).tar.gz .; \
	fi
	@echo "The source archive: $(BUILD)/$(ARCHIVE).tar.gz"

deb: dist | $(filter deps,$(MAKECMDGOALS))
	@command -v dh >/dev/null || { echo 'debhelper is missing: run `make deps deb`.' >&2; exit 1; }
	rm -rf $(BUILD)/package
	mkdir -p $(BUILD)/package
	tar -xzf $(BUILD)/$(ARCHIVE).tar.gz -C $(BUILD)/package
	cd $(BUILD)/package/$(ARCHIVE) && env -u MAKEFLAGS -u BUILD -u CFLAGS dpkg-buildpackage -b -us -uc
	mv $(BUILD)/package/fractree_$(VERSION)_*.deb $(BUILD)
	rm -rf $(BUILD)/package
	@echo "Install it with: sudo apt install $$(realpath $(BUILD)/fractree_$(VERSION)_*.deb)"
