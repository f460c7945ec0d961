# SPDX-License-Identifier: GPL-2.0-only OR MIT

ercnet-sources := $(sort $(wildcard $(addprefix $(src)/,kernel/*.c \
	lib/proto/*.c lib/mapping/map.c lib/core/*.c lib/core/*/*.c)))

obj-m := ercnet.o
ercnet-y := $(patsubst $(src)/%.c,%.o,$(ercnet-sources))
ccflags-y := -I$(src)/lib -I$(src)/kernel/uapi

# The name changed within 6.12.y, so the version does not tell it.
ccflags-y += $(addprefix -DERCNET_NETNS_FLAG=,$(shell grep -m 1 -ow \
	-e netns_local -e netns_immutable $(srctree)/include/linux/netdevice.h))
