# SPDX-License-Identifier: GPL-2.0-only OR MIT

ercnet-sources := $(sort $(wildcard $(addprefix $(src)/,kernel/*.c \
	lib/proto/*.c lib/mapping/map.c lib/core/*.c lib/core/*/*.c)))

obj-m := ercnet.o
ercnet-y := $(filter-out kernel/probes.o, \
	$(patsubst $(src)/%.c,%.o,$(ercnet-sources)))
ccflags-y := -I$(src)/lib -I$(src)/kernel/uapi -I$(obj)
# Before 5.18, Linux was written in C89.
ccflags-y += $(if $(filter -std=gnu89,$(KBUILD_CFLAGS)),-std=gnu11)

# have.h says which of the probes compile, with this kernel's own flags. One run
# tries them all, since parsing the kernel's headers is what takes the time.
targets += have.h

quiet_cmd_ercnet_probe = PROBE   $@
      cmd_ercnet_probe = said=$$($(CC) -fsyntax-only $< \
		$(filter-out -Wp$(comma)-M%,$(c_flags)) \
		$(if $(CONFIG_CC_IS_CLANG),-ferror-limit=0) 2>&1 || :); \
	{ echo '/* $(KERNELRELEASE) */'; \
	for name in $$(sed -n 's/^.line 1 "PROBE_\([A-Z_]*\).*/\1/p' $<); do \
		case $$said in *PROBE_$$name:*) ;; \
		*) echo "$(pound)define ERCNET_HAVE_$$name" ;; esac; \
	done; } >$@

$(obj)/have.h: $(src)/kernel/probes.c $(wildcard $(addprefix $(objtree)/, \
		include/generated/autoconf.h Module.symvers)) FORCE
	$(call if_changed,ercnet_probe)

$(addprefix $(obj)/,$(filter kernel/%,$(ercnet-y))): $(obj)/have.h
