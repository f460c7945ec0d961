// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The node's recent history, and the host's log line for each entry. */
#include "node.h"
#include "proto/text.h"

static bool find_name(const void *context, unsigned int node,
		      struct ercnet_node_info *info)
{
	const struct ercnet_core *core = context;

	return ercnet_is_node(node) &&
	       ercnet_node_info(core, node, info, core->now_ns);
}

/* A busy host can cause these in every round; the counters have them all. */
static bool flooding(struct ercnet_core *core, unsigned int kind)
{
	u64 *until_ns;

	if (kind != ERCNET_LOG_OVERRUN && kind != ERCNET_LOG_PASSED_OVER)
		return false;
	until_ns = &core->log.quiet_until_ns[kind == ERCNET_LOG_OVERRUN];
	if (core->now_ns < *until_ns)
		return true;
	*until_ns = core->now_ns +
		    (kind == ERCNET_LOG_OVERRUN ? 10 : 1) * ERCNET_SECOND;
	return false;
}

void ercnet_log_add(struct ercnet_core *core, struct ercnet_log *entry)
{
	const struct ercnet_names names = { find_name, core };
	char text[ERCNET_TEXT_SIZE];

	if (flooding(core, entry->kind))
		return;

	entry->time_ns = core->now_ns;
	entry->serial = ++core->log.serial;
	entry->round = core->view.round;
	core->log.entries[entry->serial % ERCNET_LOG_ENTRIES] = *entry;
	core->wake.reasons |= ERCNET_WAKE_LOG;

	if (core->ops->log && !entry->follows) {
		ercnet_log_text(text, sizeof(text), entry, &names);
		core->ops->log(core->host, entry, text);
	}
}

void ercnet_log_fault(struct ercnet_core *core, unsigned int kind,
		      const struct ercnet_fault *fault)
{
	ercnet_log(core, (u8)kind, .cause = fault->cause,
		   .channel = fault->channel, .node = fault->node,
		   .other = fault->other,
		   .value = { fault->value[0], fault->value[1] });
}
