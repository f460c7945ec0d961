// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "forge.h"
#include "unit/edge.h"

static void overhear(void *context, struct ercnet_sim_station *station,
		     unsigned int port, const u8 *frame, u32 len, u64 start_ns,
		     u64 end_ns)
{
	struct forge *forge = ((struct scene *)context)->context;
	u32 pos = ERCNET_HEADER_LEN;
	struct ercnet_section s;
	struct ercnet_header h;

	if (station != forge->from || ercnet_header_decode(&h, frame, len) ||
	    h.source != ercnet_sim_node(station) || h.type == ERCNET_FRAME_RED)
		return;
	forge->h = h;
	forge->h.flags = 0;
	forge->h.channel = A;
	if (h.type == ERCNET_FRAME_NOTICE)
		ercnet_notice_decode(&forge->notice, frame, len);
	else if (h.type == ERCNET_FRAME_BEACON)
		ercnet_beacon_decode(&forge->beacon, frame, len);
	else if (ercnet_section_next(&s, frame, h.len, &pos) > 0 &&
		 s.type == ERCNET_SECTION_AREA && s.arg == ERCNET_AREA_FAST)
		forge->version = ercnet_get32(s.body);
}

struct forge *forge_start(struct scene *scene, unsigned int from,
			  unsigned int to)
{
	struct forge *forge = calloc(1, sizeof(*forge));

	if (!forge)
		abort();
	forge->scene = scene;
	forge->from = scene->at[from];
	forge->to = scene->at[to];
	scene->context = forge;
	ercnet_sim_hooks(scene->sim)->frame = overhear;
	ercnet_sim_cable(scene->sim);
	ercnet_sim_start_all(scene->sim);
	ercnet_sim_run(scene->sim, SECOND);
	return forge;
}

void forge_free(struct forge *forge)
{
	scene_free(forge->scene);
	free(forge);
}

void forge_section(struct forge *forge, u8 type, u8 arg, u32 len,
		   const u32 *words, u32 count)
{
	u32 start = ercnet_align(forge->used, 4);
	u8 *at = forge->frame + ERCNET_HEADER_LEN + start;

	ercnet_section_encode(at, type, arg, len);
	memset(at + ERCNET_SECTION_LEN, forge->fill, len);
	while (count--)
		ercnet_put32(at += sizeof(u32), *words++);
	forge->used = start + ERCNET_SECTION_LEN + len;
}

void forge_area(struct forge *forge, u32 version, u32 pos, u32 len, u8 fill)
{
	forge->fill = fill;
	FORGE_SECTION(forge, AREA, ERCNET_AREA_FAST, 8 + len, version, pos);
}

void forge_seal(struct forge *forge, enum ercnet_frame_type type)
{
	struct ercnet_header *h = &forge->h;

	h->type = type;
	h->seq++;
	h->len = ERCNET_HEADER_LEN + forge->used;
	forge->used = 0;
	if (type == ERCNET_FRAME_NOTICE) {
		forge->notice.round = ercnet_sim_status(forge->to).round -
				      forge->rounds_late;
		ercnet_notice_encode(forge->frame, &forge->notice);
		h->len = ercnet_notice_len(&forge->notice);
	} else if (type == ERCNET_FRAME_BEACON) {
		ercnet_beacon_encode(forge->frame, &forge->beacon);
		h->len = ERCNET_BEACON_LEN;
	}
	ercnet_frame_seal(forge->frame, h);
}

/* Not ercnet_sim_inject(), whose padding would hide a read past the end. */
bool forge_deliver(struct forge *forge)
{
	struct ercnet_core *core = ercnet_sim_core(forge->to);

	memcpy(forge->before, ercnet_core_counters(core),
	       sizeof(forge->before));
	return ercnet_core_receive(core, forge->port,
				   at_edge(forge->frame, forge->h.len),
				   forge->h.len, ercnet_sim_clock(forge->to));
}

struct ercnet_token forge_next_token(const struct forge *forge)
{
	const struct ercnet_status status = ercnet_sim_status(forge->to);

	return (struct ercnet_token){ .members = status.members,
				      .active = status.active,
				      .epoch = status.epoch,
				      .round = status.round + 2,
				      .manager = status.manager,
				      .next = status.manager,
				      .channels = status.channels };
}

struct ercnet_status forge_token(struct forge *forge,
				 const struct ercnet_token *token)
{
	ercnet_token_encode(forge->frame + ERCNET_HEADER_LEN, token);
	forge->used = ERCNET_TOKEN_LEN;
	FORGE_SEND(forge, DATA);
	return ercnet_sim_status(forge->to);
}

bool forge_notice_logs(struct forge *forge, enum ercnet_log_kind kind)
{
	u32 *count = &forge->scene->logged[ercnet_sim_index(forge->to)][kind];

	*count = 0;
	FORGE_SEND(forge, NOTICE);
	return *count;
}

const u8 *forge_region(const struct forge *forge)
{
	return ercnet_sim_map(forge->to)->memory +
	       ercnet_sim_map(forge->from)->shared->region_offset;
}

bool forge_update(struct forge *forge)
{
	u8 fill = forge_region(forge)[0] + 1;

	forge->version += 2;
	forge_area(forge, forge->version, 0,
		   forge->notice.load.area[ERCNET_AREA_FAST], fill);
	FORGE_SEND(forge, DATA);
	return forge_region(forge)[0] == fill;
}
