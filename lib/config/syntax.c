// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * No INI library is used, since a plant's file needs what inih does not give:
 * empty sections such as a bare [node 2], lines of any length, indented keys,
 * and a line number for each key.
 */
#include "draft.h"

/* In a line, '#' starts a comment only between blanks: "Pump #2" is a name. */
char *ercnet_syntax_strip(char *text)
{
	char *line = ercnet_trim(text);
	const char *equals = strpbrk(line, "=:");
	const char *value = equals ? ercnet_skip_blanks(equals + 1) : NULL;

	if (*line == ';' || *line == '#')
		*line = '\0';
	for (char *at = line; *at; at++) {
		if (at == value && *at == '"' && strchr(at + 1, '"'))
			at = strchr(at + 1, '"');
		else if ((ercnet_is_blank(*at) ||
			  (*line == '[' && *at == ']')) &&
			 (at[1] == ';' ||
			  (at[1] == '#' && (!at[2] || ercnet_is_blank(at[2])))))
			at[1] = '\0';
	}
	return ercnet_trim(line);
}

int ercnet_syntax_heading(char *line, char word[ERCNET_WORD_SIZE],
			  const char **rest, struct ercnet_problem *problem)
{
	char *close = strchr(line, ']'), *heading;
	size_t len;

	if (!close || close[1])
		return ercnet_complain(
			problem,
			"a heading ends with \"]\" and stands alone on its line");
	*close = '\0';
	heading = ercnet_trim(line + 1);
	len = ercnet_min(strcspn(heading, " \t0123456789"),
			 ERCNET_WORD_SIZE - 1);
	memcpy(word, heading, len);
	word[len] = '\0';
	*rest = ercnet_skip_blanks(heading + len);
	return 0;
}

int ercnet_syntax_entry(char *line, struct ercnet_entry *entry,
			struct ercnet_problem *problem)
{
	char *text = strpbrk(line, "=:");
	size_t len;

	if (!text)
		return ercnet_complain(
			problem,
			"\"%.80s\" is neither \"key = value\" nor a [heading]; a comment starts with \";\"",
			line);
	*text = '\0';
	entry->name = ercnet_trim(line);
	text = ercnet_trim(text + 1);
	len = strlen(text);
	if (len >= 2 && text[0] == '"' && text[len - 1] == '"') {
		text[len - 1] = '\0';
		text = ercnet_trim(text + 1);
	}
	if (!*text)
		return ercnet_complain(
			problem,
			"\"%.80s\" has no value; give one, or remove the line",
			entry->name);
	entry->text = text;
	return 0;
}
