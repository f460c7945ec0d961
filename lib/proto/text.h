/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The words for states, faults and log entries, for drivers and tools alike. */
#ifndef ERCNET_PROTO_TEXT_H
#define ERCNET_PROTO_TEXT_H

#include "base.h"

#define ERCNET_TEXT_SIZE 320

/* A value from the future, which its table lacks, is "unknown". */
static inline const char *ercnet_word(const char *const *table, size_t count,
				      unsigned int index)
{
	return index < count && table[index] ? table[index] : "unknown";
}

#define ERCNET_WORD(table, index) ercnet_word(table, ARRAY_SIZE(table), index)

/* words.c: one word each, as JSON has them. */
const char *ercnet_state_word(unsigned int state);
const char *ercnet_owner_word(unsigned int owner);
const char *ercnet_refusal_word(unsigned int refusal);
const char *ercnet_admission_word(unsigned int admission);
const char *ercnet_fault_word(unsigned int kind);
const char *ercnet_trouble_word(unsigned int trouble);
const char *ercnet_blackboard_trouble_word(unsigned int trouble);
const char *ercnet_log_word(unsigned int kind);
const char *ercnet_counter_word(unsigned int counter);

/* Lends names to a sentence. @find fills @info, or returns false. */
struct ercnet_names {
	bool (*find)(const void *context, unsigned int node,
		     struct ercnet_node_info *info);
	const void *context;
};

/* text.c: one sentence each; @names may be NULL. */
void ercnet_fault_text(char *buf, size_t size, const struct ercnet_fault *fault,
		       const struct ercnet_names *names);
void ercnet_log_text(char *buf, size_t size, const struct ercnet_log *entry,
		     const struct ercnet_names *names);

/* Only the reason of an ERCNET_FAULT_REFUSED. */
void ercnet_refusal_text(char *buf, size_t size,
			 const struct ercnet_fault *fault);

/* The interface that an ERCNET_FAULT_PORT names: _F_RX, _F_TX, or 0 for either. */
static inline unsigned int ercnet_named_side(const struct ercnet_fault *fault)
{
	unsigned int rx = fault->cause & ERCNET_TROUBLE_F_RX;
	unsigned int tx = fault->cause & ERCNET_TROUBLE_F_TX;

	if (rx && tx && !(fault->cause & ERCNET_TROUBLE_CAUSE))
		return 0;
	return rx ? rx : tx;
}

/* Why @interface cannot be used, as an ERCNET_FAULT_PORT says it. */
void ercnet_trouble_text(char *buf, size_t size, enum ercnet_trouble trouble,
			 const char *interface);

#define ERCNET_NO_CHARACTER 0xffffffff

/* clean.c: UTF-8's first character and its length, or ERCNET_NO_CHARACTER. */
u32 ercnet_next_character(const char *text, size_t *len);

/*
 * Ends @text within @size, and replaces with '?' each byte that is not part of
 * printable UTF-8.
 */
void ercnet_text_clean(char *text, size_t size);

#endif
