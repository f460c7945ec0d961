/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* From an instance's name to its files, or to the reason why there are none. */
#ifndef ERCNET_LIB_INSTANCE_H
#define ERCNET_LIB_INSTANCE_H

#include <limits.h>
#include <sys/un.h>

#include "error.h"

struct erc_instance {
	char name[ERCNET_IFNAME_SIZE];
	char device[sizeof("/dev/") + ERCNET_IFNAME_SIZE];
	char memory[PATH_MAX];
	struct sockaddr_un control;
};

const char *erc_run_dir(void);
int erc_instance_init(struct erc_instance *instance, const char *name);

/* The driver whose files are there for this instance, or 0. */
enum ercnet_driver erc_instance_driver(const struct erc_instance *instance);
/* Returns a socket to the daemon. */
int erc_instance_connect(const struct erc_instance *instance);
/* Returns a descriptor of the memory that @driver has. */
int erc_instance_open(const struct erc_instance *instance,
		      enum ercnet_driver driver);

/* Fails with ENOENT, saying how to start a driver. */
int erc_instance_missing(const struct erc_instance *instance);
int erc_module_missing(void);
/* Fails with EPROTONOSUPPORT, saying which side to upgrade. */
int erc_version_mismatch(const struct erc_instance *instance,
			 unsigned int theirs, unsigned int ours);

#endif
