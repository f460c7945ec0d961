/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Values as people type them. The parsers return 0, or -EINVAL with a sentence
 * that quotes the text and leaves it to the caller to say where it stood.
 */
#ifndef ERCNET_CONFIG_VALUE_H
#define ERCNET_CONFIG_VALUE_H

#include "proto/settings.h"
#include "problem.h"

/*
 * "64", "0x2000", "8 kB" (of 1024 bytes), "2 ms", "0,5ms", "100 Mbit/s",
 * "Parallel" or "1-4, 7", by @unit. Only ERCNET_UNIT_CHOICE reads @choices.
 */
int ercnet_parse_value(enum ercnet_unit unit, const char *const *choices,
		       const char *text, u64 *value,
		       struct ercnet_problem *problem);
/* Parses @text for a setting, checks its range and sets it. */
int ercnet_parse_setting(struct ercnet_config *config, unsigned int id,
			 const char *text, struct ercnet_problem *problem);
/* Checks a node's name and sets it. */
int ercnet_parse_label(struct ercnet_config *config, const char *text,
		       struct ercnet_problem *problem);
/* A finite number, with a decimal point or comma, whatever the locale. */
int ercnet_parse_real(const char *text, double *value,
		      struct ercnet_problem *problem);
/* "3, 1, 5-8": different numbers from 1 to @max (at most 64), in order. */
int ercnet_parse_list(const char *text, unsigned int max, u8 *list,
		      unsigned int *count, struct ercnet_problem *problem);

/* Compares words, ignoring case and taking '-', '_' and ' ' as one. */
bool ercnet_same_word(const char *a, const char *b);

#endif
