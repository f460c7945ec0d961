/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the files that read a plant share. */
#ifndef ERCNET_CONFIG_DRAFT_H
#define ERCNET_CONFIG_DRAFT_H

#include "plant.h"

/* syntax.c: one decoded line of INI, whatever it means. Each cuts its line up. */
#define ERCNET_WORD_SIZE 32

/* What is left without the comment and the blanks at both ends. */
char *ercnet_syntax_strip(char *text);
/* "[node 3]" and "[node3]" both have the word "node" and the rest "3". */
int ercnet_syntax_heading(char *line, char word[ERCNET_WORD_SIZE],
			  const char **rest, struct ercnet_problem *problem);
/* Sets @entry's name and text. */
int ercnet_syntax_entry(char *line, struct ercnet_entry *entry,
			struct ercnet_problem *problem);

/* draft.c: a plant while it is being read, with the line that each value came from. */

/* The keys that are no setting follow those that are. */
enum ercnet_draft_key {
	ERCNET_DRAFT_NAME = __ERCNET_S_MAX,
	ERCNET_DRAFT_CABLING,
	ERCNET_DRAFT_POINTS,
	ERCNET_DRAFT_RATE,
	ERCNET_DRAFT_WRITE_SIZE,
	ERCNET_DRAFT_KEYS,
};

struct ercnet_draft_node {
	/* The line of its own section, or else of the first that has it. */
	unsigned int heading;
	unsigned int own[ERCNET_DRAFT_KEYS]; /* lines in [node N] */
	unsigned int shared[ERCNET_DRAFT_KEYS]; /* lines in [node N-M] */
};

struct ercnet_draft {
	struct ercnet_plant *plant; /* each node has only its own keys so far */
	const char *path;
	struct ercnet_problem *problem;
	unsigned int common[ERCNET_DRAFT_KEYS]; /* lines in [ring], [model] */
	struct ercnet_draft_node node[ERCNET_MAX_NODES];
	unsigned int cabled; /* entries in plant->cabling */
};

/* Resolves each node's settings and checks the nodes against each other. */
int ercnet_draft_finish(struct ercnet_draft *draft);

#endif
