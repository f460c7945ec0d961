# SPDX-License-Identifier: GPL-2.0-only OR MIT

ercnet-sources := $(sort $(wildcard $(addprefix $(src)/,kernel/*.c \
	lib/proto/*.c lib/mapping/map.c lib/core/*.c lib/core/*/*.c)))

obj-m := ercnet.o
ercnet-y := $(filter-out kernel/probes.o, \
	$(patsubst $(src)/%.c,%.o,$(ercnet-sources)))
ccflags-y := -I$(src)/lib -I$(src)/kernel/uapi -I$(obj)
# Before 5.18, Linux was written in C89.
ccflags-y += $(if $(filter -std=gnu89,$(KBUILD_CFLAGS)),-std=gnu11)

# have.h says which of the probes compile, with this kernel's own flags.
ercnet-probes := $(patsubst %,have-%.h,$(shell sed -n \
	's/^.ifdef PROBE_\([A-Z_]*\).*/\1/p' $(src)/kernel/probes.c))
targets += have.h $(ercnet-probes)

quiet_cmd_ercnet_probe = PROBE   $*
      cmd_ercnet_probe = { echo '/* $(KERNELRELEASE) */'; \
	! $(CC) $(filter-out -Wp$(comma)-M%,$(c_flags)) -DPROBE_$* \
		-fsyntax-only $< 2>/dev/null || \
	echo '$(pound)define ERCNET_HAVE_$*'; } >$@

$(obj)/have-%.h: $(src)/kernel/probes.c $(wildcard $(addprefix $(objtree)/, \
		include/generated/autoconf.h Module.symvers)) FORCE
	$(call if_changed,ercnet_probe)

$(obj)/have.h: $(addprefix $(obj)/,$(ercnet-probes))
	@cat $^ >$@

$(addprefix $(obj)/,$(filter kernel/%,$(ercnet-y))): $(obj)/have.h
