// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Causes on switches. No cable leads from node to node there: each belongs to
 * one port, and a switch is known by the relay above it, or as 0.
 */
#include "picture.h"

static bool is_lower(const struct ercnet_fault *f)
{
	if (f->kind == ERCNET_FAULT_PORT)
		return f->cause & ERCNET_TROUBLE_F_LOWER;
	return ercnet_fault_part(f) == ERCNET_PART_LOWER_CABLE ||
	       ercnet_fault_part(f) == ERCNET_PART_LOWER_SWITCH;
}

/* The switch to which the port or cable in @f leads. */
static unsigned int switch_of(const struct ercnet_picture *p,
			      const struct ercnet_fault *f)
{
	unsigned int node = ercnet_fault_place(f);

	return is_lower(f) ? node : p->star[node - 1];
}

static bool same_switch(const struct ercnet_picture *p,
			const struct ercnet_fault *f,
			const struct ercnet_fault *g)
{
	return f->channel == g->channel && switch_of(p, f) == switch_of(p, g);
}

static void place(struct ercnet_fault *f, enum ercnet_part part, bool other)
{
	f->detail &= ~(ERCNET_DETAIL_PART | ERCNET_DETAIL_F_OTHER);
	f->detail |= part | (other ? ERCNET_DETAIL_F_OTHER : 0);
}

/*
 * A port that hears nothing names its own cable. One that hears all but a
 * certain node names that node's.
 */
static void link_place(const struct ercnet_picture *p, struct ercnet_fault *f)
{
	bool lower = f->other ? p->star[f->node - 1] == f->other : is_lower(f);

	place(f, lower ? ERCNET_PART_LOWER_CABLE : ERCNET_PART_SWITCH_CABLE,
	      f->other);
}

static unsigned int loss_verdict(const struct ercnet_picture *p,
				 const struct ercnet_fault *f)
{
	return ercnet_picture_port(p, f->node, f->channel)->trouble &
	       (ERCNET_TROUBLE_F_LOSS_HERE | ERCNET_TROUBLE_F_LOSS_THERE);
}

/*
 * Lost frames have crossed two cables. Their receiver says which it is once it
 * can. Until then, a cable that loses both ways shows by a second lossy link.
 */
static void loss_place(const struct ercnet_picture *p, struct ercnet_fault *f)
{
	bool here = loss_verdict(p, f) == ERCNET_TROUBLE_F_LOSS_HERE;
	bool there = loss_verdict(p, f) == ERCNET_TROUBLE_F_LOSS_THERE;
	const struct ercnet_fault *g;

	ercnet_for_each_fault(g, p) {
		if (loss_verdict(p, f) || g->kind != ERCNET_FAULT_LOSSY ||
		    g->channel != f->channel)
			continue;
		here |= g->other == f->node &&
			loss_verdict(p, g) != ERCNET_TROUBLE_F_LOSS_HERE;
		there |= g->node == f->other &&
			 loss_verdict(p, g) != ERCNET_TROUBLE_F_LOSS_THERE;
	}
	place(f,
	      here == there ? ERCNET_PART_EITHER_CABLE :
			      ERCNET_PART_SWITCH_CABLE,
	      there && !here && f->other);
}

/* How many ports are on @f's switch, and how many of them are @stricken alike. */
static unsigned int ports_count(const struct ercnet_picture *p,
				const struct ercnet_fault *f,
				unsigned int *stricken)
{
	unsigned int star = switch_of(p, f), count = 0, node;
	bool silence = f->kind == ERCNET_FAULT_LINK;

	*stricken = 0;
	ercnet_for_each_node(node, p->reporting) {
		const struct ercnet_notice_port *port =
			ercnet_picture_port(p, node, f->channel);

		if (!(port->flags & ERCNET_PORT_F_PRESENT))
			continue;
		/* A relay cannot tell of both its ports at once. */
		if (node == star && port->flags & ERCNET_PORT_F_MISSING)
			continue;
		if (node == star && silence) {
			count++;
			*stricken += !!(port->trouble & ERCNET_TROUBLE_F_LOWER);
		} else if (p->star[node - 1] == star) {
			count++;
			*stricken += silence ? !!(port->flags &
						  ERCNET_PORT_F_DEAF) :
					       !!port->loss;
		}
	}
	return count;
}

/* The unusable port behind @f. Of only two on a switch, either silences both. */
static const struct ercnet_fault *unusable_port(const struct ercnet_picture *p,
						const struct ercnet_fault *f,
						bool pair)
{
	const struct ercnet_fault *port;

	ercnet_for_each_fault(port, p)
		if (port->kind == ERCNET_FAULT_PORT &&
		    same_switch(p, f, port) &&
		    (pair || port->node == f->node || port->node == f->other))
			return port;
	return NULL;
}

/* Whether mending @root could mend @f, which is on the same switch. */
static bool covers(const struct ercnet_fault *root,
		   const struct ercnet_fault *f)
{
	unsigned int node = ercnet_fault_place(root);

	/* A relay that hears nobody below misses each of them. */
	if (is_lower(root) && !root->other && f->node == node)
		return true;
	if (ercnet_fault_part(f) != ERCNET_PART_EITHER_CABLE)
		return ercnet_fault_part(root) != ERCNET_PART_EITHER_CABLE &&
		       ercnet_fault_place(f) == node;
	if (ercnet_fault_part(root) == ERCNET_PART_EITHER_CABLE)
		return root->node == f->other && root->other == f->node;
	return f->node == node || f->other == node;
}

static bool is_wire_fault(const struct ercnet_fault *f)
{
	return f->kind == ERCNET_FAULT_LINK || f->kind == ERCNET_FAULT_LOSSY;
}

/*
 * The switch is suspect if all its ports suffer. With only two ports on it, a
 * broken cable cannot be told from the other one, or from the switch.
 */
static void wire_explain(const struct ercnet_picture *p, struct ercnet_fault *f)
{
	unsigned int stricken, count = ports_count(p, f, &stricken);
	bool whole = count > 2 ? stricken == count :
				 f->kind == ERCNET_FAULT_LINK;
	struct ercnet_fault *g;

	if (ercnet_picture_follow(p, f, unusable_port(p, f, count == 2)))
		return;
	if (whole)
		place(f,
		      is_lower(f) ? ERCNET_PART_LOWER_SWITCH :
				    ERCNET_PART_SWITCH,
		      f->detail & ERCNET_DETAIL_F_OTHER);
	ercnet_for_each_fault(g, p)
		if (is_wire_fault(g) && same_switch(p, f, g) &&
		    (f->kind == ERCNET_FAULT_LINK || g->kind == f->kind) &&
		    (whole || covers(f, g)))
			ercnet_picture_follow(p, g, f);
}

/* The fault at a relay above @node that hides it. */
static const struct ercnet_fault *hidden_by(const struct ercnet_picture *p,
					    unsigned int node)
{
	unsigned int star = p->star[node - 1], each, level;
	const struct ercnet_fault *f;

	for (level = 0; star && !(p->reporting & ercnet_bit(star)) && level < 2;
	     level++)
		star = p->star[star - 1];
	if (!star)
		return NULL;
	/* One that is not let in relays nothing, whatever keeps it out. */
	if (p->excluded & ercnet_bit(star)) {
		f = ercnet_picture_find(p, ERCNET_FAULT_PORT, 0);
		return f ? f : ercnet_picture_find(p, ERCNET_FAULT_LINK, 0);
	}
	ercnet_for_each_node(each, p->reporting)
		if (p->star[each - 1] == star)
			return NULL;
	ercnet_for_each_fault(f, p)
		if ((f->kind == ERCNET_FAULT_PORT ||
		     f->kind == ERCNET_FAULT_LINK) &&
		    is_lower(f) && ercnet_fault_place(f) == star)
			return f;
	return NULL;
}

/* Whether none of @node's ports is usable; then returns the first one's fault. */
static const struct ercnet_fault *portless(const struct ercnet_picture *p,
					   unsigned int node)
{
	unsigned int c;

	for (c = 0; c < ERCNET_CHANNELS; c++)
		if (ercnet_picture_has(p, node, c, ERCNET_PORT_F_PRESENT) &&
		    !ercnet_picture_has(p, node, c, ERCNET_PORT_F_MISSING))
			return NULL;
	return ercnet_picture_find(p, ERCNET_FAULT_PORT, node);
}

static bool is_missing(const struct ercnet_fault *f)
{
	return f->kind == ERCNET_FAULT_NODE || f->kind == ERCNET_FAULT_RELAY;
}

/* If all others on @node's switch were stopped, the fault of one of them. */
static const struct ercnet_fault *all_stopped(const struct ercnet_picture *p,
					      unsigned int node)
{
	const struct ercnet_fault *f;
	unsigned int other;

	ercnet_for_each_node(other, p->down & ~p->left)
		if (p->star[other - 1] == p->star[node - 1])
			return NULL;
	ercnet_for_each_fault(f, p)
		if (is_missing(f) && p->left & ercnet_bit(f->node))
			return f;
	return NULL;
}

/* A node that hears nobody, or no beacon, knows nothing about the others. */
static void silence_explain(const struct ercnet_picture *p)
{
	struct ercnet_fault *alone, *no_beacon, *f;

	alone = ercnet_picture_find(p, ERCNET_FAULT_ISOLATED, 0);
	no_beacon = ercnet_picture_find(p, ERCNET_FAULT_COORDINATOR, 0);
	if (alone) {
		place(alone, ERCNET_PART_SWITCH_CABLE, false);
		ercnet_picture_follow(p, no_beacon, portless(p, alone->node));
		ercnet_picture_follow(p, alone, no_beacon);
		ercnet_picture_follow(p, alone, all_stopped(p, alone->node));
	} else {
		ercnet_picture_follow(p, no_beacon,
				      ercnet_picture_find(p, ERCNET_FAULT_LOSSY,
							  0));
	}
	ercnet_for_each_fault(f, p) {
		if (f->kind == ERCNET_FAULT_LINK)
			ercnet_picture_follow(p, f, no_beacon);
		if (!is_missing(f) || p->left & ercnet_bit(f->node))
			continue;
		ercnet_picture_follow(p, f, alone);
		ercnet_picture_follow(p, f, hidden_by(p, f->node));
		if (p->star[f->node - 1])
			place(f, ERCNET_PART_LOWER_CABLE, false);
	}
}

void ercnet_switches_explain(const struct ercnet_picture *p)
{
	struct ercnet_fault *f;

	ercnet_for_each_fault(f, p) {
		if (f->kind == ERCNET_FAULT_LINK)
			link_place(p, f);
		else if (f->kind == ERCNET_FAULT_LOSSY)
			loss_place(p, f);
		else if (ercnet_is_link_fault(f))
			place(f, ERCNET_PART_EITHER_CABLE, false);
	}
	ercnet_for_each_fault(f, p)
		if (is_wire_fault(f) && !f->follows)
			wire_explain(p, f);
	silence_explain(p);
}
