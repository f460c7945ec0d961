// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The root causes of a capture's faults, found as a running node finds them. */
#include "capture.h"
#include "core/health/picture.h"

/* Reports of one fault by different nodes may lie this far apart. */
#define SLACK_NS ERCNET_SECOND

/* The ring in the middle of one episode. */
struct moment {
	struct ercnet_picture picture;
	struct ercnet_notice_port ports[ERCNET_MAX_NODES][ERCNET_CHANNELS];
	struct ercnet_fault faults[ERCNET_HISTORY_FAULTS];
	unsigned int episode[ERCNET_HISTORY_FAULTS]; /* of each fault */
	unsigned int own; /* the fault of that one episode */
};

/* The nodes as they last described themselves, but with sound ports. */
static void take_nodes(struct moment *m, const struct ercnet_history *history,
		       u64 now_ns)
{
	struct ercnet_picture *p = &m->picture;

	for (unsigned int node = 1; node <= ERCNET_MAX_NODES; node++) {
		const struct ercnet_sender *sender = &history->sender[node];
		struct ercnet_notice_port *ports = m->ports[node - 1];

		memcpy(ports, sender->notice.port, sizeof(*m->ports));
		for (unsigned int c = 0; c < ERCNET_CHANNELS; c++) {
			ports[c].flags &= ERCNET_PORT_F_PRESENT |
					  ERCNET_PORT_F_RED;
			ports[c].trouble = 0;
			ports[c].loss = 0;
		}
		p->ports[node - 1] = ports;
		p->star[node - 1] = sender->notice.load.star;
		if (sender->frames && sender->heard_ns + SLACK_NS >= now_ns)
			p->reporting |= ercnet_bit(node);
	}
	p->switched = history->tdma ||
		      history->sender[history->token.manager].notice.flags &
			      ERCNET_NOTICE_F_BUS;
	p->redundant = ercnet_popcount(history->token.channels) > 1;
	p->forgotten = history->forgotten;
}

static void take_episode(struct moment *m, const struct ercnet_episode *episode)
{
	const struct ercnet_fault *f = &episode->fault;
	struct ercnet_picture *p = &m->picture;

	m->faults[p->count++] = *f;
	if (f->kind == ERCNET_FAULT_NODE) {
		p->down |= ercnet_bit(f->node);
		p->reporting &= ~ercnet_bit(f->node);
		if (f->cause == ERCNET_OWNER_LEFT)
			p->left |= ercnet_bit(f->node);
	}
	if (episode->port.flags)
		m->ports[f->node - 1][f->channel] = episode->port;
	if (f->kind == ERCNET_FAULT_SWAPPED && !f->other)
		for (unsigned int c = 0; c < ERCNET_CHANNELS; c++)
			m->ports[f->node - 1][c].flags |= ERCNET_PORT_F_CROSSED;
}

static void moment_take(struct moment *m, const struct ercnet_history *history,
			unsigned int index)
{
	const struct ercnet_episode *all = history->episode;
	u64 now_ns = all[index].first_ns / 2 + all[index].last_ns / 2;

	m->picture = (struct ercnet_picture){ .faults = m->faults };
	take_nodes(m, history, now_ns);
	for (unsigned int i = 0; i < history->episodes; i++) {
		if (i == index)
			m->own = m->picture.count;
		else if (all[i].first_ns > now_ns + SLACK_NS ||
			 all[i].last_ns + SLACK_NS < now_ns)
			continue;
		m->episode[m->picture.count] = i;
		take_episode(m, &all[i]);
	}
}

/* A link that had never worked, and then came up in the time that NICs take. */
static bool came_up(const struct ercnet_history *history,
		    const struct ercnet_episode *episode)
{
	const struct ercnet_fault *f = &episode->fault;

	return !episode->port.upstream &&
	       episode->last_ns - episode->first_ns < ERCNET_LINK_UP_NS &&
	       !(history->sender[f->node].notice.port[f->channel].flags &
		 ERCNET_PORT_F_DEAF);
}

/* What a running node would not list either. */
static bool is_dismissed(const struct ercnet_history *history,
			 const struct ercnet_picture *p,
			 const struct ercnet_episode *episode)
{
	const struct ercnet_fault *f = &episode->fault;
	u64 swapped = ercnet_picture_swapped(p);

	/* A stall now and then is only counted. */
	if (f->kind == ERCNET_FAULT_OVERRUN)
		return history->overruns <= history->rounds / 2;
	/* A swapped or dead node makes both neighbours blame their link. */
	if (f->kind == ERCNET_FAULT_SWAPPED && f->other)
		return swapped & (ercnet_bit(f->node) | ercnet_bit(f->other));
	if (f->kind == ERCNET_FAULT_SWAPPED)
		return !(swapped & ercnet_bit(f->node));
	return f->kind == ERCNET_FAULT_LINK && !f->detail &&
	       (ercnet_picture_dead(p) & ercnet_bit_if(f->other) ||
		came_up(history, episode));
}

static void episodes_dismiss(struct ercnet_history *history, struct moment *m)
{
	bool dismissed[ERCNET_HISTORY_FAULTS] = {};
	unsigned int count = history->episodes;

	for (unsigned int i = 0; i < count; i++) {
		moment_take(m, history, i);
		dismissed[i] = is_dismissed(history, &m->picture,
					    &history->episode[i]);
	}
	history->episodes = 0;
	for (unsigned int i = 0; i < count; i++)
		if (!dismissed[i])
			history->episode[history->episodes++] =
				history->episode[i];
}

void ercnet_findings_finish(struct ercnet_history *history)
{
	struct ercnet_fault explained[ERCNET_HISTORY_FAULTS] = {};
	struct moment m = {};

	episodes_dismiss(history, &m);
	for (unsigned int i = 0; i < history->episodes; i++) {
		struct ercnet_fault *f = &explained[i];

		moment_take(&m, history, i);
		ercnet_picture_explain(&m.picture);
		*f = m.faults[m.own];
		if (f->follows)
			f->follows = (u8)(m.episode[f->follows - 1] + 1);
	}
	/* Each was explained at another moment, when its root may have been none. */
	for (unsigned int i = 0; i < history->episodes; i++) {
		struct ercnet_fault *f = &history->episode[i].fault;

		*f = explained[i];
		if (f->follows && explained[f->follows - 1].follows)
			f->follows = explained[f->follows - 1].follows;
		if (f->follows && explained[f->follows - 1].follows)
			f->follows = 0;
	}
}
