// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* capture: records a ring's frames in a pcap file. */
#include <stdlib.h>
#include <unistd.h>

#include "../shared/clock.h"
#include "../shared/transfer.h"
#include "capture/tap.h"
#include "proto/frame.h"

struct recording {
	struct ercnet_taps taps;
	u64 frames;
	u64 frames_max;
	u64 duration_ns;
};

static int tap_named(struct ercnet_taps *taps, const char *names)
{
	char *copy = strdupa(names), *name;
	struct ercnet_problem problem;

	while ((name = strsep(&copy, ",")))
		if (ercnet_taps_add(taps, name, ERCNET_ETHERTYPE, &problem))
			return ctl_error("%s", problem.text);
	return CTL_GOOD;
}

/* A port that is down only gets a warning: it may be the reason to capture. */
static int tap_port(struct ercnet_taps *taps, const char *name, u16 ethertype)
{
	struct ercnet_problem problem;
	int err = ercnet_taps_add(taps, name, ethertype, &problem);

	if (err == -ENETDOWN || err == -ENODEV)
		ctl_warn("%s", problem.text);
	else if (err)
		return ctl_error("%s", problem.text);
	return CTL_GOOD;
}

static int tap_instance(struct ercnet_taps *taps, const char *device)
{
	struct ercnet *ring = ercnet_open_control(device);
	struct ercnet_port_info ports[ERCNET_PORTS];
	uint64_t settings[__ERCNET_S_MAX];
	int count = -1, ret;

	if (ring && ercnet_get_settings(ring, settings, __ERCNET_S_MAX) >= 0)
		count = ercnet_get_ports(ring, ports, sizeof(*ports),
					 ERCNET_PORTS);
	ret = count < 0 ? ctl_ring_error() : CTL_GOOD;
	ercnet_close(ring);
	for (int i = 0; !ret && i < count; i++) {
		u16 ethertype = (u16)settings[ERCNET_S_ETHERTYPE];

		ret = tap_port(taps, ports[i].rx, ethertype);
		if (!ret && strcmp(ports[i].rx, ports[i].tx) != 0)
			ret = tap_port(taps, ports[i].tx, ethertype);
	}
	if (!ret && !taps->count)
		return ctl_error(
			"no port of %s can be listened to from here; name one with --interface",
			device);
	return ret;
}

/* Flushes in every pause, for a Wireshark at the other end of a pipe. */
static int record(struct recording *recording, pcap_dumper_t *dumper)
{
	u64 deadline_ns = ctl_deadline(recording->duration_ns);
	FILE *file = pcap_dump_file(dumper);

	while (recording->taps.open &&
	       recording->frames < recording->frames_max && !ferror(file) &&
	       ctl_going(deadline_ns)) {
		int wait_ms = (int)(ctl_slice_ns(deadline_ns) / ERCNET_MS) + 1;
		struct ercnet_problem problem;
		struct pcap_pkthdr *header;
		const u_char *packet;
		int result = ercnet_taps_next(&recording->taps, wait_ms,
					      &header, &packet, &problem);

		if (result > 0) {
			pcap_dump((u_char *)dumper, header, packet);
			recording->frames++;
		} else if (result < 0) {
			ctl_warn("%s", problem.text);
		} else {
			fflush(file);
		}
	}
	return ctl_target_sync(file);
}

static int record_to(struct recording *recording,
		     const struct ctl_target *target)
{
	FILE *file = ctl_target_open(target);
	pcap_dumper_t *dumper;
	pcap_t *format;
	int err;

	if (!file)
		return CTL_FAILED;
	format = pcap_open_dead_with_tstamp_precision(
		DLT_EN10MB, ERCNET_SNAP_LEN, PCAP_TSTAMP_PRECISION_NANO);
	dumper = format ? pcap_dump_fopen(format, file) : NULL;
	err = dumper ? record(recording, dumper) : errno;
	if (dumper)
		pcap_dump_close(dumper);
	if (format)
		pcap_close(format);
	/* A reader that has seen enough is no failure. */
	if (err && err != EPIPE)
		return ctl_error("%s: %s; the capture ends there", target->path,
				 strerror(err));
	if (!recording->taps.open)
		return ctl_error("every interface has gone; %s has %llu frames",
				 target->path, recording->frames);
	return CTL_GOOD;
}

static void report(const struct ctl_call *call,
		   const struct recording *recording)
{
	const struct ercnet_taps *taps = &recording->taps;
	const char *path = call->argv[0];

	if (taps->dropped)
		ctl_warn(
			"%llu frames came too fast to be kept, and will look lost",
			taps->dropped);
	if (call->json) {
		json_t *names = json_array();

		for (unsigned int i = 0; i < taps->count; i++)
			json_array_append_new(names,
					      ctl_json_text(taps->tap[i].name));
		ctl_json_print(json_pack("{s:o, s:o, s:o, s:o}", "file",
					 ctl_json_text(path), "interfaces",
					 names, "frames",
					 ctl_json_u64(recording->frames),
					 "dropped",
					 ctl_json_u64(taps->dropped)));
	} else if (strcmp(path, "-") != 0) {
		ctl_say("%s has %llu frames", path, recording->frames);
	}
}

static int run_capture(const struct ctl_call *call)
{
	struct recording recording = { .frames_max = ~0ULL,
				       .duration_ns = ERCNET_NEVER };
	const char *names = ctl_option(call, "interface");
	bool piped = !strcmp(call->argv[0], "-");
	struct ctl_target target;
	int ret;

	if (piped && isatty(STDOUT_FILENO))
		return ctl_usage(call,
				 "\"-\" needs a pipe or a file to write to");
	if (ctl_option_number(call, "count", 1, ~0ULL, &recording.frames_max) ||
	    ctl_option_time(call, "duration", &recording.duration_ns) ||
	    ctl_target_check(&target, call, call->argv[0]))
		return CTL_FAILED;
	ctl_catch_signals();
	ret = names ? tap_named(&recording.taps, names) :
		      tap_instance(&recording.taps, call->device);
	if (!ret && isatty(STDERR_FILENO))
		ctl_warn("capturing; Ctrl-C ends it");
	if (!ret)
		ret = record_to(&recording, &target);
	ercnet_taps_close(&recording.taps);
	if (!ret)
		report(call, &recording);
	return ret;
}

static const struct ctl_option options[] = {
	{ "interface", 'i', "IF[,IF]", "listen there; this needs no node" },
	{ "count", 'n', "N", "stop after N frames" },
	{ "duration", 0, "TIME", "stop after this long" },
	{ "force", 0, NULL, "replace FILE if it exists" },
	{}
};

CTL_COMMAND(
	capture, .group = CTL_GROUP_OBSERVE, .usage = "FILE",
	.summary = "record the ring's frames for decode or Wireshark",
	.help = "Writes what this node's ports receive and send to a pcap file (\"-\": standard\n"
		"output), until Ctrl-C. It needs CAP_NET_RAW.\n"
		"\n"
		"  ercnetctl capture --duration 10s ring.pcap\n"
		"  ercnetctl capture - | wireshark -k -i -\n",
	.options = options, .min_args = 1, .max_args = 1, .run = run_capture);
