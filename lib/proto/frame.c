// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The frame codec: header, check, sections, token and notice. */
#include "frame.h"

/* One member of a structure; the wire has them in the order of their table. */
struct field {
	u8 at;
	u8 size;
	bool text;
};

#define MEMBER_SIZE(type, member) sizeof(((struct type *)0)->member)
#define FIELD(type, member, is_text) \
	{ offsetof(struct type, member), MEMBER_SIZE(type, member), is_text }
#define TOKEN(member) FIELD(ercnet_token, member, false)
#define BEACON(member) FIELD(ercnet_beacon, member, false)
#define NOTICE(member) FIELD(ercnet_notice, member, false)
#define NOTICE_BYTES(member) FIELD(ercnet_notice, member, true)
/* A string without its last byte, which is always NUL. */
#define NOTICE_NAME(member)                       \
	{ offsetof(struct ercnet_notice, member), \
	  MEMBER_SIZE(ercnet_notice, member) - 1, true }

static const struct field token_fields[] = {
	TOKEN(members),	 TOKEN(active),	 TOKEN(epoch),	TOKEN(round),
	TOKEN(spare),	 TOKEN(manager), TOKEN(next),	TOKEN(flags),
	TOKEN(channels), TOKEN(sweep),	 TOKEN(askers), TOKEN(hungry),
	TOKEN(reserved),
};

static const struct field notice_fields[] = {
	NOTICE(op),
	NOTICE(target),
	NOTICE(refusal),
	NOTICE(other),
	NOTICE(target_incarnation),
	NOTICE(value[0]),
	NOTICE(value[1]),
	NOTICE(state),
	NOTICE(manager),
	NOTICE(active),
	NOTICE(access),
	NOTICE(epoch),
	NOTICE(round),
	NOTICE(uptime_s),
	NOTICE(time_ns),
	NOTICE(hop_ns),
	NOTICE(memory),
	NOTICE(cell),
	NOTICE_BYTES(address),
	NOTICE(groups),
	NOTICE(load.offset),
	NOTICE(load.size),
	NOTICE(load.area[0]),
	NOTICE(load.area[1]),
	NOTICE(load.slow_every),
	NOTICE(load.events),
	NOTICE(rules.generation),
	NOTICE(rules.cycle_us),
	NOTICE(rules.watchdog_us),
	NOTICE(rules.token_timeout_us),
	NOTICE(rules.ttrt_us),
	NOTICE(port[0].sent),
	NOTICE(port[0].loss),
	NOTICE(port[0].flags),
	NOTICE(port[0].upstream),
	NOTICE_NAME(port[0].rx),
	NOTICE(port[0].modes),
	NOTICE_NAME(port[0].tx),
	NOTICE(port[0].trouble),
	NOTICE(port[1].sent),
	NOTICE(port[1].loss),
	NOTICE(port[1].flags),
	NOTICE(port[1].upstream),
	NOTICE_NAME(port[1].rx),
	NOTICE(port[1].modes),
	NOTICE_NAME(port[1].tx),
	NOTICE(port[1].trouble),
	NOTICE_BYTES(label),
	NOTICE(load.event_size),
	NOTICE(rules.redundancy),
	NOTICE(rules.strict),
	NOTICE(load.star),
	NOTICE(load.relay),
	NOTICE(flags),
	NOTICE(load.out_of_turn),
};

static const struct field beacon_fields[] = {
	BEACON(members),
	BEACON(active),
	BEACON(time_ns),
	BEACON(start_ns),
	BEACON(number),
	BEACON(epoch),
	BEACON(schedule.start_ns[0]),
	BEACON(schedule.start_ns[1]),
	BEACON(schedule.start_ns[2]),
	BEACON(schedule.start_ns[3]),
	BEACON(schedule.start_ns[4]),
	BEACON(schedule.start_ns[5]),
	BEACON(schedule.start_ns[6]),
	BEACON(schedule.length_ns),
	BEACON(schedule.lead_ns),
	BEACON(schedule.guard_ns),
	BEACON(schedule.share_ns),
	BEACON(schedule.share),
	BEACON(schedule.shares),
	BEACON(slack_ns[0]),
	BEACON(slack_ns[1]),
	BEACON(slack_ns[2]),
	BEACON(slack_ns[3]),
	BEACON(slack_ns[4]),
	BEACON(slack_ns[5]),
	BEACON(star),
	BEACON(channels),
	BEACON(operating),
	BEACON(joining),
};

/* Unrolled, a table turns into plain loads and stores. Each turn has a token. */
static inline void fields_encode(u8 *wire, const void *object,
				 const struct field *field, size_t count)
{
#pragma GCC unroll 64
	for (; count--; wire += field->size, field++) {
		const void *member = (const u8 *)object + field->at;

		if (field->text || field->size == 1)
			memcpy(wire, member, field->size);
		else if (field->size == 2)
			ercnet_put16(wire, *(const u16 *)member);
		else if (field->size == 4)
			ercnet_put32(wire, *(const u32 *)member);
		else
			ercnet_put64(wire, *(const u64 *)member);
	}
}

static inline void fields_decode(void *object, const u8 *wire,
				 const struct field *field, size_t count)
{
#pragma GCC unroll 64
	for (; count--; wire += field->size, field++) {
		void *member = (u8 *)object + field->at;

		if (field->text || field->size == 1)
			memcpy(member, wire, field->size);
		else if (field->size == 2)
			*(u16 *)member = ercnet_get16(wire);
		else if (field->size == 4)
			*(u32 *)member = ercnet_get32(wire);
		else
			*(u64 *)member = ercnet_get64(wire);
	}
}

/* A sum of words, and the sum of what that was after each. */
struct sums {
	u64 plain, weighted;
};

static inline void sums_add(struct sums *sums, u64 word)
{
	sums->plain += word;
	sums->weighted += sums->plain;
}

static inline u32 get_le32(const u8 *p)
{
	return p[0] | (u32)p[1] << 8 | (u32)p[2] << 16 | (u32)p[3] << 24;
}

static inline u64 get_le64(const u8 *p)
{
	return (u64)p[0] | (u64)p[1] << 8 | (u64)p[2] << 16 | (u64)p[3] << 24 |
	       (u64)p[4] << 32 | (u64)p[5] << 40 | (u64)p[6] << 48 |
	       (u64)p[7] << 56;
}

static inline void word_add(struct sums *all, struct sums *high, u64 word)
{
	sums_add(all, word);
	sums_add(high, word >> 32);
}

/*
 * Each software hop makes a new FCS, which would bless whatever its PC did to
 * the frame. This check runs from end to end, for a few additions a word.
 */
static u32 frame_check(const u8 *frame, u32 len)
{
	const u64 odd = 0x9e3779b97f4a7c15ULL;
	const u8 *end = frame + (len & ~7U);
	struct sums all = { 0 }, high = { 0 };
	u8 tail[8] = { 0 };
	u64 mix;

	/* Hops and channel change on the way, and the check is not its own. */
	word_add(&all, &high, get_le64(frame) & 0xffff0000ffffffffULL);
	word_add(&all, &high, get_le64(frame + 8));
	word_add(&all, &high, get_le64(frame + 16) & 0xffffffff);
	frame += ERCNET_HEADER_LEN;
#pragma GCC unroll 8
	for (; frame < end; frame += 8) {
		sums_add(&all, get_le64(frame));
		sums_add(&high, get_le32(frame + 4));
	}
	memcpy(tail, end, len & 7);
	word_add(&all, &high, get_le64(tail));

	mix = all.plain * odd;
	mix = ((mix ^ mix >> 32) + all.weighted) * odd;
	mix = ((mix ^ mix >> 32) + high.plain) * odd;
	mix = ((mix ^ mix >> 32) + high.weighted) * odd;
	return (u32)(mix >> 32);
}

int ercnet_header_decode(struct ercnet_header *h, const u8 *frame, size_t len)
{
	if (len < ERCNET_HEADER_LEN ||
	    ercnet_get16(frame + ERCNET_H_MAGIC) != ERCNET_MAGIC)
		return -ENOMSG;

	h->version = frame[ERCNET_H_VERSION];
	h->type = frame[ERCNET_H_TYPE];
	h->hops = frame[ERCNET_H_HOPS];
	h->channel = frame[ERCNET_H_CHANNEL];
	h->ring = frame[ERCNET_H_RING];
	h->source = frame[ERCNET_H_SOURCE];
	h->incarnation = ercnet_get32(frame + ERCNET_H_INCARNATION);
	h->seq = ercnet_get32(frame + ERCNET_H_SEQ);
	h->len = ercnet_get16(frame + ERCNET_H_LEN);
	h->flags = frame[ERCNET_H_FLAGS];
	h->generation = frame[ERCNET_H_GENERATION];

	if (h->version != ERCNET_WIRE_VERSION)
		return -EPROTONOSUPPORT;
	if (h->len < ERCNET_HEADER_LEN || h->len > len ||
	    h->len > ERCNET_FRAME_MAX || !ercnet_is_node(h->source))
		return -EBADMSG;
	return 0;
}

void ercnet_frame_seal(u8 *frame, const struct ercnet_header *h)
{
	ercnet_put16(frame + ERCNET_H_MAGIC, ERCNET_MAGIC);
	frame[ERCNET_H_VERSION] = h->version;
	frame[ERCNET_H_TYPE] = h->type;
	frame[ERCNET_H_HOPS] = h->hops;
	frame[ERCNET_H_CHANNEL] = h->channel;
	frame[ERCNET_H_RING] = h->ring;
	frame[ERCNET_H_SOURCE] = h->source;
	ercnet_put32(frame + ERCNET_H_INCARNATION, h->incarnation);
	ercnet_put32(frame + ERCNET_H_SEQ, h->seq);
	ercnet_put16(frame + ERCNET_H_LEN, h->len);
	frame[ERCNET_H_FLAGS] = h->flags;
	frame[ERCNET_H_GENERATION] = h->generation;
	ercnet_put32(frame + ERCNET_H_CHECK, 0);
	ercnet_put32(frame + ERCNET_H_CHECK, frame_check(frame, h->len));
}

bool ercnet_frame_intact(const u8 *frame, const struct ercnet_header *h)
{
	return ercnet_get32(frame + ERCNET_H_CHECK) ==
	       frame_check(frame, h->len);
}

int ercnet_section_next(struct ercnet_section *s, const u8 *frame, u32 len,
			u32 *pos)
{
	if (*pos >= len)
		return 0;
	if (len - *pos < ERCNET_SECTION_LEN)
		return -EBADMSG;

	s->type = frame[*pos];
	s->arg = frame[*pos + 1];
	s->len = ercnet_get16(frame + *pos + 2);
	s->body = frame + *pos + ERCNET_SECTION_LEN;
	if (s->len > len - *pos - ERCNET_SECTION_LEN)
		return -EBADMSG;

	*pos += ERCNET_SECTION_LEN + ercnet_align(s->len, 4);
	return 1;
}

void ercnet_section_encode(u8 *at, u8 type, u8 arg, u32 body_len)
{
	at[0] = type;
	at[1] = arg;
	ercnet_put16(at + 2, (u16)body_len);
}

void ercnet_token_encode(u8 *at, const struct ercnet_token *token)
{
	ercnet_section_encode(at, ERCNET_SECTION_TOKEN, 0,
			      ERCNET_TOKEN_LEN - ERCNET_SECTION_LEN);
	fields_encode(at + ERCNET_SECTION_LEN, token, token_fields,
		      ARRAY_SIZE(token_fields));
}

int ercnet_token_decode(struct ercnet_token *token,
			const struct ercnet_section *s)
{
	if (s->len < ERCNET_TOKEN_LEN - ERCNET_SECTION_LEN)
		return -EBADMSG;
	fields_decode(token, s->body, token_fields, ARRAY_SIZE(token_fields));

	if (!ercnet_is_node(token->manager) || !ercnet_is_node(token->next) ||
	    token->active & ~token->members ||
	    !(token->active & ercnet_bit(token->manager)) ||
	    !(token->active & ercnet_bit(token->next)) || !token->channels ||
	    token->channels >> ERCNET_CHANNELS)
		return -EBADMSG;
	return 0;
}

/* Indexed by the four bits that a notice has for an interface. */
static const struct ercnet_link_mode link_modes[16] = {
	{ .speed_mbps = 0 },	  { .speed_mbps = 10, .half_duplex = 1 },
	{ .speed_mbps = 10 },	  { .speed_mbps = 100, .half_duplex = 1 },
	{ .speed_mbps = 100 },	  { .speed_mbps = 1000, .half_duplex = 1 },
	{ .speed_mbps = 1000 },	  { .speed_mbps = 2500 },
	{ .speed_mbps = 5000 },	  { .speed_mbps = 10000 },
	{ .speed_mbps = 20000 },  { .speed_mbps = 25000 },
	{ .speed_mbps = 40000 },  { .speed_mbps = 50000 },
	{ .speed_mbps = 100000 }, { .speed_mbps = 200000 },
};

static unsigned int mode_code(const struct ercnet_link_mode *mode)
{
	unsigned int code = ARRAY_SIZE(link_modes) - 1;

	while (link_modes[code].speed_mbps > mode->speed_mbps)
		code--;
	if (code && mode->half_duplex && link_modes[code - 1].half_duplex)
		code--;
	return code;
}

u8 ercnet_modes_pack(const struct ercnet_link_mode *rx,
		     const struct ercnet_link_mode *tx)
{
	return (u8)(mode_code(rx) << 4 | mode_code(tx));
}

void ercnet_modes_unpack(u8 modes, struct ercnet_link_mode *rx,
			 struct ercnet_link_mode *tx)
{
	*rx = link_modes[modes >> 4];
	*tx = link_modes[modes & 15];
}

void ercnet_notice_encode(u8 *frame, const struct ercnet_notice *notice)
{
	memset(frame + ERCNET_HEADER_LEN, 0,
	       ERCNET_NOTICE_LEN - ERCNET_HEADER_LEN);
	fields_encode(frame + ERCNET_HEADER_LEN, notice, notice_fields,
		      ARRAY_SIZE(notice_fields));
	if (!notice->blackboard)
		return;
	ercnet_put32(frame + ERCNET_NOTICE_LEN, notice->blackboard);
	ercnet_put32(frame + ERCNET_NOTICE_LEN + 4, notice->load.blackboard);
	/* The reserve needs only three bytes of its word. */
	frame[ERCNET_NOTICE_LEN + 4] = notice->card_id;
}

int ercnet_notice_decode(struct ercnet_notice *notice, const u8 *frame, u32 len)
{
	unsigned int channel;

	if (len < ERCNET_NOTICE_LEN)
		return -EBADMSG;
	memset(notice, 0, sizeof(*notice));
	fields_decode(notice, frame + ERCNET_HEADER_LEN, notice_fields,
		      ARRAY_SIZE(notice_fields));
	if (len >= ERCNET_NOTICE_MAX) {
		notice->blackboard = ercnet_get32(frame + ERCNET_NOTICE_LEN);
		notice->card_id = frame[ERCNET_NOTICE_LEN + 4];
		notice->load.blackboard =
			ercnet_get32(frame + ERCNET_NOTICE_LEN + 4) & 0xffffff;
	}

	if (notice->target > ERCNET_MAX_NODES ||
	    notice->other > ERCNET_MAX_NODES ||
	    notice->manager > ERCNET_MAX_NODES ||
	    notice->load.star > ERCNET_MAX_NODES)
		return -EBADMSG;
	for (channel = 0; channel < ERCNET_CHANNELS; channel++) {
		struct ercnet_notice_port *port = &notice->port[channel];

		if (port->upstream > ERCNET_MAX_NODES)
			return -EBADMSG;
	}
	notice->label[sizeof(notice->label) - 1] = '\0';
	return 0;
}

void ercnet_beacon_encode(u8 *frame, const struct ercnet_beacon *beacon)
{
	fields_encode(frame + ERCNET_HEADER_LEN, beacon, beacon_fields,
		      ARRAY_SIZE(beacon_fields));
}

static bool schedule_sound(const struct ercnet_schedule *s)
{
	unsigned int slot;

	for (slot = 0; slot < ERCNET_SLOTS; slot++)
		if (s->start_ns[slot] > s->start_ns[slot + 1])
			return false;
	return s->length_ns >= ERCNET_MS && s->length_ns <= ERCNET_SECOND &&
	       s->guard_ns <= s->length_ns && s->shares <= ERCNET_MAX_NODES &&
	       s->share <= 0xffff &&
	       s->share >= ercnet_wire_bytes(ERCNET_NOTICE_LEN) &&
	       s->start_ns[ERCNET_SLOTS] + 2ULL * s->lead_ns +
			       (s->shares + 1ULL) * s->share_ns <=
		       s->length_ns;
}

int ercnet_beacon_decode(struct ercnet_beacon *beacon, const u8 *frame, u32 len)
{
	if (len < ERCNET_BEACON_LEN)
		return -EBADMSG;
	fields_decode(beacon, frame + ERCNET_HEADER_LEN, beacon_fields,
		      ARRAY_SIZE(beacon_fields));

	if (beacon->active & ~beacon->members ||
	    beacon->star > ERCNET_MAX_NODES || !beacon->channels ||
	    beacon->channels >> ERCNET_CHANNELS || beacon->operating > 1 ||
	    beacon->joining > 1 || !schedule_sound(&beacon->schedule))
		return -EBADMSG;
	return 0;
}
