/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The module's generic netlink family, and its notifications. */
#ifndef ERCNET_LIB_FAMILY_H
#define ERCNET_LIB_FAMILY_H

#include "instance.h"

/* Returns a socket, which with @listen hears the module's log and unloading. */
int erc_family_open(u16 *family, bool listen);
/*
 * Empties such a socket through @buffer. Returns ERCNET_WAKE_LOG if @name has
 * logged, else 0; or -1, with no error set, if the socket may have gone deaf.
 */
int erc_family_drain(int fd, const char *name, void *buffer, size_t size);

#endif
