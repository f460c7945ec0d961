// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Sets of a stream's bytes: those that have come, and those to send again. */
#include "board.h"

static void spans_close_up(struct ercnet_spans *spans, u32 to, u32 from)
{
	memmove(&spans->span[to], &spans->span[from],
		(spans->count - from) * sizeof(*spans->span));
	spans->count = spans->count - from + to;
}

/* A set that has too many holes for one more loses its last span. */
void ercnet_spans_add(struct ercnet_spans *spans, u64 from, u64 to)
{
	u32 first, end = spans->count;

	while (end && spans->span[end - 1].from > to)
		end--;
	for (first = end; first && spans->span[first - 1].to >= from; first--) {
		from = ercnet_min(from, spans->span[first - 1].from);
		to = ercnet_max(to, spans->span[first - 1].to);
	}

	if (first == end && spans->count == ERCNET_SPANS) {
		if (end == ERCNET_SPANS)
			return;
		/* The earliest bytes are needed first. */
		spans->count--;
	}
	spans_close_up(spans, first + 1, end);
	spans->span[first] = (struct ercnet_span){ from, to };
}

/* Takes out all that lies before @below. */
void ercnet_spans_cut(struct ercnet_spans *spans, u64 below)
{
	u32 gone = 0;

	while (gone < spans->count && spans->span[gone].to <= below)
		gone++;
	if (gone)
		spans_close_up(spans, 0, gone);
	if (spans->count)
		spans->span[0].from = ercnet_max(spans->span[0].from, below);
}
