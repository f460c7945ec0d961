/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The one file that serves a ring. docs/configuration.md describes it. */
#ifndef ERCNET_CONFIG_PLANT_H
#define ERCNET_CONFIG_PLANT_H

#include <linux/limits.h>

#include "input.h"

/* section.c: sections of the plant file that belong to one tool: [paper], [can NAME]. */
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

#define ERCNET_KEY_RANGE(word, type, low, high) \
	{ .name = (word),                       \
	  .unit = ERCNET_UNIT_##type,           \
	  .min = (low),                         \
	  .max = (high) }
#define ERCNET_KEY_CHOICE(word, words) \
	{ .name = (word), .unit = ERCNET_UNIT_CHOICE, .choices = (words) }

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
	const struct ercnet_key *keys;
	/*
	 * @rest follows the word. Without this callback it must be empty.
	 * @section is a copy of this handler, which it may replace with another.
	 */
	int (*begin)(struct ercnet_section_handler *section, const char *rest,
		     unsigned int line, struct ercnet_problem *problem);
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

/* plant.c: the ring and its nodes. */
/* What a node declares of its writes to the blackboard. Only plans use it. */
struct ercnet_writes {
	u64 rate; /* bytes a second, evenly spaced */
	u32 size; /* of each write */
};

struct ercnet_plant {
	u64 nodes; /* those that the file lists */
	/* [ring] and [model] alone, not resolved. */
	struct ercnet_config common;
	/* Node n's at n - 1, for listed nodes; resolved for two channels. */
	struct ercnet_config node[ERCNET_MAX_NODES];
	struct ercnet_writes writes[ERCNET_MAX_NODES];
	/* The listed nodes along channel A: "cabling", or else by number. */
	u8 cabling[ERCNET_MAX_NODES];
	/* The point list, as a path that can be opened from here, or "". */
	char points[PATH_MAX];
};

/* A plant with no file: no node is listed and all settings are defaults. */
void ercnet_plant_init(struct ercnet_plant *plant);

/*
 * Reads and checks a file. Tools' sections that @handlers (which may be NULL)
 * does not name are skipped. Returns 0, or a negative errno with @problem set.
 */
int ercnet_plant_load(struct ercnet_plant *plant, const char *path,
		      const struct ercnet_section_handler *handlers,
		      struct ercnet_problem *problem);
/* The same for a file's bytes; @path names them. */
int ercnet_plant_parse(struct ercnet_plant *plant, const char *path,
		       const void *bytes, size_t size,
		       const struct ercnet_section_handler *handlers,
		       struct ercnet_problem *problem);

/* The resolved settings of any node, listed or not. @plant may be NULL. */
int ercnet_plant_config(const struct ercnet_plant *plant, unsigned int node,
			struct ercnet_config *config,
			struct ercnet_problem *problem);
/* The node called @name, in any letter case, or 0. */
unsigned int ercnet_plant_find(const struct ercnet_plant *plant,
			       const char *name);
/* The node that a user means by a number or a name. @plant may be NULL. */
int ercnet_plant_node(const struct ercnet_plant *plant, const char *text,
		      unsigned int *node, struct ercnet_problem *problem);

/* Makes @config that of @node, with both channels since a file names no port. */
int ercnet_plant_resolve(struct ercnet_config *config, unsigned int node,
			 struct ercnet_error *error);

/* stars.c: TDMA's stars and relays. */

/* The listed nodes' loads, at node - 1. A node that is a star is a relay. */
void ercnet_plant_loads(const struct ercnet_plant *plant,
			struct ercnet_load *loads);

/*
 * With TDMA, checks the stars of a plant that lists nodes, and sizes the slots
 * that the file does not give. On failure *@culprit is the node at fault, or 0
 * if that is the setting "coordinator".
 */
int ercnet_stars_finish(struct ercnet_plant *plant, unsigned int *culprit,
			struct ercnet_problem *problem);

#endif
