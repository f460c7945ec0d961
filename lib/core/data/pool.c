// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Room for messages: first fit, in memory that was set aside at the start. */
#include "data.h"

/* A cleared entry with @size bytes behind it, or NULL if there is no room. */
struct ercnet_message *ercnet_pool_add(struct ercnet_pool *pool, u32 size)
{
	struct ercnet_message *end = pool->message + pool->count;
	struct ercnet_message *m;
	u32 at = 0;

	if (pool->count == ERCNET_MESSAGES)
		return NULL;
	ercnet_for_each_message(m, pool) {
		if (!m->span)
			continue;
		if (m->at - at >= size)
			break;
		at = m->at + m->span;
	}
	if (pool->size - at < size)
		return NULL;

	memmove(m + 1, m, (size_t)(end - m) * sizeof(*m));
	pool->count++;
	*m = (struct ercnet_message){ .info.size = size,
				      .at = at,
				      .span = size };
	return m;
}

void ercnet_pool_remove(struct ercnet_pool *pool, struct ercnet_message *m)
{
	pool->count--;
	memmove(m, m + 1,
		(size_t)(pool->message + pool->count - m) * sizeof(*m));
}
