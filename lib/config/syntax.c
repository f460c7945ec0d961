// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * No INI library is used, since a plant's file needs what inih does not give:
 * empty sections such as a bare [node 2], lines of any length, indented keys,
 * and a line number for each key.
 */
#include "draft.h"

#include "input.h"

#define WORD_SIZE 32

struct walk {
	const struct ercnet_syntax_ops *ops;
	void *context;
	struct ercnet_problem *problem;
	unsigned int line;
};

/* In a line, '#' starts a comment only between blanks: "Pump #2" is a name. */
static char *cut_comment(char *line)
{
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

static int take_heading(struct walk *walk, char *line)
{
	char *close = strchr(line, ']'), *heading;
	char word[WORD_SIZE];
	size_t len;

	if (!close || close[1])
		return ercnet_complain(
			walk->problem,
			"a heading ends with \"]\" and stands alone on its line");
	*close = '\0';
	heading = ercnet_trim(line + 1);
	len = ercnet_min(strcspn(heading, " \t0123456789"), sizeof(word) - 1);
	memcpy(word, heading, len);
	word[len] = '\0';
	return walk->ops->heading(walk->context, word,
				  ercnet_skip_blanks(heading + len),
				  walk->line);
}

static int take_entry(struct walk *walk, char *line)
{
	struct ercnet_entry entry = { .line = walk->line };
	char *text = strpbrk(line, "=:");
	size_t len;

	if (!text)
		return ercnet_complain(
			walk->problem,
			"\"%.80s\" is neither \"key = value\" nor a [heading]; a comment starts with \";\"",
			line);
	*text = '\0';
	entry.name = ercnet_trim(line);
	text = ercnet_trim(text + 1);
	len = strlen(text);
	if (len >= 2 && text[0] == '"' && text[len - 1] == '"') {
		text[len - 1] = '\0';
		text = ercnet_trim(text + 1);
	}
	if (!*text)
		return ercnet_complain(
			walk->problem,
			"\"%.80s\" has no value; give one, or remove the line",
			entry.name);
	entry.text = text;
	return walk->ops->entry(walk->context, &entry);
}

int ercnet_syntax_walk(char *text, const char *path,
		       const struct ercnet_syntax_ops *ops, void *context,
		       struct ercnet_problem *problem)
{
	struct walk walk = { ops, context, problem, 0 };
	int err = 0;

	while (!err && text) {
		char *line = cut_comment(ercnet_trim(strsep(&text, "\n")));

		walk.line++;
		if (*line == '[')
			err = take_heading(&walk, line);
		else if (*line)
			err = take_entry(&walk, line);
	}
	if (err)
		ercnet_problem_locate(problem, path, walk.line);
	return err;
}
