// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Questions about a picture of the ring, and the ties between its faults. */
#include "picture.h"

/* The first fault of @kind at @node, or with 0 at any. */
struct ercnet_fault *ercnet_picture_find(const struct ercnet_picture *p,
					 unsigned int kind, unsigned int node)
{
	struct ercnet_fault *f;

	ercnet_for_each_fault(f, p)
		if (f->kind == kind && (!node || f->node == node))
			return f;
	return NULL;
}

/* The fault that makes a port's @side, ERCNET_TROUBLE_F_RX or _TX, unusable. */
struct ercnet_fault *ercnet_picture_unusable(const struct ercnet_picture *p,
					     unsigned int node,
					     unsigned int channel,
					     unsigned int side)
{
	struct ercnet_fault *f;

	ercnet_for_each_fault(f, p)
		if (f->kind == ERCNET_FAULT_PORT && f->node == node &&
		    f->channel == channel && f->cause & side &&
		    !(f->cause & ERCNET_TROUBLE_F_LOWER))
			return f;
	return NULL;
}

/* The nodes that are upstream of a port on @channel; with @deaf, of a deaf one. */
u64 ercnet_picture_upstream(const struct ercnet_picture *p,
			    unsigned int channel, bool deaf)
{
	unsigned int node;
	u64 nodes = 0;

	ercnet_for_each_node(node, p->reporting)
		if (!deaf ||
		    ercnet_picture_has(p, node, channel, ERCNET_PORT_F_DEAF))
			nodes |= ercnet_bit_if(ercnet_picture_port(p, node,
								   channel)
						       ->upstream);
	return nodes;
}

/* The missing nodes that explain the silence on both their sides. */
u64 ercnet_picture_dead(const struct ercnet_picture *p)
{
	u64 dead = p->switched ? 0 : p->down;
	unsigned int node, c;

	for (c = 0; c < ERCNET_CHANNELS && dead; c++) {
		u64 silent = 0;

		ercnet_for_each_node(node, p->reporting) {
			const struct ercnet_notice_port *port =
				ercnet_picture_port(p, node, c);

			/* An unusable port would not hear a live one either. */
			if (port->flags & ERCNET_PORT_F_DEAF &&
			    !(port->trouble & ERCNET_TROUBLE_F_RX))
				silent |= ercnet_bit_if(port->upstream);
		}
		dead &= silent;
	}
	return dead;
}

/* A swapped node gets the wrong channel on both sides, its neighbours on one. */
u64 ercnet_picture_swapped(const struct ercnet_picture *p)
{
	unsigned int node;
	u64 swapped = 0;

	ercnet_for_each_node(node, p->reporting)
		if (ercnet_picture_has(p, node, 0, ERCNET_PORT_F_CROSSED) &&
		    ercnet_picture_has(p, node, 1, ERCNET_PORT_F_CROSSED))
			swapped |= ercnet_bit(node);
	/* A sound node between two swapped ones sees the same, so leave it out. */
	ercnet_for_each_node(node, p->reporting)
		if (swapped & ercnet_bit_if(p->ports[node - 1][0].upstream) &&
		    swapped & ercnet_bit_if(p->ports[node - 1][1].upstream))
			swapped &= ~ercnet_bit(node);
	return swapped;
}

/*
 * Makes @f, and all that follows from it, a consequence of @cause or of its root.
 * False if either is NULL, or if @f has a cause already or would be its own.
 */
bool ercnet_picture_follow(const struct ercnet_picture *p,
			   struct ercnet_fault *f,
			   const struct ercnet_fault *cause)
{
	struct ercnet_fault *each;
	long root;

	if (!f || !cause || f->follows)
		return false;
	root = cause->follows ? cause->follows : cause - p->faults + 1;
	if (root == f - p->faults + 1 || root > 0xff)
		return false;
	ercnet_for_each_fault(each, p)
		if (each == f || each->follows == f - p->faults + 1)
			each->follows = (u8)root;
	return true;
}
