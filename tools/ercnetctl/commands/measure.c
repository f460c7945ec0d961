// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* measure: a running ring's delays, as a [model] section for the planner. */
#include <stdlib.h>

#include "../shared/clock.h"
#include "../shared/view.h"
#include "capture/delays.h"
#include "capture/tap.h"

#define DURATION_NS (10 * ERCNET_SECOND)
/* Waking for each frame would delay the driver that is being measured. */
#define BATCH_NS (20 * ERCNET_MS)

struct session {
	struct ctl_view view;
	u64 speed;
	u64 percentile;
	u64 duration_ns;
	struct ercnet_delays_result result;
	struct ercnet_problem problem;
};

static int check_ring(const struct ctl_view *view)
{
	const struct ercnet_status *status = &view->status;
	unsigned int node;

	if (ctl_view_switched(view))
		return ctl_error(
			"on switches, a node's delay cannot be told from a switch's; take forward_delay from the switch's data sheet");
	if (ercnet_popcount(status->active) < 2)
		return ctl_error("this node is not on a ring with others");
	ercnet_for_each_node(node, status->active)
		if ((view->nodes[node].port[0].flags |
		     view->nodes[node].port[1].flags) &
		    ERCNET_PORT_F_RED)
			return ctl_error(
				"%s has a RED, and only a ring that forwards in software can be measured",
				ctl_node_text(view, node).text);
	if (status->manager != status->node)
		return ctl_error(
			"only the manager sees a round from start to end; run this on %s",
			ctl_node_text(view, status->manager).text);
	if (!view->settings[ERCNET_S_CYCLE])
		return ctl_error(
			"the token runs free, so queues would count as delay; set a cycle while you measure");
	return CTL_GOOD;
}

static int find_speed(const struct ctl_call *call, struct session *s)
{
	bool half;
	struct ercnet_range mbps = ctl_view_speeds(&s->view, &half);
	struct ercnet_config config;
	struct ercnet_error error;

	s->speed = mbps.count ? mbps.min * CTL_MEGA : s->view.status.link_speed;
	if (!ctl_option(call, "link-speed") && (half || mbps.min != mbps.max))
		return ctl_error(
			"the links do not all run at one speed and full duplex, so their own time is not known; see \"ercnetctl top\"");
	if (ctl_option_value(call, "link-speed", ERCNET_UNIT_SPEED, NULL,
			     &s->speed))
		return CTL_FAILED;
	ercnet_config_init(&config);
	if (ercnet_config_set(&config, ERCNET_S_LINK_SPEED, s->speed, &error))
		return ctl_error("%s", error.text);
	return CTL_GOOD;
}

static int open_taps(struct session *s, struct ercnet_taps *taps)
{
	u16 ethertype = (u16)s->view.settings[ERCNET_S_ETHERTYPE];

	for (int i = 0; i < s->view.port_count; i++)
		if (ercnet_taps_add(taps, s->view.ports[i].rx, ethertype,
				    &s->problem) ||
		    ercnet_taps_add(taps, s->view.ports[i].tx, ethertype,
				    &s->problem))
			return ctl_error("%s", s->problem.text);
	return CTL_GOOD;
}

static int listen_to(struct session *s, struct ercnet_taps *taps,
		     struct ercnet_delays *delays)
{
	u64 deadline_ns = ctl_deadline(s->duration_ns);
	struct ercnet_captured captured;
	struct pcap_pkthdr *header;
	const u_char *packet;

	while (ctl_going(deadline_ns)) {
		int got = ercnet_taps_next(taps, 0, &header, &packet,
					   &s->problem);

		if (got < 0)
			return ctl_error("%s", s->problem.text);
		if (!got)
			ctl_sleep_until(ctl_deadline(BATCH_NS));
		if (!got || !ercnet_captured_find(&captured, DLT_EN10MB, packet,
						  header->caplen, header->len))
			continue;
		captured.time_ns = (u64)header->ts.tv_sec * ERCNET_SECOND +
				   (u64)header->ts.tv_usec;
		if (!ercnet_delays_add(delays, &captured))
			break;
	}
	return CTL_GOOD;
}

static int measure(struct session *s, struct ercnet_delays *delays)
{
	struct ercnet_taps taps = { 0 };
	int ret = open_taps(s, &taps);

	ctl_catch_signals();
	if (!ret)
		ret = listen_to(s, &taps, delays);
	ercnet_taps_close(&taps);
	if (ret)
		return ret;
	if (taps.dropped)
		return ctl_error(
			"%llu frames came too fast to be kept; measure with less traffic",
			taps.dropped);
	if (ercnet_delays_result(delays, (unsigned int)s->percentile,
				 &s->result, &s->problem))
		return ctl_error("%s", s->problem.text);
	return CTL_GOOD;
}

static json_t *delay_json(const struct ercnet_delay *delay)
{
	if (!delay->samples)
		return json_null();
	return json_pack("{s:o, s:o, s:o, s:o, s:o}", "value",
			 ctl_json_us(delay->chosen_ns), "median",
			 ctl_json_us(delay->median_ns), "p99",
			 ctl_json_us(delay->p99_ns), "max",
			 ctl_json_us(delay->max_ns), "samples",
			 ctl_json_u64(delay->samples));
}

static void print_json(const struct session *s)
{
	const struct ercnet_delays_result *result = &s->result;

	ctl_json_print(json_pack("{s:o, s:o, s:o, s:o, s:o, s:b, s:o}",
				 "link_speed", ctl_json_u64(s->speed),
				 "percentile", ctl_json_u64(s->percentile),
				 "forward_delay_us",
				 delay_json(&result->forward_delay),
				 "turnaround_us",
				 delay_json(&result->turnaround), "round_us",
				 delay_json(&result->round),
				 "turnaround_hidden", result->hidden, "note",
				 result->turnaround.samples ?
					 json_null() :
					 ctl_json_text(s->problem.text)));
}

static void print_spread(const char *what, const struct ercnet_delay *delay)
{
	ctl_say("# %s: median %s, p99 %s, max %s; %zu samples", what,
		ctl_duration(delay->median_ns).text,
		ctl_duration(delay->p99_ns).text,
		ctl_duration(delay->max_ns).text, delay->samples);
}

static void print_setting(unsigned int id, const struct ercnet_delay *delay)
{
	const struct ercnet_setting *setting = &ercnet_settings[id];
	/* In tenths of a microsecond, rounded up. */
	u64 tenths = (ercnet_min(delay->chosen_ns, setting->max) + 99) / 100;

	print_spread(setting->key, delay);
	ctl_say("%s = %llu.%lluus", setting->key, tenths / 10, tenths % 10);
}

static void print_section(const struct session *s)
{
	const struct ercnet_delays_result *result = &s->result;

	ctl_say("[model]");
	ctl_say("# Percentile %llu, measured on %u nodes. Plan with \"link_speed = %s\".",
		s->percentile, ercnet_popcount(s->view.status.active),
		ctl_speed_text(s->speed).text);
	print_setting(ERCNET_S_FORWARD_DELAY, &result->forward_delay);
	if (!result->turnaround.samples) {
		ctl_say("# turnaround is not measured: %s", s->problem.text);
		return;
	}
	if (result->hidden)
		ctl_say("# Forwarding hides the turnaround, which may be shorter than this.");
	print_setting(ERCNET_S_TURNAROUND, &result->turnaround);
	print_spread("a round", &result->round);
}

static int run_measure(const struct ctl_call *call)
{
	struct session s = { .percentile = 50, .duration_ns = DURATION_NS };
	struct ercnet_delays *delays;
	int ret;

	if (ctl_option_time(call, "duration", &s.duration_ns) ||
	    ctl_option_number(call, "percentile", 1, 100, &s.percentile) ||
	    ctl_view_load(&s.view, call->ring) || check_ring(&s.view) ||
	    find_speed(call, &s))
		return CTL_FAILED;
	delays = ercnet_delays_new(s.view.status.node,
				   (u8)s.view.settings[ERCNET_S_RING_ID],
				   s.speed);
	ret = delays ? measure(&s, delays) : ctl_error("out of memory");
	free(delays);
	if (!ret && call->json)
		print_json(&s);
	else if (!ret)
		print_section(&s);
	return ret;
}

static const struct ctl_option options[] = {
	{ "duration", 0, "TIME", "listen for this long (default: 10s)" },
	{ "percentile", 0, "N",
	  "give the delays that N % keep within (default: 50)" },
	{ "link-speed", 0, "SPEED",
	  "the links' real speed (default: as they report, or link_speed)" },
	{}
};

CTL_COMMAND(
	measure, .group = CTL_GROUP_OBSERVE,
	.summary = "measure turnaround and forward_delay, for the planner",
	.help = "Times the frames at this node's ports, and prints the ring's delays as a\n"
		"[model] section. It sends nothing. Run it on the manager of a ring that\n"
		"forwards in software, while the PCs do their real work. It needs CAP_NET_RAW.\n"
		"\n"
		"  ercnetctl measure --percentile 99 --duration 60s\n",
	.options = options, .needs = CTL_NEEDS_CONTROL, .run = run_measure);
