// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Copying and comparing what programs may be storing into, without tearing a word. */
#include "node.h"

/* Copies between aligned places so that no aligned word of 8 bytes tears. */
void ercnet_copy_words(u8 *to, const u8 *from, u32 len)
{
	const u64 *source = (const void *)from, *end = source + len / 8;
	u64 *target = (void *)to;

#pragma GCC unroll 8
	for (; source < end; source++, target++)
		ercnet_write_once(target, ercnet_read_once(source));
}

/* The mapping's words are read whole, wherever they land in the frame. */
void ercnet_read_words(u8 *to, const u8 *from, u32 len)
{
	const u64 *source = (const void *)from, *end = source + len / 8;

#pragma GCC unroll 8
	for (; source < end; source++, to += 8) {
		u64 word = ercnet_read_once(source);

		memcpy(to, &word, sizeof(word));
	}
}

static inline u64 word_difference(const u64 *ours, const u64 *theirs)
{
	return *ours ^ ercnet_read_once(theirs);
}

/* Where the first word from @at on lies in which two aligned places differ, or @end. */
u32 ercnet_words_differ(const u8 *ours, const u8 *theirs, u32 at, u32 end)
{
	const u64 *a = (const void *)(ours + at),
		  *b = (const void *)(theirs + at);
	const u64 *last = (const void *)(ours + end);

	for (; last - a >= 8; a += 8, b += 8)
		if (word_difference(a, b) | word_difference(a + 1, b + 1) |
		    word_difference(a + 2, b + 2) |
		    word_difference(a + 3, b + 3) |
		    word_difference(a + 4, b + 4) |
		    word_difference(a + 5, b + 5) |
		    word_difference(a + 6, b + 6) |
		    word_difference(a + 7, b + 7))
			break;
	for (; a < last && !word_difference(a, b); a++)
		b++;
	return (u32)((const u8 *)a - ours);
}
