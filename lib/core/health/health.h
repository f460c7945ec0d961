/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The health floor reads the state, and says where the faults are. */
#ifndef ERCNET_CORE_HEALTH_H
#define ERCNET_CORE_HEALTH_H

#include "core/data/data.h"
#include "picture.h"

/* A diagnosis in the making. */
struct ercnet_report {
	struct ercnet_fault *faults;
	unsigned int count, room;
	u64 down; /* nodes that should be on the ring and are not heard */
};

/* report.c; not inline, since sparse then misreads the initialisers. */
void ercnet_report_add(struct ercnet_report *report,
		       const struct ercnet_fault *fault);

/* Takes the members of struct ercnet_fault as initialisers. */
#define ercnet_report(report, what, ...)                                  \
	ercnet_report_add(report, &(struct ercnet_fault){ .kind = (what), \
							  __VA_ARGS__ })

/* speed.c: cables that are slow, or at half duplex. */
void ercnet_report_speeds(const struct ercnet_core *core,
			  struct ercnet_report *report);

/* blackboard.c: members that do not share it, and copies that do not keep up. */
void ercnet_report_blackboard_faults(const struct ercnet_core *core,
				     struct ercnet_report *r, u64 now_ns);
void ercnet_report_blackboard_warnings(const struct ercnet_core *core,
				       struct ercnet_report *r, u64 now_ns);

/* Whether @node, which is down, has not yet been declared faulty. */
static inline bool ercnet_only_silent(const struct ercnet_core *core,
				      unsigned int node)
{
	return core->view.members & ~core->left & ercnet_bit(node);
}

/* Whether what @node has last said of its ports still holds. */
static inline bool ercnet_reporting(const struct ercnet_core *core,
				    unsigned int node, u64 now_ns)
{
	const struct ercnet_peer *peer = ercnet_peer(core, node);

	if (node == core->node)
		return true;
	return peer->described && !(core->left & ercnet_bit(node)) &&
	       (ercnet_active(core) & ercnet_bit(node) ||
		now_ns - peer->heard_ns <= ercnet_link_timeout_ns(core));
}

/* diagnose.c: the faults, and if asked the warnings, which cost more to find. */
unsigned int ercnet_diagnose(const struct ercnet_core *core,
			     struct ercnet_fault *faults, unsigned int room,
			     u64 now_ns, bool warnings);

/* watch.c: the log's entries about links and ports. */
bool ercnet_watch_early(const struct ercnet_core *core,
			const struct ercnet_fault *f, u64 now_ns);
void ercnet_watch_tick(struct ercnet_core *core, unsigned int count);

/* health.c: turns changes in the diagnosis into log entries. */
void ercnet_health_tick(struct ercnet_core *core);
void ercnet_health_round(struct ercnet_core *core);

#endif
