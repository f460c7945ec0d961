/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* INI syntax: headings and keys with their lines, whatever they mean. */
#ifndef ERCNET_CONFIG_SYNTAX_H
#define ERCNET_CONFIG_SYNTAX_H

#include "section.h"

struct ercnet_syntax_ops {
	/* "[node 3]" and "[node3]" both have the word "node" and the rest "3". */
	int (*heading)(void *context, const char *word, const char *rest,
		       unsigned int line);
	/* Name, text and line are set. */
	int (*entry)(void *context, struct ercnet_entry *entry);
};

/*
 * Walks decoded @text, which it cuts up. Stops at the first error, its own or
 * one that a callback put in @problem, and adds @path and the line to it.
 */
int ercnet_syntax_walk(char *text, const char *path,
		       const struct ercnet_syntax_ops *ops, void *context,
		       struct ercnet_problem *problem);

#endif
