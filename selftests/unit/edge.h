/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Input that ends where memory does, so that reading past it is a crash. */
#ifndef SELFTESTS_UNIT_EDGE_H
#define SELFTESTS_UNIT_EDGE_H

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define EDGE_ROOM 65536L

/* A copy of @bytes that holds until the next call. */
static inline void *at_edge(const void *bytes, size_t len)
{
	static char *pages;

	if (!pages)
		pages = mmap(NULL, 3 * EDGE_ROOM, PROT_NONE,
			     MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (pages == MAP_FAILED || len > EDGE_ROOM ||
	    mprotect(pages + EDGE_ROOM, EDGE_ROOM, PROT_READ | PROT_WRITE))
		abort();
	return memcpy(pages + 2 * EDGE_ROOM - len, bytes, len);
}

#endif
