/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The library's lowest floor: errors, and finding a driver. */
#ifndef ERCNET_LIB_INSTANCE_H
#define ERCNET_LIB_INSTANCE_H

#include <limits.h>
#include <sys/un.h>

#include "os/os.h"
#include "ercnet.h"

/* error.c: errors and deadlines, which every part of the library has. */

/* Sets errno and the last error, which may be among the arguments. */
__printf(2, 3) void erc_set_error(int code, const char *format, ...);
#define erc_fail(...) (erc_set_error(__VA_ARGS__), -1)
#define erc_fail_null(...) (erc_set_error(__VA_ARGS__), NULL)

/* Fails with errno: "cannot @action @object", and the C library's words. */
int erc_fail_errno(const char *action, const char *object);
/* To an open handle, an instance that is missing is a driver that has gone. */
static inline int erc_fail_gone(void)
{
	if (errno == ENOENT)
		errno = ENOTCONN;
	return -1;
}

/* Zeroed, or NULL with the error set. */
void *erc_alloc(size_t size);
/*
 * Moves a new descriptor above 2, where a program that was started without
 * stdout cannot print into it. Passes -1 on, with errno.
 */
int erc_lift(int fd);
/* Closes *@fd if it is open, sets it to -1 and keeps errno. */
void erc_close(int *fd);

/* Keeps an error across the clean-up that follows it. */
struct erc_error {
	int code;
	char text[1024];
};

void erc_error_save(struct erc_error *error);
void erc_error_restore(const struct erc_error *error);

static inline u64 erc_deadline(int64_t timeout_ns)
{
	return timeout_ns < 0 ? ERCNET_NEVER : os_now_ns() + (u64)timeout_ns;
}

/* 1 if @fd (-1: none) is readable, 0 at the deadline, or -1. */
int erc_poll(int fd, u64 deadline_ns);

/* instance.c: from an instance's name to its files, or to the reason why there are none. */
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
