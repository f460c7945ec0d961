/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The frame codec. A "frame" is what follows the Ethernet header. Fields are
 * big-endian; docs/wire-format.md describes them.
 */
#ifndef ERCNET_PROTO_FRAME_H
#define ERCNET_PROTO_FRAME_H

#include "base.h"

#define ERCNET_ETHERTYPE 0x88b5
#define ERCNET_GROUP_ADDRESS { 0x03, 0x45, 0x52, 0x43, 0x00, 0x00 }

#define ERCNET_MAGIC 0x4552
#define ERCNET_WIRE_VERSION 1
#define ERCNET_HEADER_LEN 24
#define ERCNET_FRAME_MIN 46 /* Ethernet pads shorter ones */
#define ERCNET_FRAME_MAX 1500
/* Preamble, Ethernet header, FCS and the gap between frames. */
#define ERCNET_WIRE_OVERHEAD 38
#define ERCNET_HOP_LIMIT 127

/* Byte offsets in the header. The first 12 bytes hold in every version. */
enum ercnet_header_field {
	ERCNET_H_MAGIC = 0,
	ERCNET_H_VERSION = 2,
	ERCNET_H_TYPE = 3,
	ERCNET_H_HOPS = 4,
	ERCNET_H_CHANNEL = 5,
	ERCNET_H_RING = 6,
	ERCNET_H_SOURCE = 7,
	ERCNET_H_INCARNATION = 8,
	ERCNET_H_SEQ = 12,
	ERCNET_H_LEN = 16,
	ERCNET_H_FLAGS = 18,
	ERCNET_H_GENERATION = 19,
	ERCNET_H_CHECK = 20,
};

enum ercnet_frame_type {
	ERCNET_FRAME_DATA = 1, /* sections */
	ERCNET_FRAME_NOTICE, /* struct ercnet_notice */
	ERCNET_FRAME_RED, /* between a host and its own RED */
	ERCNET_FRAME_BEACON, /* struct ercnet_beacon */
	/* Sections sent out of turn. Release 1.0 would take data for a turn. */
	ERCNET_FRAME_NOW,
};

static inline bool ercnet_has_sections(unsigned int type)
{
	return type == ERCNET_FRAME_DATA || type == ERCNET_FRAME_NOW;
}

#define ERCNET_F_TOKEN 0x01 /* the last section is the token */
#define ERCNET_F_INVALID 0x02 /* the application watchdog has expired */
#define ERCNET_F_SLOT 0x04 /* TDMA: it travels in the guaranteed slots */

struct ercnet_header {
	u8 version;
	u8 type;
	u8 hops;
	u8 channel;
	u8 ring;
	u8 source;
	u8 flags;
	u8 generation; /* of the sender's region and areas */
	u16 len; /* header included; padding is not */
	u32 incarnation; /* new at each start of the sender */
	u32 seq;
};

/* A section starts with type, argument and length, and is padded to 4 bytes. */
#define ERCNET_SECTION_LEN 4

enum ercnet_section_type {
	ERCNET_SECTION_AREA = 1, /* argument: enum ercnet_area_kind */
	ERCNET_SECTION_TOKEN,
	ERCNET_SECTION_EVENTS,
	ERCNET_SECTION_EVENT_ACKS,
	ERCNET_SECTION_MESSAGE, /* argument: the destination */
	ERCNET_SECTION_MESSAGE_ACKS,
	ERCNET_SECTION_PACKET,
	ERCNET_SECTION_BLACKBOARD_LIST, /* argument: ERCNET_LIST_F_* */
	ERCNET_SECTION_BLACKBOARD_DATA, /* argument: the stream's writer */
	ERCNET_SECTION_BLACKBOARD_REPAIR, /* argument: the node that is asked */
	ERCNET_SECTION_BLACKBOARD_FETCH, /* argument: the node that is asked */
	ERCNET_SECTION_BLACKBOARD_PIECE, /* argument: the node that has asked */
	ERCNET_SECTION_BLACKBOARD_FENCE,
	ERCNET_SECTION_CHANGE, /* argument: ERCNET_CHANGE_F_* */
};

/* Bytes ahead of a section's data, ERCNET_SECTION_LEN included. */
#define ERCNET_AREA_HEAD 12 /* version, offset in the area */
#define ERCNET_EVENTS_HEAD 20 /* first, oldest, fast and slow version */
#define ERCNET_MESSAGE_HEAD \
	28 /* receiver, oldest, number, size, offset, port */
#define ERCNET_PACKET_HEAD 12 /* number, size, offset */
#define ERCNET_CHANGE_HEAD 16 /* version, step, offset in the fast area */

#define ERCNET_CHANGE_F_LAST 0x01 /* with this step the area is whole again */

#define ERCNET_TOKEN_LEN 40
#define ERCNET_EVENT_LEN 16 /* time, id, status, to, len; then the data */
#define ERCNET_EVENT_ACK_LEN 8 /* node, its incarnation's low 24 bits, next */
#define ERCNET_MESSAGE_ACK_LEN 12 /* the same, then offset or these: */
#define ERCNET_ACK_FULL 0x80000000U /* the sender is to wait */
#define ERCNET_ACK_REFUSED 0x40000000U /* and here to give the message up */

/* The blackboard's sections, and the entries that follow each head. */
#define ERCNET_LIST_HEAD 32 /* time, two hashes, serial, first and next slot */
#define ERCNET_LINE_LEN 20 /* writer, flags, incarnation, applied, kept */
#define ERCNET_STREAM_HEAD 16 /* incarnation, position */
#define ERCNET_REPAIR_HEAD 12 /* writer, incarnation */
#define ERCNET_HOLE_LEN 12 /* position, length */
#define ERCNET_FETCH_HEAD 12 /* serial; where in which item to go on */
#define ERCNET_WISH_LEN 12 /* item / 64, and a mask of 64 items */
#define ERCNET_PIECE_HEAD 24 /* item, from, to, serial, the sender's position */
#define ERCNET_RUN_LEN \
	10 /* stamp, length; then the data unless the stamp is 0 */
#define ERCNET_FENCE_LEN 12 /* the whole section: a position */

#define ERCNET_LIST_F_CURRENT 0x01
#define ERCNET_LIST_F_ASKING 0x02 /* for whole lists */
#define ERCNET_LIST_F_WHOLE 0x04 /* a part of one, not only the changes */
#define ERCNET_LINE_F_WHOLE 0x01 /* the sender has the stream without a gap */
#define ERCNET_LINE_F_WAITING 0x02 /* it is the writer, and awaits answers */

/* An entry in a stream starts with its type, and three fields as named here. */
#define ERCNET_ENTRY_LEN 16

enum ercnet_entry_type {
	ERCNET_ENTRY_WRITE = 1, /* length, offset, stamp; then the data */
	ERCNET_ENTRY_WORDS, /* the same, and then a mask for each word */
	ERCNET_ENTRY_CITE, /* node, incarnation, position */
};

/* Every data frame keeps room for the token. */
#define ERCNET_SECTIONS_MAX \
	(ERCNET_FRAME_MAX - ERCNET_HEADER_LEN - ERCNET_TOKEN_LEN)

struct ercnet_section {
	u8 type;
	u8 arg;
	u16 len; /* of the body, which follows the ERCNET_SECTION_LEN bytes */
	const u8 *body;
};

#define ERCNET_TOKEN_F_REPEAT 0x01 /* sent again after silence */
#define ERCNET_TOKEN_F_DROP_SOFT 0x02 /* slow cells yield to events */
#define ERCNET_TOKEN_F_OVERRUN 0x04 /* the last round missed its deadline */

struct ercnet_token {
	u64 members;
	u64 active; /* members that get a turn */
	u32 epoch;
	u32 round;
	u32 spare; /* wire bytes left in this round for lower classes */
	u8 manager;
	u8 next;
	u8 flags;
	u8 channels; /* mask of the channels to send on */
	u8 sweep; /* 1 to 8: which eighth of the members sends a notice */
	u8 askers; /* nodes yet to come that wanted spare time last round */
	u8 hungry; /* nodes so far that want it in this round */
	u8 reserved;
};

/* What a notice asks or tells, besides describing its sender. */
enum ercnet_op {
	ERCNET_OP_HELLO, /* also the answer to a ping or poll, and a join */
	ERCNET_OP_PING,
	ERCNET_OP_FAULT_NODE,
	ERCNET_OP_REBORN_NODE, /* admits a node, new or returning */
	ERCNET_OP_REFUSE,
	ERCNET_OP_LEAVE,
	ERCNET_OP_LOOPBACK,
	ERCNET_OP_CHANNEL_SWITCH,
	ERCNET_OP_ERROR_POSITION,
	ERCNET_OP_FORGET, /* a request, or from the manager the decision */
};

enum ercnet_relay_kind {
	ERCNET_RELAY_NONE,
	ERCNET_RELAY_TWO_WAY,
	ERCNET_RELAY_ONE_WAY,
};

/* The wire bytes that a node may send out of turn, unless they are none. */
#define ERCNET_ALLOWANCE_MIN 128
#define ERCNET_ALLOWANCE_MAX (63 << 10)

/* What a node owns and what it sends in a turn. */
struct ercnet_load {
	u32 offset;
	u32 size;
	u32 area[ERCNET_AREA_KINDS];
	u32 blackboard; /* bytes of its writes for which each turn keeps room */
	u16 out_of_turn; /* its allowance, if that is set */
	u16 slow_every;
	u16 events;
	u8 event_size;
	u8 star; /* TDMA: the relay that it sits behind, or 0 */
	u8 relay; /* enum ercnet_relay_kind */
};

/* The settings that the whole ring shares and that can change while it runs. */
struct ercnet_rules {
	u32 generation;
	u32 cycle_us;
	u32 watchdog_us;
	u32 token_timeout_us; /* 0: follows the watchdog */
	u32 ttrt_us; /* 0: follows the cycle */
	u8 redundancy;
	u8 strict; /* the user set the cycle, so it is a deadline */
};

struct ercnet_notice_port {
	u32 sent; /* frames that the node has originated on the channel */
	u16 loss; /* from upstream, in units of 100 ppm */
	u8 flags; /* ERCNET_PORT_F_* */
	u8 upstream;
	u8 modes; /* speed and duplex of rx and tx */
	u8 trouble; /* ERCNET_TROUBLE_* */
	char rx[ERCNET_IFNAME_SIZE];
	char tx[ERCNET_IFNAME_SIZE];
};

/* Packing rounds a speed down to one of Ethernet's usual ones. */
u8 ercnet_modes_pack(const struct ercnet_link_mode *rx,
		     const struct ercnet_link_mode *tx);
void ercnet_modes_unpack(u8 modes, struct ercnet_link_mode *rx,
			 struct ercnet_link_mode *tx);

#define ERCNET_NOTICE_F_BUS 0x01 /* the sender does not forward */
#define ERCNET_NOTICE_F_SWITCH 0x02 /* it does, and finds itself on a switch */
#define ERCNET_NOTICE_F_BLACKBOARD 0x04 /* its release knows of blackboards */
#define ERCNET_NOTICE_F_CARD_ID 0x08 /* without it, that is the node's number */

struct ercnet_notice {
	u8 op;
	u8 target;
	u8 refusal; /* enum ercnet_refusal */
	u8 other;
	u32 target_incarnation;
	/* A refusal's; otherwise the nodes heard lately, high half first. */
	u32 value[2];
	u8 state;
	u8 manager;
	u8 active; /* how many nodes take turns on the sender's ring */
	u8 access;
	u8 flags;
	u8 card_id;
	u32 epoch;
	u32 round;
	u32 uptime_s;
	u64 time_ns; /* ring time */
	u32 hop_ns; /* what one hop adds to a notice's way */
	u32 memory;
	u32 blackboard;
	u16 cell;
	u8 address[6];
	u32 groups;
	struct ercnet_load load;
	struct ercnet_rules rules;
	struct ercnet_notice_port port[ERCNET_CHANNELS];
	char label[ERCNET_LABEL_SIZE];
};

#define ERCNET_NOTICE_LEN 244 /* the whole frame */
#define ERCNET_NOTICE_MAX 252 /* from a node with a blackboard */

static inline u32 ercnet_notice_len(const struct ercnet_notice *notice)
{
	return notice->blackboard ? ERCNET_NOTICE_MAX : ERCNET_NOTICE_LEN;
}

static inline u8 ercnet_notice_card_id(const struct ercnet_notice *notice,
				       unsigned int node)
{
	return notice->flags & ERCNET_NOTICE_F_CARD_ID ? notice->card_id :
							 (u8)node;
}

/* Whether a notice shows that its sender has lately heard one of @nodes. */
static inline bool ercnet_notice_hears(const struct ercnet_notice *notice,
				       u64 nodes)
{
	return notice->op != ERCNET_OP_REFUSE &&
	       ((u64)notice->value[0] << 32 | notice->value[1]) & nodes;
}

#define ERCNET_SLOTS 6

struct ercnet_schedule {
	/* From the superframe's start; the last is the variable period's. */
	u32 start_ns[ERCNET_SLOTS + 1];
	u32 length_ns;
	u32 lead_ns; /* kept free at both ends of a slot, for clock error */
	u32 guard_ns; /* how late a sender may always be */
	u32 share_ns;
	u32 share; /* the wire bytes in share_ns */
	u32 shares; /* for nodes 1 to shares; one more is for all others */
};

struct ercnet_beacon {
	u64 members;
	u64 active;
	u64 time_ns; /* ring time when the coordinator sent it */
	u64 start_ns; /* and when the superframe was due */
	u32 number;
	u32 epoch;
	struct ercnet_schedule schedule;
	u32 slack_ns[ERCNET_SLOTS]; /* how late each slot's senders may start */
	u8 star; /* the last relay that passed it on, or 0 */
	u8 channels;
	u8 operating;
	u8 joining;
};

#define ERCNET_BEACON_LEN 144

static inline u16 ercnet_get16(const u8 *p)
{
	return (u16)(p[0] << 8 | p[1]);
}

static inline u32 ercnet_get32(const u8 *p)
{
	return (u32)p[0] << 24 | (u32)p[1] << 16 | (u32)p[2] << 8 | p[3];
}

static inline u64 ercnet_get64(const u8 *p)
{
	return (u64)ercnet_get32(p) << 32 | ercnet_get32(p + 4);
}

static inline void ercnet_put16(u8 *p, u16 value)
{
	p[0] = (u8)(value >> 8);
	p[1] = (u8)(value & 0xff);
}

static inline void ercnet_put32(u8 *p, u32 value)
{
	ercnet_put16(p, (u16)(value >> 16));
	ercnet_put16(p + 2, (u16)value);
}

static inline void ercnet_put64(u8 *p, u64 value)
{
	ercnet_put32(p, (u32)(value >> 32));
	ercnet_put32(p + 4, (u32)value);
}

/* Byte times that a frame of @len bytes takes on the wire. */
static inline u32 ercnet_wire_bytes(u32 len)
{
	return (u32)ercnet_max(len, ERCNET_FRAME_MIN) + ERCNET_WIRE_OVERHEAD;
}

/* Counts a hop in a frame that is about to be forwarded. */
static inline void ercnet_frame_hop(u8 *frame)
{
	frame[ERCNET_H_HOPS]++;
}

/*
 * Returns 0, -ENOMSG for another protocol's frame, -EPROTONOSUPPORT for another
 * version's (the fields that hold in every version are set), or -EBADMSG.
 */
int ercnet_header_decode(struct ercnet_header *h, const u8 *frame, size_t len);
/* Writes the header ahead of a finished body, with the check over both. */
void ercnet_frame_seal(u8 *frame, const struct ercnet_header *h);
bool ercnet_frame_intact(const u8 *frame, const struct ercnet_header *h);

/*
 * Steps through a data frame; start with *pos = ERCNET_HEADER_LEN. Returns 1
 * for a section, 0 at the end, or -EBADMSG.
 */
int ercnet_section_next(struct ercnet_section *s, const u8 *frame, u32 len,
			u32 *pos);
void ercnet_section_encode(u8 *at, u8 type, u8 arg, u32 body_len);

/* Writes ERCNET_TOKEN_LEN bytes: the whole section. */
void ercnet_token_encode(u8 *at, const struct ercnet_token *token);
int ercnet_token_decode(struct ercnet_token *token,
			const struct ercnet_section *s);

/* These take the start of the frame. */
void ercnet_beacon_encode(u8 *frame, const struct ercnet_beacon *beacon);
int ercnet_beacon_decode(struct ercnet_beacon *beacon, const u8 *frame,
			 u32 len);
void ercnet_notice_encode(u8 *frame, const struct ercnet_notice *notice);
int ercnet_notice_decode(struct ercnet_notice *notice, const u8 *frame,
			 u32 len);

#endif
