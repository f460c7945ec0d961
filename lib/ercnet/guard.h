/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Keeps a program alive when the file that it has mapped is truncated. */
#ifndef ERCNET_LIB_GUARD_H
#define ERCNET_LIB_GUARD_H

#include <stddef.h>

struct erc_guard;

/* @fd must stay open until the guard is dropped. */
struct erc_guard *erc_guard_add(void *base, size_t size, int fd);
void erc_guard_drop(struct erc_guard *guard);

#endif
