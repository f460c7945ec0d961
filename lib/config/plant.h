/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The one file that serves a ring. docs/configuration.md describes it. */
#ifndef ERCNET_CONFIG_PLANT_H
#define ERCNET_CONFIG_PLANT_H

#include <linux/limits.h>

#include "section.h"

struct ercnet_plant {
	u64 nodes; /* those that the file lists */
	/* [ring] and [model] alone, not resolved. */
	struct ercnet_config common;
	/* Node n's at n - 1, for listed nodes; resolved for two channels. */
	struct ercnet_config node[ERCNET_MAX_NODES];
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

/* The resolved settings of any node, listed or not. */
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

#endif
