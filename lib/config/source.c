// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "input.h"

#include <iconv.h>
#include <stdlib.h>

#define READ_STEP 65536
#define DOS_END_OF_FILE 0x1a

static bool starts_with(const u8 *bytes, size_t size, const char *mark,
			size_t len)
{
	return size >= len && !memcmp(bytes, mark, len);
}

/* The name of the wide encoding that the file is in, or NULL. */
static const char *wide_encoding(const u8 *bytes, size_t size)
{
	size_t sample = ercnet_min(size, 1024), zeros[2] = {};

	if (starts_with(bytes, size, "\xff\xfe\0\0", 4))
		return "UTF-32LE";
	if (starts_with(bytes, size, "\0\0\xfe\xff", 4))
		return "UTF-32BE";
	if (starts_with(bytes, size, "\xff\xfe", 2))
		return "UTF-16LE";
	if (starts_with(bytes, size, "\xfe\xff", 2))
		return "UTF-16BE";

	/* With no mark, the ASCII characters give UTF-16 away. */
	for (size_t i = 0; i < sample; i++)
		zeros[i % 2] += !bytes[i];
	if (zeros[1] > sample / 8 && zeros[1] > 8 * zeros[0])
		return "UTF-16LE";
	if (zeros[0] > sample / 8 && zeros[0] > 8 * zeros[1])
		return "UTF-16BE";
	return NULL;
}

/* Converts what it can, and returns false if that was not all. */
static bool convert(const char *encoding, const void *bytes, size_t size,
		    char *out, size_t *len)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t room = *len;
	char *in = (char *)bytes;

	if ((long)converter != -1) {
		iconv(converter, &in, &size, &out, &room);
		iconv_close(converter);
	}
	*len -= room;
	return !size;
}

/* Byte-order marks, zero-width spaces and marks of writing direction. */
static bool is_invisible(u32 c)
{
	return c == 0xfeff || c == 0x200b || c == 0x200e || c == 0x200f ||
	       (c >= 0x202a && c <= 0x202e) || (c >= 0x2066 && c <= 0x2069);
}

/* The ASCII that a word processor or an input method replaced, or 0. */
static char plain_form(u32 c)
{
	switch (c) {
	case '\r':
		return '\n';
	case '\f':
	case 0x00a0:
	case 0x2009:
	case 0x202f:
	case 0x3000:
		return ' ';
	case 0x2212:
		return '-';
	default:
		return 0;
	}
}

/* Works in place, since the text only shrinks. Counts lines in *@line. */
static int tidy(char *text, size_t size, unsigned int *line,
		struct ercnet_problem *problem)
{
	char *out = text;
	size_t len;

	for (size_t at = 0; at < size; at += len) {
		u32 c = ercnet_next_character(text + at, &len);

		if (c == ERCNET_NO_CHARACTER)
			return ercnet_complain(
				problem,
				"byte 0x%02x is not UTF-8; save the file with the encoding UTF-8, not a code page such as CP949 or Windows-1252",
				(u8)text[at]);
		if (is_invisible(c) || (c == '\r' && text[at + 1] == '\n') ||
		    (c == DOS_END_OF_FILE && at + 1 == size))
			continue;
		if (plain_form(c)) {
			*out++ = plain_form(c);
		} else if ((c < ' ' && !ercnet_is_blank((char)c)) ||
			   (c >= 0x7f && c < 0xa0)) {
			return ercnet_complain(
				problem,
				"control character 0x%02x; save the file as plain text",
				c);
		} else {
			for (size_t i = 0; i < len; i++)
				*out++ = text[at + i];
		}
		*line += out[-1] == '\n';
	}
	*out = '\0';
	return 0;
}

int ercnet_source_decode(const char *path, const void *bytes, size_t size,
			 char **text, struct ercnet_problem *problem)
{
	const char *encoding = wide_encoding(bytes, size);
	size_t len = encoding ? size + size / 2 : size;
	unsigned int line = 1;
	bool whole = true;
	int err;

	if (starts_with(bytes, size, "PK\3\4", 4) ||
	    starts_with(bytes, size, "\xd0\xcf\x11\xe0", 4)) {
		ercnet_complain(
			problem,
			"this is a workbook or document; save it as CSV or plain text");
		return ercnet_problem_locate(problem, path, 0);
	}
	*text = calloc(len + 1, 1);
	if (!*text)
		return ercnet_out_of_memory(problem);
	if (encoding)
		whole = convert(encoding, bytes, size, *text, &len);
	else if (size)
		memcpy(*text, bytes, size);

	err = tidy(*text, len, &line, problem);
	if (!err && !whole)
		err = ercnet_complain(
			problem,
			"this cannot be read as %s; save the file as UTF-8",
			encoding);
	if (!err)
		return 0;
	free(*text);
	*text = NULL;
	return ercnet_problem_locate(problem, path, line);
}

static int read_all(const char *path, size_t limit, void **bytes, size_t *size)
{
	FILE *file = fopen(path, "rbe");
	size_t room = 0;
	int err = 0;

	if (!file)
		return -errno;
	while (!err && *size == room && room <= limit) {
		void *more;

		room = ercnet_min(room * 2 + READ_STEP, limit + 1);
		more = realloc(*bytes, room);
		if (more) {
			*bytes = more;
			*size += fread((char *)more + *size, 1, room - *size,
				       file);
		}
		if (!more || ferror(file))
			err = -errno;
	}
	fclose(file);
	return *size > limit ? -EFBIG : err;
}

int ercnet_source_read(const char *path, unsigned int limit_mb, char **text,
		       struct ercnet_problem *problem)
{
	void *bytes = NULL;
	size_t size = 0;
	int err = read_all(path, (size_t)limit_mb << 20, &bytes, &size);

	if (err == -EFBIG)
		ercnet_complain(problem, "the file is over the limit of %u MB",
				limit_mb);
	else if (err)
		ercnet_complain(problem, "%s", strerror(-err));
	if (err)
		ercnet_problem_locate(problem, path, 0);
	else
		err = ercnet_source_decode(path, bytes, size, text, problem);
	free(bytes);
	return err;
}

char *ercnet_trim(char *text)
{
	size_t len = strlen(text);

	while (len && ercnet_is_blank(text[len - 1]))
		text[--len] = '\0';
	return (char *)ercnet_skip_blanks(text);
}
