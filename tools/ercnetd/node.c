// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <sys/mman.h>
#include <sys/random.h>

#include "daemon.h"

/* How often the TAP and the files in the run directory are looked at. */
#define NODE_CHECK_NS (250 * ERCNET_MS)

static struct {
	const struct args *args;
	struct ercnet_core *core;
	struct ercnet_start start;
	struct rundir dir;
	struct memory memory;
	struct board board;
	struct link_report links[ERCNET_PORTS];
	u32 drain_limit;
	u64 check_ns;
	u64 leave_by_ns; /* 0 until the node is asked to stop */
	bool signalled;
	struct port ports[ERCNET_PORTS];
} node;

/* Steps through the ports in use, from NULL to NULL. */
static struct port *node_next_port(struct port *port)
{
	port = port ? port + 1 : node.ports;
	while (port < node.ports + ERCNET_PORTS && !port->ring)
		port++;
	return port < node.ports + ERCNET_PORTS ? port : NULL;
}

static bool node_send(void *host, unsigned int port, const u8 *frame, u32 len)
{
	const struct mapping *file = &node.memory.file;

	/*
	 * After a truncation, clients grow the file back as far as they use it, so
	 * the core may have read zeros with no fault. The last byte still faults.
	 */
	(void)ercnet_read_once(&file->base[file->size - 1]);
	return !mappings_faulted() && port_send(&node.ports[port], frame, len);
}

static void node_log(void *host, const struct ercnet_log *entry,
		     const char *text)
{
	log_line("%s", text);
	if (entry->kind == ERCNET_LOG_CHANNELS_LOST)
		hook_fire();
}

static void node_packet(void *host, const u8 *packet, u32 len)
{
	if (!tap_deliver(packet, len))
		ercnet_core_counters(node.core)[ERCNET_C_PACKETS_DROPPED]++;
}

static void *node_board_page(void *host, u32 offset)
{
	return board_page(&node.board, offset);
}

static void *node_own_page(void *host)
{
	return board_own_page(&node.board);
}

static const struct ercnet_host_ops node_ops = {
	.send = node_send,
	.log = node_log,
	.packet = node_packet,
	.board_page = node_board_page,
	.own_page = node_own_page,
};

static void node_tell_link(const struct link_report *report)
{
	ercnet_core_set_port(node.core, &report->info);
	ercnet_core_set_modes(node.core, report->info.port, &report->rx_mode,
			      &report->tx_mode);
}

static void node_take_links(struct event *event)
{
	struct link_report report;

	while (link_take(&report)) {
		node.links[report.info.port] = report;
		node.ports[report.info.port].to.sll_ifindex = report.tx_ifindex;
		node_tell_link(&report);
	}
}

static void node_take_signal(struct event *event)
{
	node.signalled = true;
}

static int node_open_ports(void)
{
	static struct event changed = { node_take_links };
	const struct ercnet_setup *setup = &node.args->setup;
	const u64 *value = setup->config.value;
	int err;

	for (unsigned int p = 0; p < ERCNET_PORTS; p++) {
		if (!(setup->ports >> p & 1))
			continue;
		err = port_open(&node.ports[p], (u16)value[ERCNET_S_ETHERTYPE],
				(u32)value[ERCNET_S_MEMORY]);
		if (err)
			return log_fail(
				err, "cannot open a packet socket: %s%s",
				strerror(-err),
				err == -EPERM ?
					"; ercnetd needs root or CAP_NET_RAW" :
					"");
		node.drain_limit += node.ports[p].slots;
	}
	err = rival_check_name(node.args->name);
	if (!err)
		err = link_start(setup, node.ports, node.start.address);
	for (unsigned int p = 0; !err && p < ERCNET_PORTS; p++)
		if (setup->ports >> p & 1)
			err = rival_check_port(&node.ports[p],
					       setup->port[p].rx);
	return err ? err : event_watch(link_fd(), EPOLLIN, &changed);
}

/* Fresh pages, since most of the core's stay untouched and cost nothing. */
static int node_start_core(void)
{
	size_t size = ercnet_core_size(node.start.config);
	void *core = mmap(node.core, size, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_ANONYMOUS |
				  (node.core ? MAP_FIXED : 0),
			  -1, 0);
	u32 *incarnation = &node.start.incarnation;
	struct port *port = NULL;
	int err;

	if (core == MAP_FAILED)
		return log_fail(-ENOMEM, "cannot allocate %zu bytes", size);
	madvise(core, size, MADV_NOHUGEPAGE);
	if (getrandom(incarnation, sizeof(*incarnation), GRND_NONBLOCK) < 0)
		*incarnation = (u32)os_now_ns();
	node.core = core;
	err = board_open(&node.board, &node.dir,
			 ercnet_board_map_size(node.start.config));
	if (err)
		return err;
	node.start.map = node.memory.file.base;
	node.start.board_map = node.board.file.base;
	ercnet_core_start(node.core, &node.start, os_now_ns());
	while ((port = node_next_port(port))) {
		const struct link_report *link = &node.links[port - node.ports];

		port->counters = ercnet_core_counters(node.core);
		if (link->info.rx[0])
			node_tell_link(link);
	}
	node_take_links(NULL);
	return memory_publish(&node.memory);
}

static void node_flush(void)
{
	struct ercnet_wake wake = ercnet_core_wakeups(node.core);
	struct port *port = NULL;

	while ((port = node_next_port(port)))
		port_flush(port);
	control_wake(&wake);
}

static void node_stop_core(void)
{
	ercnet_core_stop(node.core, os_now_ns());
	node_flush();
}

static int node_open(void)
{
	struct ercnet_layout layout;
	int err = node_open_ports();

	if (!err && node.args->tap)
		err = tap_start(node.args->name, node.start.config);
	ercnet_map_layout(node.start.config, &layout);
	if (!err)
		err = memory_open(&node.memory, &node.dir, &layout);
	if (!err)
		err = node_start_core();
	return err ? err : control_start(&node.dir, node.core);
}

int node_start(const struct args *args)
{
	int err = rundir_claim(&node.dir, args->name);

	if (err)
		return err;
	node.args = args;
	node.start.config = &args->setup.config;
	node.start.ports = args->setup.ports;
	node.start.ops = &node_ops;
	err = node_open();
	if (err)
		rundir_release(&node.dir);
	return err;
}

/* Mapping pages anew unlocks them, so a restart must call this again. */
static void node_lock_pages(void)
{
	if (node.args->priority && mlockall(MCL_CURRENT | MCL_ONFAULT))
		log_line(
			"running with memory that may be paged out; locking it takes CAP_IPC_LOCK or a higher RLIMIT_MEMLOCK");
}

/* A damaged memory is mended by a restart, which clients and peers can see. */
static int node_check_files(void)
{
	int err = rundir_keep(&node.dir);

	if (!err && !(memory_sound(&node.memory) && board_sound(&node.board))) {
		node_stop_core();
		control_drop_clients();
		err = memory_repair(&node.memory);
		if (!err)
			err = node_start_core();
		/* It is stopped already, and may have no memory. */
		if (err)
			node.core = NULL;
		else
			node_lock_pages();
	}
	return err ? err : control_keep();
}

static struct port *node_oldest_frame(struct port_frame *oldest)
{
	struct port *port = NULL, *found = NULL;
	struct port_frame frame;

	while ((port = node_next_port(port))) {
		if (port_peek(port, &frame) &&
		    (!found || frame.order < oldest->order)) {
			found = port;
			*oldest = frame;
		}
	}
	return found;
}

static void node_receive(struct port *port, const struct port_frame *frame,
			 u64 now_ns)
{
	bool forward = false;

	if (frame->foreign)
		port->counters[ERCNET_C_FOREIGN]++;
	else
		forward = ercnet_core_receive(node.core,
					      (unsigned int)(port - node.ports),
					      frame->data, frame->len, now_ns);
	if (forward)
		ercnet_frame_hop(frame->data);
	port_next(port, frame, forward);
}

/*
 * Returns a time up to which every frame has been taken, so that a stall of
 * this process is not mistaken for silence on the ring. Only a flood reaches
 * the limit, and then the core must still get its turn.
 */
static u64 node_drain(void)
{
	for (u32 left = node.drain_limit;; left--) {
		u64 now_ns = os_now_ns();
		struct port_frame frame;
		struct port *port = node_oldest_frame(&frame);

		if (!port || !left)
			return now_ns;
		node_receive(port, &frame, now_ns);
	}
}

/* Returns true if a frame is there, or it or a request has come before @until_ns. */
static bool node_poll(u64 until_ns)
{
	struct port_frame frame;

	while (!node_oldest_frame(&frame)) {
		if (!until_ns || os_now_ns() >= until_ns)
			return false;
		if (event_wait(0))
			break;
	}
	return true;
}

static bool node_has_left(void)
{
	struct ercnet_status status;
	u64 now_ns;

	if (!node.leave_by_ns)
		return false;
	now_ns = os_now_ns();
	ercnet_core_status(node.core, &status, now_ns);
	return status.state == ERCNET_STATE_DOWN || now_ns >= node.leave_by_ns;
}

static int node_step(void)
{
	u64 busy_ns = node.args->busy_poll_ns;
	u64 now_ns, deadline_ns;

	tap_feed(node.core);
	now_ns = node_drain();
	deadline_ns = ercnet_core_run(node.core, now_ns);
	node_flush();
	tap_set_carrier(ercnet_core_carrier(node.core));

	if (now_ns >= node.check_ns || mappings_faulted()) {
		node.check_ns = now_ns + NODE_CHECK_NS;
		tap_check();
		return node_check_files();
	}
	deadline_ns = ercnet_min(deadline_ns, node.check_ns);
	deadline_ns = ercnet_min(deadline_ns, notify_alive(now_ns));
	if (tap_pending(node.core) || node_has_left() ||
	    node_poll(busy_ns ? ercnet_min(deadline_ns, now_ns + busy_ns) : 0))
		deadline_ns = 0;
	event_wait(deadline_ns);
	return 0;
}

/* A TDMA node goes on until its coordinator has acknowledged the leave. */
static int node_leave(void)
{
	u64 now_ns = os_now_ns();
	int err = 0;

	node.leave_by_ns = now_ns + ercnet_core_leave(node.core, now_ns);
	while (!err && !node_has_left())
		err = node_step();
	return err;
}

int node_run(int signal_fd)
{
	static struct event signalled = { node_take_signal };
	int err = event_watch(signal_fd, EPOLLIN | EPOLLONESHOT, &signalled);

	node_lock_pages();
	while (!err && !node.signalled && !control_down_requested())
		err = node_step();
	notify_stopping();
	return err ? err : node_leave();
}

void node_stop(void)
{
	if (node.core)
		node_stop_core();
	control_stop();
	/* After a signal the file stays, for the next start to carry on in. */
	if (control_down_requested()) {
		memory_remove(&node.memory);
		board_remove(&node.board);
	}
	rundir_release(&node.dir);
	control_confirm_down();
}
