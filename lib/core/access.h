/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * An access method says when a node may send. The token and TDMA each fill in
 * this table, and it is the only way by which other floors reach them.
 */
#ifndef ERCNET_CORE_ACCESS_H
#define ERCNET_CORE_ACCESS_H

#include "core.h"

/* The live settings that only TDMA's coordinator has. */
#define ERCNET_COORDINATOR_SETTINGS                            \
	(1ULL << ERCNET_S_ALLOW | 1ULL << ERCNET_S_OPERATING | \
	 1ULL << ERCNET_S_JOINING)

/* Whether a frame has come before. */
enum ercnet_seen {
	ERCNET_SEEN_NEW,
	ERCNET_SEEN_PERHAPS, /* it is too old to tell */
	ERCNET_SEEN_ELSEWHERE, /* on the other channel */
	ERCNET_SEEN_HERE
};

/* A sound frame with our version and ring id. */
struct ercnet_arrival {
	const u8 *frame;
	struct ercnet_header h;
	unsigned int port;
	enum ercnet_seen seen;
	bool bound; /* it is from the incarnation that has its number for us */
};

struct ercnet_report;

struct ercnet_access_ops {
	u8 sweep_steps; /* the most rounds that a sweep of notices takes */
	bool timed_notices; /* the manager's notices carry ring time */
	bool fixed_manager; /* no other node can take the manager's place */
	bool fixed_cycle; /* the cycle always counts as set by the user */

	/* One step. Returns the time of the next, which may be now. */
	u64 (*run)(struct ercnet_core *core);
	/* @memory has the bytes that size() asks for. */
	void (*start)(struct ercnet_core *core, u8 *memory);
	/* The other floors have had the frame. Returns whether it may go on. */
	bool (*receive)(struct ercnet_core *core,
			const struct ercnet_arrival *arrival);
	/* The method's part in a new notice, ahead of the manager's. */
	void (*notice)(struct ercnet_core *core, const struct ercnet_header *h,
		       const struct ercnet_notice *notice);
	/* Whether we, as manager, take in a node that runs on another ring. */
	bool (*prevails)(const struct ercnet_core *core,
			 const struct ercnet_header *h,
			 const struct ercnet_notice *notice);
	/* Whether there is time for the loads of @nodes. If not, sets @why. */
	bool (*fits)(const struct ercnet_core *core, u64 nodes,
		     const struct ercnet_rules *rules,
		     struct ercnet_fault *why);
	/* Loads or rules have changed: works out core->budget again. */
	void (*rebudget)(struct ercnet_core *core);
	/* Whether the running node can take @config, with @asked changed. */
	int (*may_change)(const struct ercnet_core *core,
			  const struct ercnet_config *config, u64 asked,
			  struct ercnet_error *error);

	/* The rest may be NULL. These three are as in core.h. */
	int (*check)(const struct ercnet_config *config, unsigned int ports,
		     struct ercnet_error *error);
	size_t (*size)(const struct ercnet_config *config);
	u64 (*leave)(struct ercnet_core *core);
	/* A program does not want to wait for the turn. */
	void (*send_now)(struct ercnet_core *core);
	/* The last chance to send. */
	void (*stop)(struct ercnet_core *core);
	/* Our host has run late, so a silence may be its own. */
	void (*late)(struct ercnet_core *core);
	/*
	 * The sections of a new data frame have been read up to @end. @token is
	 * its token section, or NULL. Returns 0 or -EBADMSG.
	 */
	int (*data)(struct ercnet_core *core, const struct ercnet_header *h,
		    const struct ercnet_section *token, u32 end);
	/*
	 * A one-way relay turns a frame on its lower port into one of our ring.
	 * False if the frame has nothing that may come in.
	 */
	bool (*import)(struct ercnet_core *core,
		       struct ercnet_arrival *arrival);
	/* One of our own frames has left. */
	void (*sent)(struct ercnet_core *core, const u8 *frame, u32 len);
	/* Whether @node is kept out whatever its load. If so, sets @why. */
	bool (*bars)(const struct ercnet_core *core, unsigned int node,
		     struct ercnet_fault *why);
	/* @config has passed all checks, and is about to be put in force. */
	void (*change)(struct ercnet_core *core,
		       const struct ercnet_config *config, u64 asked);
	/* These add what only the method knows. */
	void (*faults)(const struct ercnet_core *core,
		       struct ercnet_report *report);
	void (*warnings)(const struct ercnet_core *core,
			 struct ercnet_report *report);
	void (*status)(const struct ercnet_core *core,
		       struct ercnet_status *status);
};

extern const struct ercnet_access_ops ercnet_token_access, ercnet_tdma_access;

#endif
