// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Hosts three cores in virtual time, and does to them what Spin chooses. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "proto/attr.h"
#include "host.h"
#include "world.h"

#define BOOT_NS ERCNET_SECOND
#define HOP_NS (30 * ERCNET_US)
#define TIMEOUT_NS (10 * ERCNET_MS)
#define WATCHDOG_NS (30 * ERCNET_MS)
#define PAUSE_NS (TIMEOUT_NS * 3 / 2)
#define FREEZE_NS (WATCHDOG_NS + 3 * TIMEOUT_NS)
/* Order must last this long, which takes in a sweep, to count as settled. */
#define STEADY_NS (6 * CYCLE_NS)
#define GIVE_UP_NS (5 * ERCNET_SECOND)
#define STEPS_AT_ONCE_MAX 200
#define AUDIT_EVERY 128
#define PORTS (1U << ERCNET_PORT_A)

struct world world;
struct world_view world_view;
struct host hosts[NODES];
struct ercnet_core *cores[NODES];

static struct ercnet_config configs[NODES];
static u8 *maps[NODES], *board_maps[NODES];
static u64 began_ns;
static int paths, slowest_ms;
static bool bus, tracing;

void world_fail(const char *file, int line, const char *what)
{
	fprintf(stderr, "%s:%d: the harness requires %s\n", file, line, what);
	exit(2);
}

int world_bound(const char *name)
{
	const char *value;
	char key[32];

	snprintf(key, sizeof(key), "SPIN_%s", name);
	value = getenv(key);
	return value ? (int)strtol(value, NULL, 10) : 0;
}

void trace(const struct host *host, const char *format, ...)
{
	va_list args;

	if (!tracing)
		return;
	printf("%9.3f ms, node %u: ",
	       (double)(world.now_ns - BOOT_NS) / ERCNET_MS, node_of(host));
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
}

/* On a ring with one channel, a node that is off is bypassed as by its RED. */
static void cable_put(const struct host *from, const u8 *bytes, u32 len)
{
	for (unsigned int i = 0; i < NODES - 1 && !from->cut_until_ns; i++) {
		struct host *to = &hosts[(node_of(from) + i) % NODES];
		struct frame *frame = &to->inbox[to->frames];

		if (to->cut_until_ns && !bus)
			break;
		if (to->cut_until_ns || !is_live(to))
			continue;
		REQUIRE(to->frames < INBOX_FRAMES);
		REQUIRE(len <= sizeof(frame->bytes));
		to->frames++;
		frame->due_ns = world.now_ns + HOP_NS;
		frame->len = len;
		memcpy(frame->bytes, bytes, len);
		if (!bus)
			break;
	}
}

static struct frame inbox_take(struct host *host)
{
	struct frame frame = host->inbox[0];

	memmove(host->inbox, host->inbox + 1, --host->frames * sizeof(frame));
	return frame;
}

static bool host_send(void *host, unsigned int port, const u8 *frame, u32 len)
{
	watch_sent(host, frame, len);
	if (frame[ERCNET_H_TYPE] != ERCNET_FRAME_RED)
		cable_put(host, frame, len);
	return true;
}

static void host_log(void *host, const struct ercnet_log *entry,
		     const char *text)
{
	trace(host, "%s", text);
}

static u64 frame_due_ns(const struct host *host)
{
	return host->frames ? ercnet_max(host->inbox[0].due_ns,
					 host->stalled_until_ns) :
			      ERCNET_NEVER;
}

static u64 timer_due_ns(const struct host *host)
{
	return is_live(host) ?
		       ercnet_max(host->deadline_ns, host->stalled_until_ns) :
		       ERCNET_NEVER;
}

static void host_off(struct host *host)
{
	if (host->writes)
		world.programs_ended |= ercnet_bit(node_of(host));
	image_wipe(host);
	memset(host, 0, sizeof(*host));
}

static void host_run(struct host *host)
{
	if (world.now_ns >= ercnet_max(began_ns, host->write_ns))
		board_write(host);
	host->deadline_ns = ercnet_core_run(core_of(host), world.now_ns);
	board_watch(host);
	if (!is_live(host))
		host_off(host);
	else if (host->leave_until_ns && world.now_ns > host->leave_until_ns)
		world_view.leave_hung = true;
}

static struct ercnet_host_ops ops = { .send = host_send,
				      .board_page = board_page,
				      .own_page = board_own_page };

static void host_start(struct host *host)
{
	const struct ercnet_start start = {
		.config = &configs[host - hosts],
		.ops = &ops,
		.host = host,
		.map = maps[host - hosts],
		.board_map = board_maps[host - hosts],
		.ports = PORTS,
		.incarnation = ++world.starts,
		.address = { 2, 0, 0, 0, 0, (u8)node_of(host) },
	};

	/* The allow-list is the coordinator's, and comes from its file. */
	if (host == hosts)
		world.allowed = ALL_NODES;
	host->owed = board_common();
	image_reset_map(host);
	ercnet_core_start(core_of(host), &start, world.now_ns);
	host_run(host);
}

static void host_receive(struct host *host, struct frame *frame)
{
	u8 before = core_of(host)->state;
	bool forward = ercnet_core_receive(core_of(host), ERCNET_PORT_A,
					   frame->bytes, frame->len,
					   world.now_ns);

	watch_received(host, frame, before);
	board_watch(host);
	if (forward) {
		ercnet_frame_hop(frame->bytes);
		cable_put(host, frame->bytes, frame->len);
	}
}

/* As a driver does, it runs the core after the last frame of a batch. */
static void host_take(struct host *host, bool lost)
{
	struct frame frame = inbox_take(host);

	if (!lost)
		host_receive(host, &frame);
	if (!is_live(host) || frame_due_ns(host) > world.now_ns)
		host_run(host);
}

static void host_leave(struct host *host)
{
	u64 wait_ns = ercnet_core_leave(core_of(host), world.now_ns);

	if (wait_ns)
		host->leave_until_ns = world.now_ns + wait_ns;
	else
		ercnet_core_stop(core_of(host), world.now_ns);
	host_run(host);
}

static void allow(u64 nodes)
{
	struct ercnet_client admin = { .rights = ERCNET_RIGHT_DEVICE |
						 ERCNET_RIGHT_ADMIN };
	u8 setting[16], attrs[32], reply[1024];
	struct ercnet_request inner = { .reply = setting,
					.reply_room = sizeof(setting) };
	struct ercnet_request outer = { .reply = attrs,
					.reply_room = sizeof(attrs) };
	struct ercnet_request request = { .client = &admin,
					  .cmd = ERCNET_CMD_SET,
					  .attrs = attrs,
					  .reply = reply,
					  .reply_room = sizeof(reply) };

	ercnet_reply_put(&inner, ERCNET_S_ALLOW, &nodes, sizeof(nodes));
	ercnet_reply_put(&outer, ERCNET_A_SETTINGS, setting, inner.reply_len);
	request.attrs_len = outer.reply_len;
	REQUIRE(!ercnet_core_control(cores[0], &request, world.now_ns));
	world.allowed = (u32)nodes;
	host_run(hosts);
}

static void time_pass(void)
{
	u64 next_ns = ERCNET_NEVER;

	for (struct host *host = hosts; host < hosts + NODES; host++)
		next_ns = ercnet_min(next_ns, ercnet_min(frame_due_ns(host),
							 timer_due_ns(host)));
	world.now_ns = next_ns == ERCNET_NEVER ? world.now_ns + CYCLE_NS :
						 next_ns;
	world.steps = 0;
	for (struct host *host = hosts; host < hosts + NODES; host++) {
		if (host->stalled_until_ns < world.now_ns)
			host->stalled_until_ns = 0;
		if (host->cut_until_ns < world.now_ns)
			host->cut_until_ns = 0;
	}
}

static void view_update(void)
{
	struct world_view *v = &world_view;

	v->live = 0;
	v->leaving = 0;
	v->ailing = 0;
	v->frame_due = 0;
	v->timer_due = 0;
	v->may_write = 0;
	v->settled_ms = 0;
	v->rounds = 0;
	for (struct host *host = hosts; host < hosts + NODES; host++) {
		unsigned int shift = node_of(host) - 1;

		v->live |= is_live(host) << shift;
		v->leaving |= !!host->leave_until_ns << shift;
		v->ailing |= (host->stalled_until_ns || host->cut_until_ns)
			     << shift;
		v->frame_due |= (frame_due_ns(host) <= world.now_ns) << shift;
		v->timer_due |= (timer_due_ns(host) <= world.now_ns) << shift;
		v->may_write |= board_may_write(host) << shift;
	}
	v->allowed = (int)world.allowed;
	v->time_ms = (int)((world.now_ns - began_ns) / ERCNET_MS);
	v->livelock |= ++world.steps > STEPS_AT_ONCE_MAX;
}

/* With no choices left: frames before timers, and the lowest node first. */
static void step(void)
{
	if (world_view.frame_due)
		host_take(&hosts[__builtin_ctz(world_view.frame_due)], false);
	else if (world_view.timer_due)
		host_run(&hosts[__builtin_ctz(world_view.timer_due)]);
	else
		time_pass();
	view_update();
}

static void settle(void)
{
	u64 from_ns = world.now_ns, since_ns = from_ns;
	u64 turns[NODES];

	for (bool good = false; !world_view.livelock;
	     good = watch_in_order() && board_in_order()) {
		if (!good) {
			since_ns = world.now_ns;
			for (unsigned int n = 0; n < NODES; n++)
				turns[n] = cores[n]->shared.cycles;
		}
		if (world.now_ns - since_ns >= STEADY_NS ||
		    since_ns - from_ns >= GIVE_UP_NS)
			break;
		step();
	}

	world_view.settled_ms = (int)((since_ns - from_ns) / ERCNET_MS);
	if (world_view.settled_ms > slowest_ms)
		slowest_ms = world_view.settled_ms;
	world_view.rounds = STEADY_NS / CYCLE_NS;
	for (unsigned int n = 0; n < NODES && !world_view.livelock; n++)
		if (ercnet_running(cores[n]))
			world_view.rounds =
				(int)ercnet_min(cores[n]->shared.cycles -
							turns[n],
						(u64)world_view.rounds);
}

static void configure(struct ercnet_config *config, unsigned int node,
		      enum world_model model)
{
	const u64 settings[][2] = {
		{ ERCNET_S_NODE, node },
		{ ERCNET_S_ACCESS, model == WORLD_TDMA ? ERCNET_ACCESS_TDMA :
							 ERCNET_ACCESS_TOKEN },
		{ ERCNET_S_TOPOLOGY,
		  bus ? ERCNET_TOPOLOGY_BUS : ERCNET_TOPOLOGY_RING },
		{ ERCNET_S_CYCLE, CYCLE_NS },
		{ ERCNET_S_TOKEN_TIMEOUT, TIMEOUT_NS },
		{ ERCNET_S_WATCHDOG, WATCHDOG_NS },
		{ ERCNET_S_ALLOW, ALL_NODES },
		{ ERCNET_S_MEMORY, 1024 },
		{ ERCNET_S_CELL, 32 },
		{ ERCNET_S_SIZE, 32 },
		{ ERCNET_S_OFFSET, 32ULL * node },
		{ ERCNET_S_WRITERS, 1 },
		{ ERCNET_S_MESSAGE_QUEUE, 0 },
		{ ERCNET_S_BLACKBOARD, model == WORLD_BOARD ? BOARD_SIZE : 0 },
	};
	struct ercnet_error error;

	ercnet_config_init(config);
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		REQUIRE(!ercnet_config_set(config, (unsigned int)settings[i][0],
					   settings[i][1], &error));
	REQUIRE(!ercnet_config_resolve(config, PORTS, &error));
	REQUIRE(!ercnet_core_check(config, PORTS, &error));
}

static void journal_note_all(void)
{
	for (struct host *host = hosts; host < hosts + NODES; host++)
		journal_note(host);
}

static void report(void)
{
	printf("%d paths, slowest settled in %d ms\n", paths, slowest_ms);
}

void world_boot(enum world_model model)
{
	bus = model == WORLD_TDMA || world_bound("BUS");
	tracing = world_bound("TRACE");
	ops.log = tracing ? host_log : NULL;
	REQUIRE(!atexit(report));
	world.now_ns = BOOT_NS;
	began_ns = BOOT_NS + (u64)world_bound("FROM_MS") * ERCNET_MS;

	for (unsigned int n = 0; n < NODES; n++) {
		configure(&configs[n], n + 1, model);
		cores[n] = calloc(1, ercnet_core_size(&configs[n]));
		maps[n] = calloc(1, ercnet_map_size(&configs[n]));
		REQUIRE(cores[n] && maps[n]);
		image_add(&hosts[n], maps[n], &configs[n]);
		board_maps[n] = board_add(&hosts[n], &configs[n]);
	}
	for (struct host *host = hosts; host < hosts + NODES; host++) {
		host_start(host);
		/* It is off before the ring forms, with its mapping laid out. */
		if (node_of(host) == NODES && world_bound("LATE"))
			host_off(host);
	}
	for (view_update(); world.now_ns < began_ns && !world_view.livelock;)
		step();
	journal_note_all();
	image_save();
	image_audit();
}

void world_act(enum world_action action, int node)
{
	static const char *const faults[] = {
		[WORLD_LOSE] = "* loses a frame",
		[WORLD_PAUSE] = "* pauses",
		[WORLD_FREEZE] = "* freezes",
		[WORLD_CRASH] = "* crashes",
		[WORLD_START] = "* starts",
		[WORLD_LEAVE] = "* leaves",
		[WORLD_BAR] = "* is barred",
		[WORLD_ALLOW] = "* is allowed",
		[WORLD_CUT] = "* is cut off",
		[WORLD_WRITE] = "* hurries",
		[WORLD_SETTLE] = NULL,
	};
	struct host *host = &hosts[node - 1];

	image_load();
	if (faults[action])
		trace(host, "%s", faults[action]);

	switch (action) {
	case WORLD_DELIVER:
	case WORLD_LOSE:
		host_take(host, action == WORLD_LOSE);
		break;
	case WORLD_EXPIRE:
		host_run(host);
		break;
	case WORLD_PAUSE:
		host->stalled_until_ns = world.now_ns + PAUSE_NS;
		break;
	case WORLD_FREEZE:
		host->stalled_until_ns = world.now_ns + FREEZE_NS;
		break;
	case WORLD_CUT:
		world.was_split = true;
		host->cut_until_ns = world.now_ns + FREEZE_NS;
		break;
	case WORLD_CRASH:
		host_off(host);
		break;
	case WORLD_START:
		host_start(host);
		break;
	case WORLD_LEAVE:
		host_leave(host);
		break;
	case WORLD_BAR:
	case WORLD_ALLOW:
		allow(world.allowed ^ ercnet_bit(node));
		break;
	case WORLD_WRITE:
		board_write(host);
		host_run(host);
		break;
	case WORLD_WAIT:
		time_pass();
		break;
	case WORLD_SETTLE:
		view_update();
		settle();
		journal_note_all();
		if (!(paths++ % AUDIT_EVERY))
			image_audit();
		return;
	}
	if (action != WORLD_WAIT)
		journal_note(host);
	view_update();
	image_save();
}
