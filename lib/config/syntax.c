// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * inih cuts lines at 200 bytes, numbers none for us, takes an indented key for
 * more of the last value and passes over an empty section, such as a bare
 * [node 2]. So it is fed one trimmed line at a time, and headings go round it.
 */
#include "syntax.h"

#include <ini.h>

#include "source.h"

#define WORD_SIZE 32

struct walk {
	const struct ercnet_syntax_ops *ops;
	void *context;
	struct ercnet_problem *problem;
	char *unread;
	unsigned int line;
	char *pending; /* the whole line that inih has yet to report */
	const char *copy; /* as much of it as inih took */
	int err;
};

/* A '#' needs a blank on both sides, so that "Pump #2" is a name. */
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

static char *feed_line(char *buffer, int size, void *stream)
{
	struct walk *walk = stream;

	while (!walk->err && !walk->pending && walk->unread) {
		char *line = strsep(&walk->unread, "\n");

		line = cut_comment(ercnet_trim(line));
		walk->line++;
		if (*line == '[') {
			walk->err = take_heading(walk, line);
		} else if (*line) {
			walk->pending = line;
			walk->copy = buffer;
			/* A full buffer would make inih ask for the rest. */
			snprintf(buffer, size - 1, "%s", line);
			return buffer;
		}
	}
	return NULL;
}

static int take_entry(void *user, const char *section, const char *name,
		      const char *value)
{
	struct walk *walk = user;
	struct ercnet_entry entry = { .name = name, .line = walk->line };
	char *text;
	size_t len;

	/* Debian's inih has global options, which the application may set. */
	if (!value)
		return 0;
	text = ercnet_trim(walk->pending + (value - walk->copy));
	len = strlen(text);
	if (len >= 2 && text[0] == '"' && text[len - 1] == '"') {
		text[len - 1] = '\0';
		text = ercnet_trim(text + 1);
	}
	entry.text = text;
	walk->pending = NULL;
	if (*text)
		walk->err = walk->ops->entry(walk->context, &entry);
	else
		walk->err = ercnet_complain(
			walk->problem,
			"\"%.80s\" has no value; give one, or remove the line",
			name);
	return !walk->err;
}

int ercnet_syntax_walk(char *text, const char *path,
		       const struct ercnet_syntax_ops *ops, void *context,
		       struct ercnet_problem *problem)
{
	struct walk walk = { .ops = ops,
			     .context = context,
			     .problem = problem };

	walk.unread = text;
	if (ini_parse_stream(feed_line, &walk, take_entry, &walk) < 0)
		return ercnet_out_of_memory(problem);
	if (walk.pending)
		walk.err = ercnet_complain(
			problem,
			"\"%.80s\" is neither \"key = value\" nor a [heading]; a comment starts with \";\"",
			walk.pending);
	if (walk.err)
		ercnet_problem_locate(problem, path, walk.line);
	return walk.err;
}
