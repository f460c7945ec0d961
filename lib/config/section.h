/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Sections of the plant file that belong to one tool: [paper], [can NAME]. */
#ifndef ERCNET_CONFIG_SECTION_H
#define ERCNET_CONFIG_SECTION_H

#include "value.h"

#define ERCNET_KEYS_MAX 64

enum ercnet_key_kind {
	ERCNET_KEY_VALUE, /* by unit, from min to max */
	ERCNET_KEY_REAL,
	ERCNET_KEY_TEXT,
};

struct ercnet_key {
	const char *name; /* NULL ends a table */
	enum ercnet_key_kind kind;
	enum ercnet_unit unit;
	u64 min;
	u64 max; /* 0: no limit */
	const char *const *choices;
	bool repeats; /* may stand more than once in a section */
};

#define ERCNET_KEY_RANGE(word, type, low, high)                           \
	{                                                                 \
		.name = (word), .unit = ERCNET_UNIT_##type, .min = (low), \
		.max = (high)                                             \
	}
#define ERCNET_KEY_CHOICE(word, words)                                         \
	{                                                                      \
		.name = (word), .unit = ERCNET_UNIT_CHOICE, .choices = (words) \
	}

/* One "key = value" line. Its strings last until the handler returns. */
struct ercnet_entry {
	const char *name;
	unsigned int key; /* index into the handler's keys */
	unsigned int line;
	const char *text;
	u64 value; /* ERCNET_KEY_VALUE */
	double real; /* ERCNET_KEY_REAL */
};

/*
 * The reader refuses unknown and repeated keys, repeated headings and bad
 * values. A callback returns 0 or ercnet_complain(), to which the reader adds
 * file and line.
 */
struct ercnet_section_handler {
	const char *word; /* first in the heading; NULL ends a table */
	const struct ercnet_key *keys; /* NULL: any key, as text, unchecked */
	/* @rest follows the word. Without this callback it must be empty. */
	int (*begin)(void *context, const char *rest, unsigned int line,
		     struct ercnet_problem *problem);
	int (*entry)(void *context, const struct ercnet_entry *entry,
		     struct ercnet_problem *problem);
	void *context;
};

/*
 * Checks an entry, of which name, text and line are set, against @handler's
 * keys and passes it on. @seen has the line of each key so far in the section.
 */
int ercnet_section_entry(const struct ercnet_section_handler *handler,
			 struct ercnet_entry *entry,
			 unsigned int seen[ERCNET_KEYS_MAX],
			 struct ercnet_problem *problem);
/* An entry callback whose context is a u64 for each key. */
int ercnet_section_store(void *values, const struct ercnet_entry *entry,
			 struct ercnet_problem *problem);

#endif
