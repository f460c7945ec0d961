/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Errors and deadlines, which every part of the library has. */
#ifndef ERCNET_LIB_ERROR_H
#define ERCNET_LIB_ERROR_H

#include "ercnet.h"
#include "os/os.h"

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

#endif
