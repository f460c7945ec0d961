// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Causes on a ring, where each link is a cable from one node to the next. */
#include "picture.h"

/* The channel on which the far end sends into a link. */
static unsigned int sent_on(const struct ercnet_fault *f)
{
	return f->channel ^ !!(f->detail & ERCNET_DETAIL_F_CROSSED);
}

static bool far_end_heard(const struct ercnet_picture *p,
			  const struct ercnet_fault *f)
{
	return p->reporting & ercnet_bit_if(f->other);
}

/* Whether @back is the other direction of the cable that @f is in. */
static bool same_cable(const struct ercnet_picture *p,
		       const struct ercnet_fault *f,
		       const struct ercnet_fault *back)
{
	return back->node == f->other && back->other == f->node &&
	       back->channel != sent_on(f) &&
	       !strcmp(ercnet_picture_port(p, f->other, back->channel)->rx,
		       ercnet_picture_port(p, f->other, sent_on(f))->tx);
}

/* The unusable interface that sends into a link, even if it never has. */
static const struct ercnet_fault *
unusable_sender(const struct ercnet_picture *p, const struct ercnet_fault *f)
{
	unsigned int from = f->other, c = sent_on(f);
	const struct ercnet_fault *port;
	u64 down = p->down;

	/* The RED of a missing node only repeats what comes from further up. */
	while (down & ercnet_bit_if(from) &&
	       ercnet_picture_has(p, from, c, ERCNET_PORT_F_RED)) {
		down &= ~ercnet_bit(from);
		from = ercnet_picture_port(p, from, c)->upstream;
	}
	if (from)
		return ercnet_picture_unusable(p, from, c, ERCNET_TROUBLE_F_TX);
	ercnet_for_each_fault(port, p)
		if (port->kind == ERCNET_FAULT_PORT &&
		    port->channel == f->channel &&
		    port->cause & ERCNET_TROUBLE_F_TX &&
		    !(ercnet_picture_upstream(p, f->channel, false) &
		      ercnet_bit(port->node)))
			return port;
	return NULL;
}

/* A node that was stopped forwards nothing, unless a RED does it for it. */
static const struct ercnet_fault *stopped_sender(const struct ercnet_picture *p,
						 const struct ercnet_fault *f)
{
	if (!(p->left & ercnet_bit_if(f->other)) ||
	    ercnet_picture_has(p, f->other, sent_on(f), ERCNET_PORT_F_RED))
		return NULL;
	return ercnet_picture_find(p, ERCNET_FAULT_NODE, f->other);
}

static enum ercnet_part link_part(const struct ercnet_picture *p,
				  const struct ercnet_fault *f)
{
	if (f->kind != ERCNET_FAULT_LINK)
		return ERCNET_PART_PLAIN;
	if (p->forgotten & ercnet_bit_if(f->other))
		return ERCNET_PART_GAP;
	if (!far_end_heard(p, f))
		return ERCNET_PART_CABLE_OR_NODE;
	/* The two have never heard each other, so they may not be neighbours. */
	if (!ercnet_picture_port(p, f->node, f->channel)->upstream &&
	    ercnet_picture_port(p, f->other, !f->channel)->upstream != f->node)
		return ERCNET_PART_CABLE_OR_GAP;
	return ERCNET_PART_PLAIN;
}

static void link_explain(const struct ercnet_picture *p, struct ercnet_fault *f)
{
	if (ercnet_picture_has(p, f->node, f->channel, ERCNET_PORT_F_CROSSED))
		f->detail |= ERCNET_DETAIL_F_CROSSED;
	f->detail |= link_part(p, f);
	if (f->kind == ERCNET_FAULT_SWAPPED)
		return;
	ercnet_picture_follow(p, f,
			      ercnet_picture_unusable(p, f->node, f->channel,
						      ERCNET_TROUBLE_F_RX));
	ercnet_picture_follow(p, f, unusable_sender(p, f));
	ercnet_picture_follow(p, f, stopped_sender(p, f));
}

/* Takes the other symptoms of the cable, or the gap, that @root is in. */
static void cable_gather(const struct ercnet_picture *p,
			 struct ercnet_fault *root)
{
	struct ercnet_fault *f;

	ercnet_for_each_fault(f, p) {
		bool alike = f->kind == root->kind;

		if (f == root || !ercnet_is_link_fault(f))
			continue;
		if (ercnet_fault_part(root) == ERCNET_PART_GAP) {
			if (alike && f->other == root->other)
				ercnet_picture_follow(p, f, root);
		} else if ((alike || (root->kind == ERCNET_FAULT_LINK &&
				      f->kind == ERCNET_FAULT_LOSSY)) &&
			   same_cable(p, root, f) &&
			   ercnet_picture_follow(p, f, root) && alike) {
			root->detail |= ERCNET_DETAIL_F_BOTH;
		}
	}
}

/*
 * If every channel ends at a node that is not heard, then nothing can be known of
 * what lies beyond. Returns those nodes in @ends.
 */
static bool is_open(const struct ercnet_picture *p, u64 *ends)
{
	unsigned int node, c, channels = 0, open = 0;

	*ends = 0;
	ercnet_for_each_node(node, p->reporting) {
		for (c = 0; c < ERCNET_CHANNELS; c++) {
			const struct ercnet_notice_port *port =
				ercnet_picture_port(p, node, c);

			if (port->flags & ERCNET_PORT_F_PRESENT)
				channels |= 1U << c;
			if (!(port->flags & ERCNET_PORT_F_DEAF) ||
			    p->reporting & ercnet_bit_if(port->upstream))
				continue;
			open |= 1U << c;
			*ends |= ercnet_bit_if(port->upstream);
		}
	}
	return open == channels;
}

/* Whether @f is one of the breaks at which the known part of the ring ends. */
static bool is_end(const struct ercnet_picture *p, const struct ercnet_fault *f)
{
	return f->kind == ERCNET_FAULT_LINK && !far_end_heard(p, f);
}

/* The node that alone explains both @ends, if there is one. */
static struct ercnet_fault *missing_node(const struct ercnet_picture *p,
					 u64 ends)
{
	u64 dead = ercnet_picture_dead(p), suspects = dead ? dead : p->down;

	if (ercnet_popcount(suspects) != 1 || ends & ~suspects)
		return NULL;
	return ercnet_picture_find(p, ERCNET_FAULT_NODE,
				   ercnet_node_above(suspects, 0));
}

/* What cuts this part of the ring off: a break that is explained, if any. */
static const struct ercnet_fault *first_end(const struct ercnet_picture *p)
{
	const struct ercnet_fault *f, *first = NULL;

	ercnet_for_each_fault(f, p)
		if (is_end(p, f) && (!first || f->follows))
			first = f;
	return first ? first : ercnet_picture_find(p, ERCNET_FAULT_ISOLATED, 0);
}

static void beyond_explain(const struct ercnet_picture *p)
{
	const struct ercnet_fault *cause, *missing;
	struct ercnet_fault *f;
	u64 ends;

	if (!is_open(p, &ends))
		return;
	missing = missing_node(p, ends);
	cause = first_end(p);
	/* An unusable port is a fact, and a dead neighbour only an inference. */
	if (missing && !(cause && cause->follows))
		cause = missing;
	ercnet_for_each_fault(f, p) {
		if (f->kind == ERCNET_FAULT_ISOLATED ||
		    f->kind == ERCNET_FAULT_SPLIT ||
		    (cause == missing ?
			     is_end(p, f) :
			     f->kind == ERCNET_FAULT_NODE &&
				     !(p->left & ercnet_bit(f->node))))
			ercnet_picture_follow(p, f, cause);
	}
}

void ercnet_cables_explain(const struct ercnet_picture *p)
{
	struct ercnet_fault *f;
	unsigned int channel;

	ercnet_for_each_fault(f, p)
		if (ercnet_is_link_fault(f))
			link_explain(p, f);
	/* Channel A speaks for a cable, so that every cut reads alike. */
	for (channel = 0; channel < ERCNET_CHANNELS; channel++)
		ercnet_for_each_fault(f, p)
			if (ercnet_is_link_fault(f) && f->channel == channel &&
			    !f->follows && f->other)
				cable_gather(p, f);
	beyond_explain(p);
}
