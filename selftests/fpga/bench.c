// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "bench.h"

#include <err.h>
#include <stdlib.h>

/* Longer than a frame waits in a RED whose ports are all silent. */
#define QUIET_PS (12 * PS_PER_US)
#define SKIP_CYCLES_MAX 24000

#define NIBBLE_PREAMBLE 0x5
#define NIBBLE_SFD 0xd

static void *resize(void *memory, size_t size)
{
	void *resized = realloc(memory, size);

	if (!resized)
		err(EXIT_FAILURE, "bench");
	return resized;
}

u32 bench_random(struct bench *bench, u32 below)
{
	bench->random = bench->random * 6364136223846793005ULL + 1;
	return (u32)((bench->random >> 32) * below >> 32);
}

static void queue_symbol(struct link *link, u8 symbol)
{
	if (link->queue_head == link->queue_tail) {
		link->queue_head = 0;
		link->queue_tail = 0;
	}
	if (link->queue_tail == link->queue_room) {
		link->queue_room = 2 * link->queue_room + PACKET_ROOM;
		link->queue = resize(link->queue, link->queue_room);
	}
	link->queue[link->queue_tail++] = symbol;
}

void link_pause(struct link *link, u32 cycles)
{
	while (cycles--)
		queue_symbol(link, 0);
}

void link_send(struct link *link, const struct packet *packet,
	       const struct damage *damage)
{
	const struct damage d = damage ? *damage : (struct damage){ 0 };
	u32 sfd = PREAMBLE_NIBBLES + d.preamble + 1;
	u32 last = d.cut_at ? d.cut_at : sfd + 2 * packet->len;

	for (u32 n = 1; n <= last; n++) {
		u8 symbol = n < sfd ? NIBBLE_PREAMBLE : NIBBLE_SFD;

		if (n > sfd) {
			u32 at = n - sfd - 1;

			symbol = packet->data[at / 2] >> 4 * (at % 2) & 0xf;
		}
		if (n == d.flip_at)
			symbol ^= 1 << n % 4;
		if (n == d.error_at)
			symbol |= MII_ERROR;
		queue_symbol(link, symbol | MII_VALID);
	}
	link_pause(link, GAP_NIBBLES + d.gap);
}

void link_ignore(void *context, const struct packet *packet)
{
}

static void deliver(struct link *link)
{
	if (link->arrived) {
		link->arrived(link->context, &link->packet);
		return;
	}
	if (link->seen_count % 256 == 0)
		link->seen = resize(link->seen, (link->seen_count + 256) *
							sizeof(*link->seen));
	link->seen[link->seen_count++] = link->packet;
}

/* What a NIC at the far end would make of the link's latest symbol. */
static void observe(struct link *link, u64 now_ps)
{
	struct packet *packet = &link->packet;
	u8 nibble = link->symbol & 0xf;

	if (!(link->symbol & MII_VALID)) {
		if (!link->carrier)
			return;
		link->carrier = false;
		packet->end_ps = now_ps;
		packet->len = link->nibbles / 2;
		deliver(link);
		return;
	}

	if (!link->carrier) {
		packet->gap =
			ercnet_min((now_ps - packet->end_ps) / link->period_ps,
				   ~0U);
		packet->start_ps = now_ps;
		packet->preamble = 0;
		packet->error = false;
		link->carrier = true;
		link->past_sfd = false;
		link->nibbles = 0;
	}
	packet->error |= link->symbol & MII_ERROR;
	if (!link->past_sfd) {
		link->past_sfd = nibble == NIBBLE_SFD;
		packet->preamble += !link->past_sfd;
	} else if (link->nibbles < 2 * PACKET_ROOM) {
		u8 *byte = &packet->data[link->nibbles / 2];

		*byte = link->nibbles++ % 2 ? *byte | nibble << 4 : nibble;
	}
}

/* The receiver has sampled the old symbol; now comes the next. */
static void advance(struct bench *bench, struct link *link)
{
	const struct link_end *from = &link->from, *to = &link->to;
	u8 symbol = 0;

	if (link->queue_head < link->queue_tail)
		symbol = link->queue[link->queue_head++];
	if (!symbol && from->rtl)
		symbol = rtl_get(from->rtl, from->channel, from->port);

	if (symbol && link->flip_at && !--link->flip_at)
		symbol ^= 8;
	if (symbol && link->noise && !bench_random(bench, link->noise))
		symbol ^= bench_random(bench, 2) ? MII_ERROR :
						   1 << bench_random(bench, 4);
	if (symbol || link->carrier || link->queue_head < link->queue_tail)
		bench->busy_ps = bench->now_ps;

	link->line[++link->line_at] = link->cut ? 0 : symbol;
	link->symbol = link->line[(u8)(link->line_at - link->delay)];
	if (to->rtl)
		rtl_put(to->rtl, to->channel, to->port, link->symbol);
	observe(link, bench->now_ps);
}

static void add_clock(unsigned int *clocks, const struct link_end *end)
{
	if (end->rtl)
		clocks[end->red] |= RTL_CLOCK(end->channel, end->port);
}

/* Takes the next clock edge, unless it lies past @until_ps. */
static bool step(struct bench *bench, u64 until_ps)
{
	unsigned int clocks[BENCH_REDS] = { 0 }, due_count = 0;
	struct link *due[BENCH_LINKS];
	u64 edge_ps = until_ps;

	for (unsigned int i = 0; i < bench->link_count; i++) {
		struct link *link = bench->links[i];

		if (link->edge_ps > edge_ps)
			continue;
		if (link->edge_ps < edge_ps)
			due_count = 0;
		edge_ps = link->edge_ps;
		due[due_count++] = link;
	}
	bench->now_ps = edge_ps;

	for (unsigned int i = 0; i < due_count; i++) {
		due[i]->edge_ps += due[i]->period_ps;
		if (due[i]->stopped)
			continue;
		add_clock(clocks, &due[i]->from);
		add_clock(clocks, &due[i]->to);
	}
	for (unsigned int i = 0; i < bench->red_count; i++)
		if (clocks[i])
			rtl_clock(bench->reds[i], clocks[i]);
	for (unsigned int i = 0; i < due_count; i++)
		if (!due[i]->stopped)
			advance(bench, due[i]);
	return due_count;
}

static void skip(struct bench *bench, u64 until_ps)
{
	u32 cycles = ercnet_min((until_ps - bench->now_ps) / CYCLE_PS,
				SKIP_CYCLES_MAX);

	for (unsigned int i = 0; i < bench->red_count; i++)
		rtl_skip(bench->reds[i], cycles);
	for (unsigned int i = 0; i < bench->link_count; i++)
		bench->links[i]->edge_ps += (u64)cycles * CYCLE_PS;
	bench->now_ps += (u64)cycles * CYCLE_PS;
}

void bench_run(struct bench *bench, u64 until_ps)
{
	bench->interrupted = false;
	while (bench->now_ps < until_ps && !bench->interrupted) {
		/* Long enough for every clock to take a tick or a new packet. */
		u64 stride_ps = ercnet_min(until_ps,
					   bench->now_ps + 2 * CYCLE_PS);

		while (step(bench, stride_ps) && !bench->interrupted)
			;
		if (!bench->no_skipping &&
		    bench->now_ps > bench->busy_ps + QUIET_PS)
			skip(bench, until_ps);
	}
}

bool bench_drain(struct bench *bench, u64 limit_ps)
{
	u64 end_ps = bench->now_ps + limit_ps;

	do {
		bench_run(bench, bench->now_ps + PS_PER_US);
		if (bench->now_ps > end_ps)
			return false;
	} while (bench->now_ps < bench->busy_ps + QUIET_PS);
	return true;
}

struct rtl *bench_add_red(struct bench *bench)
{
	bench->reds[bench->red_count] = rtl_new();
	return bench->reds[bench->red_count++];
}

struct link_end bench_port(const struct bench *bench, unsigned int red,
			   int channel, enum rtl_port port)
{
	return (struct link_end){ bench->reds[red], channel, port, red };
}

struct link *bench_add_link(struct bench *bench, struct link_end from,
			    struct link_end to, int ppm, u32 phase_ps)
{
	struct link *link = resize(NULL, sizeof(*link));

	*link = (struct link){
		.from = from,
		.to = to,
		.period_ps = CYCLE_PS - ppm * CYCLE_PS / 1000000,
		.edge_ps = bench->now_ps + CYCLE_PS + phase_ps,
	};
	bench->links[bench->link_count++] = link;
	return link;
}

void bench_free(struct bench *bench)
{
	for (unsigned int i = 0; i < bench->link_count; i++) {
		free(bench->links[i]->queue);
		free(bench->links[i]->seen);
		free(bench->links[i]);
	}
	for (unsigned int i = 0; i < bench->red_count; i++)
		rtl_free(bench->reds[i]);
	*bench = (struct bench){ 0 };
}
