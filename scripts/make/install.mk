# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Installation, and the Debian packages.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/ercnet
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
WIRESHARKDIR ?= $(LIBDIR)/wireshark/plugins
LDCONFIG ?= ldconfig
# dkms looks nowhere else, whatever the prefix.
DKMSDIR ?= /usr/src/ercnet-$(VERSION)
# Where the build files of programs for the 5565 cards look.
RFM2GDIR ?= /usr/lib$(filter 64,$(shell getconf LONG_BIT))/rfm2g

PROGRAMS = $(filter $(B)/bin/%,$(ALL))
LIBRARY_FILES = $(foreach name,$(PUBLIC_LIBRARIES), \
	$(addprefix $(B)/lib/lib$(name).,so.$(VERSION) a))

# The manifests serve both ways: $1 is install or uninstall.
define manifest
$(call $1-files,$(BINDIR),$(PROGRAMS),755)
$(call $1-files,$(LIBDIR),$(LIBRARY_FILES))
$(foreach name,$(PUBLIC_LIBRARIES),$(foreach link,so so.$(SOVERSION), \
	$(call $1-link,$(LIBDIR)/lib$(name).$(link),lib$(name).so.$(VERSION))))
$(call $1-templates,$(LIBDIR)/pkgconfig,$(wildcard dist/*.pc.in))
$(call $1-files,$(INCLUDEDIR),$(wildcard $(PUBLIC_LIBRARIES:%=lib/*/%.h)))
$(call $1-files,$(INCLUDEDIR)/linux,$(wildcard kernel/uapi/linux/*.h))
$(call $1-files,$(INCLUDEDIR)/rfm2g,$(RFM2G_HEADERS))
$(call $1-templates,$(UNITDIR),$(wildcard dist/*.service.in))
$(call $1-files,$(UDEVDIR),dist/60-ercnet.rules)
$(call $1-files,$(PREFIX)/lib/sysusers.d,dist/sysusers/ercnet.conf)
$(call $1-files,$(DATADIR)/bash-completion/completions,dist/ercnetctl.bash)
$(foreach name,$(filter-out ercnetctl,$(notdir $(PROGRAMS))),$(call \
	$1-link,$(DATADIR)/bash-completion/completions/$(name),ercnetctl.bash))
$(call $1-files,$(WIRESHARKDIR),$(wildcard tools/wireshark/*.lua))
$(foreach section,1 3 5 7 8,$(call $1-files,$(MANDIR)/man$(section), \
	$(wildcard docs/man/*.$(section))))
$(call $1-files,$(DOCDIR),$(wildcard docs/*.md docs/*.svg))
$(call $1-files,$(DOCDIR)/examples,dist/ercnet0.env \
	$(filter-out %.mk,$(wildcard docs/examples/*.*)))
endef

define dkms-manifest
$(call $1-templates,$(DKMSDIR),dist/dkms.conf.in)
$(foreach file,$(MODULE_SOURCES), \
	$(call $1-files,$(DKMSDIR)/$(dir $(file)),$(file)))
endef

define newline


endef

install-files = $(if $(strip $2), \
	$(Q)install -D -m $(or $3,644) -t '$(DESTDIR)$1' $2$(newline))
install-link = $(Q)ln -sf $2 '$(DESTDIR)$1'$(newline)
install-templates = $(foreach file,$2,$(Q)sed $(foreach name, \
	VERSION PREFIX BINDIR LIBDIR INCLUDEDIR,-e 's|@$(name)@|$($(name))|g') \
	$(file) | install -D -m 644 /dev/stdin \
	'$(DESTDIR)$1/$(notdir $(file:.in=))'$(newline))

uninstall-files = $(Q)rm -f $(foreach file,$(notdir $2), \
	'$(DESTDIR)$1/$(file)')$(newline)
uninstall-link = $(Q)rm -f '$(DESTDIR)$1'$(newline)
uninstall-templates = $(call uninstall-files,$1,$(2:.in=))

refresh-linker = $(Q)[ -n '$(DESTDIR)' ] || [ "$$(id -u)" != 0 ] || $(LDCONFIG)
remove-empty = $(Q)[ ! -d '$(DESTDIR)$1' ] || \
	find '$(DESTDIR)$1' -type d -empty -delete

.PHONY: install uninstall install-dkms uninstall-dkms deb
install: $$(PROGRAMS) $$(LIBRARY_FILES) $(RFM2G_HEADERS)
	$(call manifest,install)
	$(refresh-linker)
	@echo 'Installed in $(DESTDIR)$(PREFIX); docs/install.md has the next steps.'

uninstall:
	$(call manifest,uninstall)
	$(call remove-empty,$(DOCDIR))
	$(call remove-empty,$(INCLUDEDIR)/rfm2g)
	$(refresh-linker)

install-dkms:
	$(call dkms-manifest,install)

uninstall-dkms:
	$(call dkms-manifest,uninstall)
	$(call remove-empty,$(DKMSDIR))

# The cards' own software may be there, under the same names.
refuse-theirs = $(Q)header='$(DESTDIR)$(RFM2GDIR)/rfm2g_api.h'; \
	[ ! -e "$$header" ] || grep -q ERCNet "$$header" || { echo \
	"$$header is not ERCNet's; move that folder away, or set RFM2GDIR" >&2; exit 1; }

.PHONY: install-rfm2g uninstall-rfm2g
install-rfm2g: $(RFM2G_FILES)
	$(refuse-theirs)
	$(call install-files,$(RFM2GDIR),$(RFM2G_FILES))

uninstall-rfm2g:
	$(refuse-theirs)
	$(call uninstall-files,$(RFM2GDIR),$(RFM2G_FILES))
	$(call remove-empty,$(RFM2GDIR))

# dpkg-buildpackage writes in and above its folder, so it is given a copy.
DEB_SOURCE = $(B)/deb/ercnet-$(VERSION)
deb:
	$(Q)scripts/deps build package
	$(Q)rm -rf $(B)/deb && mkdir -p $(DEB_SOURCE)
	$(Q)tar -c --exclude=__pycache__ $(filter-out build $(firstword \
		$(subst /, ,$(B:$(CURDIR)/%=%))),$(wildcard *)) | \
		tar -x -C $(DEB_SOURCE)
	$(Q)cd $(DEB_SOURCE) && env -u MAKEFLAGS -u B -u SANITIZE \
		dpkg-buildpackage --build=binary --no-sign --jobs=$(JOBS)
	$(Q)rm -rf $(DEB_SOURCE)
	@ls $(B)/deb/*.deb
