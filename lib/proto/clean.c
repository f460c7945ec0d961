// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Makes text from users and from the wire safe to print. */
#include "text.h"

u32 ercnet_next_character(const char *text, size_t *len)
{
	static const u32 least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const u8 *at = (const u8 *)text;
	u32 c = at[0];

	*len = 1;
	if (c < 0x80)
		return c;
	if (c < 0xc0 || c > 0xf4)
		return ERCNET_NO_CHARACTER;
	*len = 2 + (c >= 0xe0) + (c >= 0xf0);
	c &= 0x7f >> *len;
	for (size_t i = 1; i < *len; i++) {
		if ((at[i] & 0xc0) != 0x80)
			return ERCNET_NO_CHARACTER;
		c = c << 6 | (at[i] & 0x3f);
	}
	if (c < least[*len] || c > 0x10ffff || (c >= 0xd800 && c <= 0xdfff))
		return ERCNET_NO_CHARACTER;
	return c;
}

/* Not a control character, nor one that breaks or reorders a line. */
static bool printable(u32 c)
{
	return c >= ' ' && c != ERCNET_NO_CHARACTER &&
	       (c < 0x7f || c >= 0xa0) && (c < 0x2028 || c > 0x202e) &&
	       (c < 0x2066 || c > 0x2069);
}

void ercnet_text_clean(char *text, size_t size)
{
	size_t len;

	for (text[size - 1] = '\0'; *text; text += len) {
		if (printable(ercnet_next_character(text, &len)))
			continue;
		*text = '?';
		len = 1;
	}
}
