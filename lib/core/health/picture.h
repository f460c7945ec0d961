/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * From symptoms to causes. This needs only what the nodes say of their ports, so
 * it serves a running node and the reader of a capture alike.
 */
#ifndef ERCNET_CORE_HEALTH_PICTURE_H
#define ERCNET_CORE_HEALTH_PICTURE_H

#include "proto/frame.h"

/* How long two NICs may take to agree on a link, and its ends to report it. */
#define ERCNET_LINK_UP_NS (3 * ERCNET_SECOND)

struct ercnet_picture {
	/* Each node's ports, as it last described them. None is NULL. */
	const struct ercnet_notice_port *ports[ERCNET_MAX_NODES];
	u8 star[ERCNET_MAX_NODES]; /* the relay that it sits behind, or 0 */
	u64 reporting; /* nodes whose report is recent */
	u64 excluded; /* those of them that say that they are on no ring */
	u64 down; /* nodes that should be on the ring and are not heard */
	u64 left; /* went on purpose */
	u64 forgotten;
	bool switched; /* a bus or stars, and not a ring */
	bool redundant; /* data goes on both channels */
	struct ercnet_fault *faults;
	unsigned int count;
};

#define ercnet_for_each_fault(f, picture) \
	for ((f) = (picture)->faults;     \
	     (f) < (picture)->faults + (picture)->count; (f)++)

/* The two ends of a link, as ERCNET_TROUBLE_F_RX and _TX name them. */
#define ERCNET_SIDES (ERCNET_TROUBLE_F_RX | ERCNET_TROUBLE_F_TX)

/* The bit of @node, or none for a node that is not known. */
static inline u64 ercnet_bit_if(unsigned int node)
{
	return node ? ercnet_bit(node) : 0;
}

static inline const struct ercnet_notice_port *
ercnet_picture_port(const struct ercnet_picture *p, unsigned int node,
		    unsigned int channel)
{
	return &p->ports[node - 1][channel];
}

static inline bool ercnet_picture_has(const struct ercnet_picture *p,
				      unsigned int node, unsigned int channel,
				      unsigned int flags)
{
	return ercnet_picture_port(p, node, channel)->flags & flags;
}

/* The cause of an ERCNET_FAULT_PORT at @port, or 0 if it states none. */
static inline u8 ercnet_port_cause(const struct ercnet_notice_port *port)
{
	if (!(port->trouble & ERCNET_TROUBLE_CAUSE))
		return 0;
	return port->trouble &
	       (ERCNET_TROUBLE_CAUSE | ERCNET_SIDES | ERCNET_TROUBLE_F_LOWER);
}

/* Whether @f is about the way from one node to another. */
static inline bool ercnet_is_link_fault(const struct ercnet_fault *f)
{
	return f->kind == ERCNET_FAULT_LINK || f->kind == ERCNET_FAULT_LOSSY ||
	       (f->kind == ERCNET_FAULT_SWAPPED && f->other);
}

/* The node to which the faulty cable leads. */
static inline unsigned int ercnet_fault_place(const struct ercnet_fault *f)
{
	return f->detail & ERCNET_DETAIL_F_OTHER ? f->other : f->node;
}

static inline unsigned int ercnet_fault_part(const struct ercnet_fault *f)
{
	return f->detail & ERCNET_DETAIL_PART;
}

/* picture.c: looking faults up, and tying them together. */
struct ercnet_fault *ercnet_picture_find(const struct ercnet_picture *p,
					 unsigned int kind, unsigned int node);
struct ercnet_fault *ercnet_picture_unusable(const struct ercnet_picture *p,
					     unsigned int node,
					     unsigned int channel,
					     unsigned int side);
u64 ercnet_picture_upstream(const struct ercnet_picture *p,
			    unsigned int channel, bool deaf);
u64 ercnet_picture_dead(const struct ercnet_picture *p);
u64 ercnet_picture_swapped(const struct ercnet_picture *p);
bool ercnet_picture_follow(const struct ercnet_picture *p,
			   struct ercnet_fault *f,
			   const struct ercnet_fault *cause);

/* cables.c and switches.c: the causes on a ring, and on switches. */
void ercnet_cables_explain(const struct ercnet_picture *p);
void ercnet_switches_explain(const struct ercnet_picture *p);

/* causes.c: sets "follows" and "detail" in each of the picture's faults. */
void ercnet_picture_explain(const struct ercnet_picture *p);

#endif
