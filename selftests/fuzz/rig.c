// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rig.h"

#include <linux/netlink.h>

#include "config/plant.h"

#define CABLE_FRAMES 256
#define HOP_NS (2 * ERCNET_US)
#define FORMING_NS (2 * ERCNET_SECOND)
/* Steps that one input may take, since it can ask for a free-running token. */
#define STEPS_MAX 1500
/* More runs than this with no time passing would lock a kernel up. */
#define RUNS_AT_ONCE_MAX 64

#define NODES_TEXT                                                             \
	"size=2kB\nslow=256\nslow_every=2\nevents=4\ngroups=1\nwriters=2\n"    \
	"record_limit=256\nmessage_queue=64kB\n[node 1]\noffset=0\nname=one\n" \
	"[node 2]\noffset=2kB\n[node 3]\noffset=4kB\n"
#define TDMA_TEXT \
	"[ring]\naccess=tdma\nmemory=16kB\ncycle=10ms\nwatchdog=50ms\n"
#define GUEST_TEXT \
	"[node 5]\noffset=8kB\nsize=2kB\nfast=128\nwriters=1\nrecord_limit=256\nmessage_queue=0\n"

static const char ring_text[] =
	"[ring]\nmemory=8kB\ncycle=2ms\nwatchdog=20ms\n[node 1-3]\n" NODES_TEXT;

/* 1 coordinates, 2 relays for 3, and 4 brings in 5 from a subnet of its own. */
static const char subnet_text[] = TDMA_TEXT
	"[node 1-4]\n" NODES_TEXT
	"star=2\n[node 4]\noffset=6kB\nimport_ring=2\nimport_fast=5\n" GUEST_TEXT
	"star=4";
static const char guest_text[] = TDMA_TEXT
	"ring_id=2\ncoordinator=5\n" GUEST_TEXT;

struct rig_node rig_nodes[RIG_NODES_MAX];
unsigned int rig_count;

static struct {
	struct rig_frame frame[CABLE_FRAMES];
	unsigned int head, tail;
} cables;

static u64 now_ns;
static unsigned int steps_left;

/* All that rig_reset() puts back. */
struct snapshot {
	struct part {
		void *at;
		void *copy;
		size_t size;
	} part[2 * RIG_NODES_MAX + 4];
	unsigned int count;
};

void rig_fill(struct rig_input *input, void *to, size_t len)
{
	size_t have = ercnet_min(len, input->size);

	memset(to, 0, len);
	memcpy(to, input->data, have);
	input->data += have;
	input->size -= have;
}

u64 rig_take(struct rig_input *input, unsigned int bytes)
{
	u8 raw[sizeof(u64)];
	u64 number = 0;

	rig_fill(input, raw, bytes);
	while (bytes--)
		number = number << 8 | raw[bytes];
	return number;
}

static void put_on_cable(const struct rig_node *from, unsigned int port,
			 const u8 *bytes, u32 len)
{
	for (unsigned int i = 0; i < rig_count * ERCNET_PORTS; i++) {
		struct rig_frame *frame =
			&cables.frame[cables.tail % CABLE_FRAMES];
		const struct rig_node *to = &rig_nodes[i / ERCNET_PORTS];

		if (to == from || to->rx[i % ERCNET_PORTS] != from->tx[port] ||
		    cables.tail - cables.head == CABLE_FRAMES)
			continue;
		cables.tail++;
		frame->node = i / ERCNET_PORTS;
		frame->port = i % ERCNET_PORTS;
		frame->len = len;
		memcpy(frame->bytes, bytes, len);
	}
}

/* Whatever a core was fed, it sends only sound frames, and only where it may. */
static bool send_frame(void *host, unsigned int port, const u8 *frame, u32 len)
{
	const struct rig_node *node = host;
	struct ercnet_header h;

	REQUIRE(port < (node->one_way ? ERCNET_CHANNELS : ERCNET_PORTS));
	REQUIRE(node->tx[port] && len <= ERCNET_FRAME_MAX);
	REQUIRE(!ercnet_header_decode(&h, frame, len));
	REQUIRE(ercnet_frame_intact(frame, &h));
	put_on_cable(node, port, frame, len);
	return true;
}

static void take_log(void *host, const struct ercnet_log *entry,
		     const char *text)
{
	REQUIRE(fuzz_is_sentence(text));
}

static void take_packet(void *host, const u8 *packet, u32 len)
{
	static u8 copy[ERCNET_PACKET_MAX];

	REQUIRE(len <= sizeof(copy));
	memcpy(copy, packet, len);
}

static void run_node(struct rig_node *node)
{
	unsigned int runs = 0;

	do {
		REQUIRE(runs++ < RUNS_AT_ONCE_MAX);
		node->deadline_ns = ercnet_core_run(node->core, now_ns);
	} while (node->deadline_ns <= now_ns);
	ercnet_core_wakeups(node->core);
}

/* From a copy of the exact size, so that a read past its end is caught. */
void rig_deliver(const struct rig_frame *frame)
{
	struct rig_node *node = &rig_nodes[frame->node];
	u8 *exact = malloc(frame->len);

	memcpy(exact, frame->bytes, frame->len);
	now_ns += HOP_NS;
	if (ercnet_core_receive(node->core, frame->port, exact, frame->len,
				now_ns)) {
		REQUIRE(frame->len >= ERCNET_HEADER_LEN);
		ercnet_frame_hop(exact);
		put_on_cable(node, frame->port, exact, frame->len);
	}
	free(exact);
	run_node(node);
}

static bool next_frame(struct rig_frame *frame, u64 end_ns)
{
	for (; steps_left && now_ns < end_ns; steps_left--) {
		struct rig_node *first = rig_nodes;

		for (unsigned int i = 1; i < rig_count; i++)
			if (rig_nodes[i].deadline_ns < first->deadline_ns)
				first = &rig_nodes[i];
		if (cables.head != cables.tail && first->deadline_ns > now_ns) {
			*frame = cables.frame[cables.head++ % CABLE_FRAMES];
			steps_left--;
			return true;
		}
		now_ns = ercnet_max(now_ns,
				    ercnet_min(first->deadline_ns, end_ns));
		run_node(first);
	}
	return false;
}

bool rig_intercept(struct rig_frame *frame)
{
	return next_frame(frame, now_ns + ERCNET_SECOND);
}

static void run_for(u64 span_ns)
{
	u64 end_ns = now_ns + span_ns;
	struct rig_frame frame;

	while (next_frame(&frame, end_ns))
		rig_deliver(&frame);
}

/* With the top bit set, every PC stalls and what is on the cables is lost. */
void rig_pass_time(struct rig_input *input)
{
	u64 choice = rig_take(input, 1);
	u64 span_ns = ERCNET_MS << (choice & 15) >> 6;

	if (choice & 0x80) {
		now_ns += span_ns;
		cables.head = cables.tail;
	} else {
		run_for(span_ns);
	}
}

u32 rig_attribute(u8 *at, u16 type, const void *data, u32 len)
{
	const struct nlattr head = { (u16)(sizeof(head) + len), type };
	u32 room = ercnet_align(head.nla_len, NLA_ALIGNTO);

	memset(at, 0, room);
	memcpy(mempcpy(at, &head, sizeof(head)), data, len);
	return room;
}

int rig_request(struct rig_node *node, unsigned int client, unsigned int cmd,
		const void *attrs, u32 len, void *reply, u32 room)
{
	void *exact = memcpy(malloc(len), attrs, len);
	struct ercnet_request request = {
		.client = &node->client[client],
		.cmd = cmd,
		.attrs = exact,
		.attrs_len = len,
		.reply = reply,
		.reply_room = room,
	};
	int err = ercnet_core_control(node->core, &request, now_ns);

	free(exact);
	REQUIRE(err ? err < 0 && fuzz_is_sentence(request.error.text) :
		      request.reply_len <= room);
	run_node(node);
	return err ? err : (int)request.reply_len;
}

static void *keep(struct snapshot *snapshot, void *at, size_t size)
{
	snapshot->part[snapshot->count++] = (struct part){ at, malloc(size),
							   size };
	return at;
}

static void start_node(struct snapshot *snapshot,
		       const struct ercnet_config *config)
{
	static const struct ercnet_host_ops ops = { .send = send_frame,
						    .log = take_log,
						    .packet = take_packet };
	size_t map_size = ercnet_map_size(config);
	size_t size = ercnet_core_size(config);
	struct rig_node *node = &rig_nodes[rig_count++];
	struct ercnet_start start = {
		.config = config,
		.ops = &ops,
		.host = node,
		.map = keep(snapshot, calloc(1, map_size), map_size),
		.incarnation = rig_count,
		.address = { 2, 0, 0, 0, 0, (u8)rig_count },
	};
	struct ercnet_error error;

	for (unsigned int port = 0; port < ERCNET_PORTS; port++)
		start.ports |= !!node->rx[port] << port;
	REQUIRE(!ercnet_core_check(config, start.ports, &error));
	node->one_way = config->value[ERCNET_S_IMPORT_FAST];
	node->core = keep(snapshot, calloc(1, size), size);
	node->client[0].rights = ERCNET_RIGHT_DEVICE | ERCNET_RIGHT_ADMIN;
	node->client[1].rights = ERCNET_RIGHT_DEVICE;
	ercnet_core_start(node->core, &start, now_ns);
	REQUIRE(!ercnet_map_attach(&node->map, start.map, map_size));
}

/* Starts the next @count nodes by number. */
static void start_plant(struct snapshot *snapshot, const char *text,
			unsigned int count)
{
	static struct ercnet_plant plant;
	struct ercnet_problem problem = {};

	fuzz_require(!ercnet_plant_parse(&plant, "rig", text, strlen(text),
					 NULL, &problem),
		     problem.text, __FILE__, __LINE__);
	while (count--)
		start_node(snapshot, &plant.node[rig_count]);
}

static void queue_traffic(struct rig_node *node, u8 peer)
{
	static const u8 payload[2000] = { 0xff, 0xff, 0xff, 0xff, 0xff, 0xff };
	struct ercnet_message_info info = { .size = sizeof(payload),
					    .node = peer };
	const struct ercnet_event event = { .kind = ERCNET_EVENT_WANT_ACK,
					    .len = 4 };
	u8 attrs[sizeof(payload) + 64], reply[64];
	u32 len;

	len = rig_attribute(attrs, ERCNET_A_EVENT, &event, sizeof(event));
	REQUIRE(rig_request(node, 0, ERCNET_CMD_EVENT_SEND, attrs, len, reply,
			    sizeof(reply)) > 0);
	len = rig_attribute(attrs, ERCNET_A_MESSAGE, &info, sizeof(info));
	REQUIRE(rig_request(node, 0, ERCNET_CMD_MSG_CREATE, attrs, len, reply,
			    sizeof(reply)) > 0);
	memcpy(&info, reply + sizeof(struct nlattr), sizeof(info));
	len = rig_attribute(attrs, ERCNET_A_ID, &info.id, sizeof(info.id));
	len += rig_attribute(attrs + len, ERCNET_A_DATA, payload,
			     sizeof(payload));
	REQUIRE(rig_request(node, 0, ERCNET_CMD_MSG_PUT, attrs, len, reply,
			    sizeof(reply)) > 0);
	REQUIRE(!ercnet_core_send_packet(node->core, payload,
					 ERCNET_PACKET_MAX));
}

static void start_ring(struct snapshot *snapshot)
{
	static const struct rig_node wiring[RIG_NODES_MAX] = {
		{ .rx = { 3, 5 }, .tx = { 1, 4 } },
		{ .rx = { 1, 6 }, .tx = { 2, 5 } },
		{ .rx = { 2, 4 }, .tx = { 3, 6 } },
	};

	memcpy(rig_nodes, wiring, sizeof(wiring));
	start_plant(snapshot, ring_text, 3);
}

static void start_subnet(struct snapshot *snapshot)
{
	static const u8 switches[RIG_NODES_MAX][ERCNET_PORTS] = {
		{ 1, 2 }, { 1, 2, 3, 4 }, { 3, 4 }, { 1, 2, 5, 6 }, { 5, 6 },
	};

	memset(rig_nodes, 0, sizeof(rig_nodes));
	for (unsigned int i = 0; i < RIG_NODES_MAX; i++) {
		memcpy(rig_nodes[i].rx, switches[i], ERCNET_PORTS);
		memcpy(rig_nodes[i].tx, switches[i], ERCNET_PORTS);
	}
	start_plant(snapshot, subnet_text, 4);
	start_plant(snapshot, guest_text, 1);
}

static void form(struct snapshot *snapshot, bool tdma)
{
	const unsigned int talkers = 3;

	now_ns = ERCNET_SECOND;
	steps_left = ~0U;
	rig_count = 0;
	cables.head = cables.tail;
	if (tdma)
		start_subnet(snapshot);
	else
		start_ring(snapshot);
	run_for(FORMING_NS);
	for (unsigned int i = 0; i < talkers; i++) {
		REQUIRE(ercnet_popcount(rig_nodes[i].map.shared->members) ==
			rig_count);
		REQUIRE(ercnet_core_healthy(rig_nodes[i].core));
		queue_traffic(&rig_nodes[i], (u8)((i + 1) % talkers + 1));
	}
	keep(snapshot, rig_nodes, sizeof(rig_nodes));
	keep(snapshot, &rig_count, sizeof(rig_count));
	keep(snapshot, &cables, sizeof(cables));
	keep(snapshot, &now_ns, sizeof(now_ns));
}

void rig_reset(struct rig_input *input)
{
	static struct snapshot snapshots[2];
	bool tdma = rig_take(input, 1) & 1;
	struct snapshot *snapshot = &snapshots[tdma];
	bool first = !snapshot->count;

	if (first)
		form(snapshot, tdma);
	for (unsigned int i = 0; i < snapshot->count; i++) {
		const struct part *part = &snapshot->part[i];

		if (first)
			memcpy(part->copy, part->at, part->size);
		else
			memcpy(part->at, part->copy, part->size);
	}
	steps_left = STEPS_MAX;
}

void rig_finish(void)
{
	static const u8 questions[] = { ERCNET_CMD_GET, ERCNET_CMD_NODES,
					ERCNET_CMD_DIAGNOSE, ERCNET_CMD_LOG };
	static u8 reply[ERCNET_CONTROL_MAX];

	steps_left = STEPS_MAX / 10;
	ercnet_core_leave(rig_nodes[2].core, now_ns);
	run_for(20 * ERCNET_MS);
	for (unsigned int i = 0; i < rig_count; i++) {
		for (size_t q = 0; q < ARRAY_SIZE(questions); q++)
			REQUIRE(rig_request(&rig_nodes[i], 0, questions[q], "",
					    0, reply, sizeof(reply)) >= 0);
		ercnet_core_stop(rig_nodes[i].core, now_ns);
	}
}
