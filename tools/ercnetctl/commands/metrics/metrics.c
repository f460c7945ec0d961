// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* metrics: the node's view, for Prometheus. */
#include "prometheus.h"

static int run_metrics(const struct ctl_call *call)
{
	struct ercnet *ring = ercnet_open_control(call->device);
	struct ctl_view view;
	int ret = ring ? ctl_view_load(&view, ring) : ctl_ring_error();
	const char *driver = ret ? NULL : ctl_driver_word(ring);

	if (!call->json)
		ctl_metrics_print(ret ? NULL : &view, call->device, driver);
	else if (!ret)
		ctl_json_print(ctl_metrics_json(&view, call->device, driver));
	ercnet_close(ring);
	return ret;
}

CTL_COMMAND(
	metrics, .group = CTL_GROUP_OBSERVE,
	.summary = "print states and counters for Prometheus",
	.help = "Prints this node's view once, in Prometheus's text format. To have the node\n"
		"exporter's textfile collector pick it up, run this from a timer. If the driver\n"
		"does not answer, ercnet_up and ercnet_healthy are 0 and the exit status is 2.\n"
		"\n"
		"  ercnetctl metrics >ercnet.tmp; mv ercnet.tmp ercnet.prom\n",
	.run = run_metrics);
