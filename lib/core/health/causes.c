// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * One cause shows as many faults. This finds the roots, which are what somebody
 * has to mend, and ties each other fault to the root that it follows from.
 */
#include "picture.h"
#include "proto/slots.h"
#include "proto/text.h"

/* Release 1.0 does not say which interface is unusable, but silence shows it. */
static unsigned int silent_sides(const struct ercnet_picture *p,
				 const struct ercnet_fault *f)
{
	const u8 state = ERCNET_PORT_F_MISSING | ERCNET_PORT_F_DEAF;
	u8 other = ercnet_picture_port(p, f->node, !f->channel)->flags;

	if (p->switched)
		return ERCNET_SIDES;
	/* Only beside a channel that still hears does deafness single one out. */
	if (ercnet_picture_has(p, f->node, f->channel, ERCNET_PORT_F_DEAF))
		return (other & state) == ERCNET_PORT_F_MISSING ?
			       ERCNET_TROUBLE_F_RX :
			       ERCNET_SIDES;
	if (ercnet_picture_upstream(p, f->channel, true) & ercnet_bit(f->node))
		return ERCNET_TROUBLE_F_TX;
	return 0;
}

/* Whether @f is, or may be, about the interface that @root names. */
static bool same_interface(const struct ercnet_picture *p,
			   const struct ercnet_fault *root,
			   const struct ercnet_fault *f)
{
	const struct ercnet_notice_port *a, *b;
	const char *name;

	if (f->kind != ERCNET_FAULT_PORT || f->node != root->node ||
	    (f->cause | root->cause) & ERCNET_TROUBLE_F_LOWER)
		return false;
	a = ercnet_picture_port(p, root->node, root->channel);
	b = ercnet_picture_port(p, f->node, f->channel);
	name = ercnet_named_side(root) == ERCNET_TROUBLE_F_TX ? a->tx : a->rx;
	if (!ercnet_named_side(f))
		return !strcmp(name, b->rx) || !strcmp(name, b->tx);
	return ercnet_named_side(root) &&
	       !strcmp(name, ercnet_named_side(f) == ERCNET_TROUBLE_F_TX ?
				     b->tx :
				     b->rx);
}

/* With duplex cables, an interface serves both channels. */
static void ports_explain(const struct ercnet_picture *p)
{
	struct ercnet_fault *f, *root;

	ercnet_for_each_fault(f, p)
		if (f->kind == ERCNET_FAULT_PORT && !f->cause)
			f->cause = (u8)silent_sides(p, f);
	ercnet_for_each_fault(root, p) {
		if (root->kind != ERCNET_FAULT_PORT || root->follows)
			continue;
		ercnet_for_each_fault(f, p)
			if (same_interface(p, root, f))
				ercnet_picture_follow(p, f, root);
	}
}

/* A refusal of @node, or with 0 one for which two nodes cannot talk at all. */
static const struct ercnet_fault *refusal(const struct ercnet_picture *p,
					  unsigned int node)
{
	const struct ercnet_fault *f;

	ercnet_for_each_fault(f, p)
		if (f->kind == ERCNET_FAULT_REFUSED &&
		    (node ? f->node == node &&
				     f->cause != ERCNET_REFUSAL_DUPLICATE :
			    f->cause == ERCNET_REFUSAL_RING_ID ||
				     f->cause == ERCNET_REFUSAL_VERSION))
			return f;
	return NULL;
}

/* The refusal that keeps a missing @node out: its own, or a relay's above it. */
static const struct ercnet_fault *kept_out(const struct ercnet_picture *p,
					   unsigned int node)
{
	const struct ercnet_fault *cause = refusal(p, node);
	unsigned int level;

	if (p->left & ercnet_bit(node))
		return cause;
	for (level = 0; !cause && p->star[node - 1] && level < ERCNET_LEVELS;
	     level++) {
		node = p->star[node - 1];
		cause = refusal(p, node);
	}
	return cause;
}

/* A cause that a node states, which goes before any that is inferred. */
static const struct ercnet_fault *stated_cause(const struct ercnet_picture *p,
					       const struct ercnet_fault *f)
{
	const struct ercnet_fault *cause;

	switch (f->kind) {
	case ERCNET_FAULT_NODE:
	case ERCNET_FAULT_RELAY:
		return kept_out(p, f->node);
	case ERCNET_FAULT_ISOLATED:
		cause = refusal(p, 0);
		if (!cause)
			cause = ercnet_picture_unusable(p, f->node, 0,
							ERCNET_TROUBLE_F_RX);
		return cause ? cause :
			       ercnet_picture_unusable(p, f->node, 1,
						       ERCNET_TROUBLE_F_RX);
	case ERCNET_FAULT_RED:
		return ercnet_picture_find(p, ERCNET_FAULT_RED, f->node);
	case ERCNET_FAULT_LOSSY:
	case ERCNET_FAULT_SWAPPED:
	case ERCNET_FAULT_STALE:
	case ERCNET_FAULT_OVERRUN:
	case ERCNET_FAULT_LATE:
		return ercnet_picture_find(p, ERCNET_FAULT_TOPOLOGY, 0);
	default:
		return NULL;
	}
}

/* What keeps data or tokens from coming, so that no PC is to blame for it. */
static const struct ercnet_fault *wire_cause(const struct ercnet_picture *p,
					     const struct ercnet_fault *f)
{
	const struct ercnet_fault *loss, *gap;

	if (f->kind != ERCNET_FAULT_STALE && f->kind != ERCNET_FAULT_LATE &&
	    f->kind != ERCNET_FAULT_OVERRUN)
		return NULL;
	loss = ercnet_picture_find(p, ERCNET_FAULT_LOSSY, 0);
	gap = ercnet_picture_find(p, ERCNET_FAULT_LINK, 0);
	if (!gap)
		gap = ercnet_picture_find(p, ERCNET_FAULT_PORT, 0);
	if (f->kind == ERCNET_FAULT_STALE)
		return gap ? gap : loss;
	/* A token is lost only if the other channel does not bring it either. */
	return gap || p->down || !p->redundant ? loss : NULL;
}

/* What keeps a copy of the blackboard from keeping up. */
static const struct ercnet_fault *
blackboard_cause(const struct ercnet_picture *p, const struct ercnet_fault *f)
{
	const struct ercnet_fault *each;

	if (f->kind != ERCNET_FAULT_BLACKBOARD ||
	    (f->cause != ERCNET_BLACKBOARD_TROUBLE_LAGGING &&
	     f->cause != ERCNET_BLACKBOARD_TROUBLE_CATCHING_UP))
		return NULL;
	/* Of these, a cause is listed ahead of what follows from it. */
	for (each = p->faults; each < f; each++)
		if (each->kind == ERCNET_FAULT_BLACKBOARD &&
		    (each->node == f->node ||
		     each->cause == ERCNET_BLACKBOARD_TROUBLE_NO_ROOM))
			return each;
	return ercnet_picture_find(p, ERCNET_FAULT_STALE, f->node);
}

void ercnet_picture_explain(const struct ercnet_picture *p)
{
	struct ercnet_fault *f;

	ports_explain(p);
	ercnet_for_each_fault(f, p)
		ercnet_picture_follow(p, f, stated_cause(p, f));
	if (p->switched)
		ercnet_switches_explain(p);
	else
		ercnet_cables_explain(p);
	ercnet_for_each_fault(f, p)
		ercnet_picture_follow(p, f, wire_cause(p, f));
	ercnet_for_each_fault(f, p)
		ercnet_picture_follow(p, f, blackboard_cause(p, f));
}
