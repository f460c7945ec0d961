// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The RED at the level of frames: when each leaves, and which are removed. */
#include "core/red.h"
#include "model.h"

/* First bit in to first bit out, in the fabric. */
#define REPEAT_NS 260
#define INSPECT_NS 3000 /* while own frames are out */
#define TO_HOST_NS 420
#define FROM_HOST_NS 2400
#define HOPS_MAX 64

struct sim_red {
	struct sim_wire ring, host;
	u32 incarnation;
	u8 source;
	u32 out; /* own frames that have not come back */
	u64 expires_ns;
};

static void red_from_ring(void *device, unsigned int port,
			  const struct sim_arrival *arrival)
{
	struct sim_red *red = device;
	const u8 *bytes = arrival->frame->bytes;
	u64 now_ns = red->ring.sim->now_ns;
	bool kicked = now_ns < red->expires_ns;

	(void)port;
	sim_wire_send(&red->host, arrival->frame, arrival->hops,
		      now_ns + TO_HOST_NS);
	if (kicked && bytes[ERCNET_H_SOURCE] == red->source &&
	    ercnet_get32(bytes + ERCNET_H_INCARNATION) == red->incarnation)
		red->out -= !!red->out;
	else if (arrival->hops < HOPS_MAX)
		sim_wire_send(&red->ring, arrival->frame, arrival->hops + 1,
			      now_ns + (kicked && red->out ? INSPECT_NS :
							     REPEAT_NS));
}

static void red_kicked(struct sim_red *red, const struct sim_arrival *arrival)
{
	const u8 *kick = arrival->frame->bytes;
	u64 now_ns = red->ring.sim->now_ns;
	u8 bytes[ERCNET_RED_ANSWER_LEN] = { 0 };
	struct sim_frame *answer;

	red->source = kick[ERCNET_H_SOURCE];
	red->incarnation = ercnet_get32(kick + ERCNET_H_INCARNATION);
	red->expires_ns = now_ns +
			  ercnet_get16(kick + ERCNET_RED_KICK_WATCHDOG_MS) *
				  ERCNET_MS;

	memcpy(bytes, kick, ERCNET_H_SEQ);
	ercnet_put16(bytes + ERCNET_H_LEN, sizeof(bytes));
	bytes[ERCNET_RED_OP] = ERCNET_RED_OP_ANSWER;
	bytes[ERCNET_RED_ANSWER_STATE] = ERCNET_RED_ACTIVE;
	answer = sim_frame_new(bytes, sizeof(bytes));
	sim_wire_send(&red->host, answer, 0, now_ns + arrival->duration_ns);
	sim_frame_put(answer);
}

static void red_from_host(void *device, unsigned int port,
			  const struct sim_arrival *arrival)
{
	struct sim_red *red = device;
	u64 now_ns = red->ring.sim->now_ns;

	(void)port;
	if (arrival->hops)
		return;
	if (arrival->frame->bytes[ERCNET_H_TYPE] == ERCNET_FRAME_RED) {
		red_kicked(red, arrival);
	} else if (now_ns < red->expires_ns) {
		red->out++;
		sim_wire_send(&red->ring, arrival->frame, 0,
			      now_ns + FROM_HOST_NS);
	}
}

void sim_red_attach(struct ercnet_sim_station *station, unsigned int port)
{
	struct sim_red *red = sim_alloc(sizeof(*red));
	struct sim_port *ours = &station->port[port];

	red->ring = ours->out;
	ours->out.delay_ns = SIM_PATCH_NS;
	red->host = ours->out;
	sim_station_listen(station, port, &red->host);

	ours->out.deliver = red_from_host;
	ours->out.device = red;
	ours->out.early = true;
	ours->red = red;
	ours->ring_out = &red->ring;
}

void sim_red_listen(struct sim_red *red, struct sim_wire *wire)
{
	wire->deliver = red_from_ring;
	wire->device = red;
	wire->early = true;
}
