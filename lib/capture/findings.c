// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "capture.h"
#include "core/health/picture.h"

#define FAULT(history, now_ns, what, ...)                               \
	note_fault(history, now_ns, NULL,                               \
		   &(struct ercnet_fault){ .kind = ERCNET_FAULT_##what, \
					   __VA_ARGS__ })
#define AT_PORT(what, ...)                                              \
	note_fault(history, now_ns, port,                               \
		   &(struct ercnet_fault){ .kind = ERCNET_FAULT_##what, \
					   .channel = channel,          \
					   .node = node,                \
					   __VA_ARGS__ })
#define LOG(history, now_ns, what, ...)                            \
	note_entry(history, now_ns,                                \
		   (struct ercnet_log){ .kind = ERCNET_LOG_##what, \
					__VA_ARGS__ })

static bool same_fault(const struct ercnet_fault *a,
		       const struct ercnet_fault *b)
{
	return a->kind == b->kind && a->channel == b->channel &&
	       a->node == b->node && a->other == b->other &&
	       a->cause == b->cause && a->detail == b->detail;
}

/* An episode keeps the worst loss and the longest round. */
static void note_fault(struct ercnet_history *history, u64 now_ns,
		       const struct ercnet_notice_port *port,
		       const struct ercnet_fault *fault)
{
	struct ercnet_episode *episode = history->episode;
	struct ercnet_episode *end = episode + history->episodes;

	while (episode < end && !same_fault(&episode->fault, fault))
		episode++;
	if (episode == history->episode + ERCNET_HISTORY_FAULTS) {
		history->unlisted++;
		return;
	}
	if (episode == end) {
		history->episodes++;
		*episode = (struct ercnet_episode){ .fault = *fault,
						    .first_ns = now_ns };
	}
	if (fault->value[0] > episode->fault.value[0] ||
	    fault->value[1] > episode->fault.value[1])
		episode->fault = *fault;
	episode->last_ns = now_ns;
	if (port)
		episode->port = *port;
}

static void note_entry(struct ercnet_history *history, u64 now_ns,
		       struct ercnet_log entry)
{
	entry.time_ns = now_ns;
	if (history->entries < ERCNET_HISTORY_LOG)
		history->log[history->entries++] = entry;
	else
		history->unlisted++;
}

static void note_faulty(struct ercnet_history *history, unsigned int node,
			u64 now_ns)
{
	/* The ring may have missed its farewell. */
	if (!(history->left & ercnet_bit(node)))
		FAULT(history, now_ns, NODE, .node = (u8)node,
		      .cause = ERCNET_OWNER_FAULTY);
}

static void note_members(struct ercnet_history *history,
			 const struct ercnet_token *token, u64 now_ns)
{
	const struct ercnet_token *old = &history->token;
	u64 watchdog_ns =
		history->sender[token->manager].notice.rules.watchdog_us *
		ERCNET_US;
	unsigned int node;

	ercnet_for_each_node(node, token->members & ~old->members) {
		history->left &= ~ercnet_bit(node);
		history->forgotten &= ~ercnet_bit(node);
		LOG(history, now_ns, JOINED, .node = (u8)node);
	}
	ercnet_for_each_node(node, old->active & ~token->active &
					   token->members & ~history->left)
		LOG(history, now_ns, PASSED_OVER, .node = (u8)node);
	ercnet_for_each_node(node,
			     old->members & ~token->members & ~history->left) {
		/* A node heard until its removal was refused, and is not faulty. */
		if (old->active & ercnet_bit(node) &&
		    (!watchdog_ns ||
		     now_ns - history->sender[node].heard_ns < watchdog_ns))
			continue;
		LOG(history, now_ns, FAULTY, .node = (u8)node);
		note_faulty(history, node, now_ns);
	}
}

void ercnet_findings_token(struct ercnet_history *history,
			   const struct ercnet_token *token, u64 now_ns)
{
	const struct ercnet_token *old = &history->token;
	u32 cycle_us = history->sender[token->manager].notice.rules.cycle_us;

	if (!old->manager)
		return;
	note_members(history, token, now_ns);
	if (token->manager != old->manager)
		LOG(history, now_ns, MANAGER, .node = token->manager,
		    .other = old->manager);
	if (token->channels != old->channels)
		LOG(history, now_ns, CHANNEL, .value = { token->channels });
	if (token->round != old->round &&
	    token->flags & ERCNET_TOKEN_F_OVERRUN) {
		history->overruns++;
		FAULT(history, now_ns, OVERRUN,
		      .value = { cycle_us, ercnet_to_us(history->round.max) });
	}
}

/* Nodes carry on after one missed beacon, and fall silent after two. */
void ercnet_findings_beacon(struct ercnet_history *history,
			    const struct ercnet_beacon *beacon, u64 now_ns)
{
	const struct ercnet_fault fault = { .kind = ERCNET_FAULT_COORDINATOR,
					    .node = history->token.manager,
					    .other = beacon->star };

	if (!history->tdma ||
	    now_ns - history->token_ns < beacon->schedule.length_ns * 5ULL / 2)
		return;
	note_fault(history, history->token_ns, NULL, &fault);
	note_fault(history, now_ns, NULL, &fault);
}

static bool is_swapped(const struct ercnet_notice *notice)
{
	return notice->port[0].flags & notice->port[1].flags &
	       ERCNET_PORT_F_CROSSED;
}

/* How many nodes that have not left sit behind @relay. */
static unsigned int count_behind(const struct ercnet_history *history, u8 relay)
{
	unsigned int node, count = 0;

	ercnet_for_each_node(node, history->senders & ~history->left)
		count += history->sender[node].notice.load.star == relay;
	return count;
}

static void note_port(struct ercnet_history *history,
		      const struct ercnet_notice *notice, u8 node, u8 channel,
		      u64 now_ns)
{
	const struct ercnet_notice_port *port = &notice->port[channel];
	/* On a switch, silence says nothing about any one other node. */
	u8 from = notice->flags & ERCNET_NOTICE_F_BUS ? 0 : port->upstream;
	u8 cause = ercnet_port_cause(port);

	/* The first node to start has nobody to hear yet. */
	if (port->flags & ERCNET_PORT_F_DEAF && (from || notice->active > 1))
		AT_PORT(LINK, .other = from);
	/* Leaving is no fault unless it opens the ring. */
	if (port->flags & ERCNET_PORT_F_DEAF &&
	    history->left & ercnet_bit_if(from))
		FAULT(history, now_ns, NODE, .node = from,
		      .cause = ERCNET_OWNER_LEFT);
	if (port->flags & ERCNET_PORT_F_CROSSED && !is_swapped(notice))
		AT_PORT(SWAPPED, .other = port->upstream);
	if (port->loss)
		AT_PORT(LOSSY, .other = port->upstream,
			.value = { port->loss * 100U });
	if (cause || port->flags & ERCNET_PORT_F_MISSING)
		AT_PORT(PORT, .cause = cause);
	else if (port->trouble & ERCNET_TROUBLE_F_LOWER &&
		 notice->state == ERCNET_STATE_RUNNING &&
		 count_behind(history, node) > 1)
		AT_PORT(LINK, .detail = ERCNET_PART_LOWER_CABLE);
	if (port->flags & ERCNET_PORT_F_RED_TRIPPED)
		AT_PORT(RED);
}

static void note_command(struct ercnet_history *history,
			 const struct ercnet_notice *notice, u64 now_ns)
{
	u64 target = ercnet_bit(notice->target);

	if (notice->op == ERCNET_OP_REFUSE) {
		FAULT(history, now_ns, REFUSED, .node = notice->target,
		      .other = notice->other, .cause = notice->refusal,
		      .value = { notice->value[0], notice->value[1] });
	} else if (notice->op == ERCNET_OP_FAULT_NODE) {
		note_faulty(history, notice->target, now_ns);
	} else if (notice->op == ERCNET_OP_FORGET) {
		history->forgotten |= target;
	} else if (notice->op == ERCNET_OP_PING && history->token.manager &&
		   !(history->token.members & target)) {
		/* The manager keeps calling a node that failed before. */
		note_faulty(history, notice->target, now_ns);
	}
}

void ercnet_findings_frame(struct ercnet_history *history,
			   const struct ercnet_captured *captured)
{
	u8 node = captured->h.source;
	struct ercnet_notice notice, *known = &history->sender[node].notice;
	u64 now_ns = captured->time_ns;

	if (captured->h.flags & ERCNET_F_INVALID)
		FAULT(history, now_ns, APPLICATION, .node = node);
	if (!ercnet_captured_notice(captured, &notice))
		return;
	/* A refused second PC with this number must not rename the member. */
	if (notice.active > 1 || known->active <= 1)
		*known = notice;

	if (notice.op == ERCNET_OP_LEAVE) {
		/* Under TDMA it says so until the coordinator has heard. */
		if (!(history->left & ercnet_bit(node)))
			LOG(history, now_ns, LEFT, .node = node);
		history->left |= ercnet_bit(node);
		return;
	}
	if (notice.target)
		note_command(history, &notice, now_ns);
	if (is_swapped(&notice))
		FAULT(history, now_ns, SWAPPED, .node = node);
	if (notice.flags & ERCNET_NOTICE_F_SWITCH)
		FAULT(history, now_ns, TOPOLOGY, .node = node,
		      .cause = ERCNET_TOPOLOGY_BUS);
	for (u8 channel = 0; channel < ERCNET_CHANNELS; channel++)
		note_port(history, &notice, node, channel, now_ns);
}
