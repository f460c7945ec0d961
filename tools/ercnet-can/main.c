// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* ercnet-can: options, start-up and the loop that keeps the slots. */
#include <err.h>
#include <poll.h>
#include <stdlib.h>

#include "gateway.h"

#define EXIT_FAULT 1
#define EXIT_FAILED 2

#define TEND_NS (250 * ERCNET_MS)
#define EVENT_RETRY_NS (500 * ERCNET_US)

struct options {
	const char *config;
	const char *device;
	const char *interface;
	bool kick;
	bool status;
	bool json;
};

static const char help[] =
	"Usage: ercnet-can [OPTIONS] --config FILE\n"
	"       ercnet-can [OPTIONS] --config FILE --status [--json]\n"
	"\n"
	"Joins the CAN bus that FILE describes to the ring's memory, events and\n"
	"messages. It runs in the foreground, on the node named by \"gateway\".\n"
	"\n"
	"Options:\n"
	"  -c, --config FILE     the plant's file, with its [can] sections\n"
	"  -d, --device NAME     the instance (default: $ERCNET_DEVICE or ercnet0)\n"
	"  -i, --interface NAME  the CAN interface, in place of the file's\n"
	"  -k, --kick            feed this node's application watchdog\n"
	"  -s, --status          show each signal's freshness, from any node, and exit\n"
	"  -j, --json            the same as JSON\n"
	"  -h, --help            show this help\n"
	"  -V, --version         show the version\n";

static void parse_options(struct options *options, int argc, char **argv)
{
	static const struct option table[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "device", required_argument, NULL, 'd' },
		{ "interface", required_argument, NULL, 'i' },
		{ "kick", no_argument, NULL, 'k' },
		{ "status", no_argument, NULL, 's' },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	int code;

	while ((code = ercnet_getopt(argc, argv, "c:d:i:ksjhV", table)) >= 0) {
		switch (code) {
		case 'c':
			options->config = optarg;
			break;
		case 'd':
			options->device = optarg;
			break;
		case 'i':
			options->interface = optarg;
			break;
		case 'k':
			options->kick = true;
			break;
		case 'j':
			options->json = true;
			options->status = true;
			break;
		case 's':
			options->status = true;
			break;
		case 'h':
			fputs(help, stdout);
			exit(0);
		case 'V':
			puts("ercnet-can " ERCNET_VERSION);
			exit(0);
		default:
			errx(EXIT_FAILED, "see ercnet-can --help");
		}
	}
	if (!options->config || optind < argc)
		errx(EXIT_FAILED,
		     "give the plant's file as --config FILE; see ercnet-can --help");
	if (options->interface &&
	    (!*options->interface ||
	     strlen(options->interface) >= ERCNET_IFNAME_SIZE))
		errx(EXIT_FAILED, "an interface's name has 1 to %u characters",
		     ERCNET_IFNAME_SIZE - 1);
}

static void read_plan(struct ercnet_can *can, const char *path)
{
	struct ercnet_section_handler handlers[] = { ercnet_can_handler(can),
						     {} };
	static struct ercnet_plant plant;
	struct ercnet_problem problem;

	if (ercnet_plant_load(&plant, path, handlers, &problem))
		errx(EXIT_FAILED, "%s", problem.text);
	if (!can->gateway) {
		ercnet_complain(
			&problem,
			"no node is the CAN gateway; set \"gateway\" in [can]");
		ercnet_problem_locate(&problem, path, can->line);
		errx(EXIT_FAILED, "%s", problem.text);
	}
	if (ercnet_can_resolve(can, &plant, path, &problem))
		errx(EXIT_FAILED, "%s", problem.text);
}

/* Returns a descriptor that becomes readable when we are told to stop. */
static int set_up(struct gateway *gateway, const struct options *options)
{
	const struct ercnet_can *can = &gateway->can;
	int err, fd;

	if (!can->feasible)
		errx(EXIT_FAULT, "the CAN plan does not fit: %s",
		     can->advice.text);
	if (ercnet_node(gateway->ring) != (int)can->gateway)
		errx(EXIT_FAILED,
		     "%s is node %d, but the file's gateway is node %u; run there, or use --status",
		     ercnet_name(gateway->ring), ercnet_node(gateway->ring),
		     can->gateway);
	if (ercnet_subscribe(gateway->ring, ERCNET_WAKE_EVENT, 0) ||
	    ercnet_get_fd(gateway->ring) < 0)
		errx(EXIT_FAILED, "%s", ercnet_last_error());
	err = link_init(&gateway->link, options->interface ?
						options->interface :
						can->interface);
	if (err)
		errx(EXIT_FAILED,
		     "cannot open a CAN socket: %s; the kernel needs can and can-raw",
		     strerror(-err));

	fd = os_open_stop_signals();
	records_init(gateway);
	err = fd < 0 ? fd : files_start(gateway);
	if (err)
		errx(EXIT_FAILED, "cannot start: %s", strerror(-err));
	return fd;
}

struct slots {
	u64 origin_ns;
	u64 next;
	u64 missed;
};

/*
 * Sends the slot that is due, and returns when the next is. A slot that has
 * passed is left out: its frames would crowd the others' windows.
 */
static u64 keep_slots(struct gateway *gateway, struct slots *slots, u64 now_ns)
{
	u64 t1_ns = gateway->can.t1_ns, slot, missed;

	if (!t1_ns)
		return ERCNET_NEVER;
	slot = (now_ns - slots->origin_ns) / t1_ns;
	if (slot >= slots->next) {
		traffic_send_slot(gateway, slot);
		records_expire(gateway, false);
		missed = slots->missed + slot - slots->next;
		/* Log only when the count passes a power of two. */
		if ((missed ^ slots->missed) > slots->missed)
			log_line(
				"%llu slots missed so far; give ercnet-can a real-time priority",
				missed);
		slots->missed = missed;
		slots->next = slot + 1;
	}
	return slots->origin_ns + slots->next * t1_ns;
}

static void run(struct gateway *gateway, int stop_fd, bool kick)
{
	struct pollfd fds[] = {
		{ .fd = stop_fd, .events = POLLIN },
		{ .fd = ercnet_get_fd(gateway->ring), .events = POLLIN },
		{ .events = POLLIN },
	};
	struct slots slots = { .origin_ns = os_now_ns() };
	u64 tend_ns = 0;

	while (!fds[0].revents) {
		u64 now_ns = os_now_ns(), wake_ns;
		struct timespec timeout;
		bool events_wait;

		if (fds[1].revents)
			ercnet_wait(gateway->ring, 0);
		events_wait = traffic_send_events(gateway);
		wake_ns = keep_slots(gateway, &slots, now_ns);
		traffic_from_bus(gateway);
		if (now_ns >= tend_ns) {
			link_tend(&gateway->link);
			records_refresh(gateway);
			tend_ns = now_ns + TEND_NS;
		}
		if (kick)
			ercnet_kick(gateway->ring);

		wake_ns = ercnet_min(wake_ns, tend_ns);
		if (events_wait)
			wake_ns = ercnet_min(wake_ns, now_ns + EVENT_RETRY_NS);
		timeout = os_timespec(ercnet_excess(wake_ns, os_now_ns()));
		fds[2].fd = gateway->link.fd;
		if (ppoll(fds, ARRAY_SIZE(fds), &timeout, NULL) < 0 &&
		    errno != EINTR)
			err(EXIT_FAILED, "ppoll");
	}
}

int main(int argc, char **argv)
{
	static struct gateway gateway;
	struct options options = {};

	parse_options(&options, argc, argv);
	read_plan(&gateway.can, options.config);
	gateway.ring = ercnet_open(options.device);
	if (!gateway.ring)
		errx(EXIT_FAILED, "%s", ercnet_last_error());
	if (options.status)
		return status_print(&gateway, options.json) ? 0 : EXIT_FAULT;

	run(&gateway, set_up(&gateway, &options), options.kick);
	/* The file threads still use the handle, so it is not closed. */
	records_expire(&gateway, true);
	ercnet_flush(gateway.ring);
	return 0;
}
