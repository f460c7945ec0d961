// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "prometheus.h"

struct metrics {
	const char *device;
	json_t *list; /* NULL: print text */
	struct ctl_text family;
};

static void family(struct metrics *out, const char *name, const char *type,
		   const char *help)
{
	out->family = ctl_text("%s", name);
	if (!out->list)
		printf("# HELP ercnet_%s %s\n# TYPE ercnet_%s %s\n", name, help,
		       name, type);
}

/* A label's value has three escapes. */
static void print_labels(json_t *labels)
{
	const char *key, *text;
	char lead = '{';
	json_t *value;

	json_object_foreach(labels, key, value) {
		printf("%c%s=\"", lead, key);
		for (text = json_string_value(value); *text; text++)
			printf("%s%c", strchr("\"\\\n", *text) ? "\\" : "",
			       *text == '\n' ? 'n' : *text);
		putchar('"');
		lead = ',';
	}
	putchar('}');
}

/* Takes over @own, an object of strings, which may be NULL. */
static void part(struct metrics *out, const char *suffix, json_t *own,
		 double value)
{
	json_t *labels = json_pack("{s:o}", "device",
				   ctl_json_text(out->device));

	json_object_update_new(labels, own);
	if (out->list) {
		json_array_append_new(out->list,
				      json_pack("{s:o, s:O, s:f}", "name",
						json_sprintf("ercnet_%s%s",
							     out->family.text,
							     suffix),
						"labels", labels, "value",
						value));
	} else {
		printf("ercnet_%s%s", out->family.text, suffix);
		print_labels(labels);
		printf(" %.15g\n", value);
	}
	json_decref(labels);
}

static void sample(struct metrics *out, json_t *labels, double value)
{
	part(out, "", labels, value);
}

static void gauge(struct metrics *out, const char *name, const char *help,
		  double value)
{
	family(out, name, "gauge", help);
	sample(out, NULL, value);
}

static void counter(struct metrics *out, const char *prefix, const char *word)
{
	family(out, ctl_text("%s%s_total", prefix, word).text, "counter",
	       "See COUNTERS in ercnetctl(1).");
}

static json_t *label(const char *key, const char *value)
{
	return json_pack("{s:s}", key, value);
}

/* A collector must not be left with the last good answer of a dead driver. */
static void health_metrics(struct metrics *out, const struct ctl_view *view)
{
	gauge(out, "up", "1 while the driver answers.", !!view);
	gauge(out, "running", "1 while this node is on a ring.",
	      view && view->status.state == ERCNET_STATE_RUNNING);
	gauge(out, "healthy", "1 while diagnose finds no fault.",
	      view && ctl_view_healthy(view));
}

static void ring_metrics(struct metrics *out, const struct ctl_view *view,
			 const char *driver)
{
	const struct ercnet_status *status = &view->status;

	family(out, "info", "gauge", "This node and its driver.");
	sample(out,
	       json_pack("{s:o, s:s, s:s}", "node",
			 json_sprintf("%u", status->node), "name",
			 view->nodes[status->node].label, "driver", driver),
	       1);
	gauge(out, "members", "Nodes on the ring.",
	      ercnet_popcount(status->members));
	gauge(out, "manager", "The manager's number, or 0.", status->manager);
	gauge(out, "uptime_seconds", "Time since the driver started.",
	      ctl_seconds(status->uptime_ns));
	gauge(out, "cycle_seconds", "The cycle setting.",
	      ctl_seconds(view->settings[ERCNET_S_CYCLE]));
	gauge(out, "period_max_seconds", "The longest time between two turns.",
	      ctl_seconds(status->period_max_ns));

	gauge(out, "causes", "Faults that follow from no other.",
	      ctl_cause_count(view, false));
	family(out, "faults", "gauge", "Faults and warnings, by kind.");
	for (unsigned int kind = 1; strcmp(ercnet_fault_word(kind), "unknown");
	     kind++) {
		int count = 0;

		for (int i = 0; i < view->fault_count; i++)
			count += view->faults[i].kind == kind;
		sample(out, label("kind", ercnet_fault_word(kind)), count);
	}
}

static void period_metrics(struct metrics *out,
			   const struct ercnet_status *status)
{
	u64 total = 0;

	family(out, "period_seconds", "histogram",
	       "Time from one of this node's turns to the next.");
	for (unsigned int bin = 0; bin + 1 < ERCNET_HISTOGRAM_BINS; bin++) {
		double end = ctl_seconds(ctl_bin_start_ns(bin + 1));

		total += status->histogram[bin];
		part(out, "_bucket",
		     json_pack("{s:o}", "le", json_sprintf("%.9g", end)),
		     (double)total);
	}
	part(out, "_bucket", label("le", "+Inf"), (double)status->period_count);
	part(out, "_sum", NULL, ctl_seconds(status->period_sum_ns));
	part(out, "_count", NULL, (double)status->period_count);
}

static json_t *node_label(unsigned int node, const char *key, const char *value)
{
	return json_pack("{s:o, s:s}", "node", json_sprintf("%u", node), key,
			 value);
}

static void node_metrics(struct metrics *out, const struct ctl_view *view)
{
	static const char *const areas[ERCNET_AREA_KINDS] = { "fast", "slow" };
	unsigned int node;

	family(out, "node_alive", "gauge", "1 while a node's data is valid.");
	ercnet_for_each_node(node, view->known)
		sample(out, node_label(node, "name", view->nodes[node].label),
		       view->nodes[node].owner == ERCNET_OWNER_ALIVE);

	family(out, "area_age_seconds", "gauge",
	       "Time since an area was refreshed.");
	ercnet_for_each_node(node, view->known) {
		const struct ercnet_node_info *info = &view->nodes[node];

		for (int kind = 0; kind < ERCNET_AREA_KINDS; kind++)
			if (info->area_size[kind] &&
			    info->age_ns[kind] != ERCNET_NEVER)
				sample(out,
				       node_label(node, "area", areas[kind]),
				       ctl_seconds(info->age_ns[kind]));
	}
}

static void port_metrics(struct metrics *out, const struct ctl_view *view)
{
	const struct ercnet_port_info *port,
		*end = view->ports + view->port_count;

	family(out, "port_ok", "gauge", "1 while a port hears its channel.");
	for (port = view->ports; port < end; port++)
		sample(out, label("port", ctl_port_word(port->port)),
		       !strcmp(ctl_port_state(port), "ok"));
	family(out, "port_loss_ratio", "gauge",
	       "Share of recent frames lost on the link into a port.");
	for (port = view->ports; port < end; port++)
		sample(out, label("port", ctl_port_word(port->port)),
		       port->loss_ppm / 1e6);
}

/* One sample for each interface that reports its speed, or its @duplex. */
static void mode_samples(struct metrics *out, const struct ctl_view *view,
			 bool duplex)
{
	const struct ercnet_node_info *self = &view->nodes[view->status.node];

	for (unsigned int i = 0; i < 2 * ERCNET_PORTS; i++) {
		const struct ercnet_link_mode *mode =
			i % 2 ? &self->tx_mode[i / 2] : &self->rx_mode[i / 2];

		if (mode->speed_mbps)
			sample(out,
			       json_pack("{s:s, s:s}", "port",
					 ctl_port_word(i / 2), "side",
					 i % 2 ? "tx" : "rx"),
			       duplex ? !mode->half_duplex :
					mode->speed_mbps * 1e6 / 8);
	}
}

static void mode_metrics(struct metrics *out, const struct ctl_view *view)
{
	family(out, "port_speed_bytes", "gauge",
	       "Bytes a second at which an interface's link runs.");
	mode_samples(out, view, false);
	family(out, "port_full_duplex", "gauge",
	       "1 while an interface's link runs at full duplex.");
	mode_samples(out, view, true);
}

static void red_metrics(struct metrics *out, const struct ctl_view *view)
{
	const struct ercnet_red_info *red, *end = view->reds + view->red_count;

	family(out, "red_active", "gauge",
	       "1 while a RED takes this node's frames.");
	for (red = view->reds; red < end; red++)
		sample(out, label("channel", ctl_port_word(red->channel)),
		       red->state == ERCNET_RED_ACTIVE);
	for (unsigned int i = 0; i < ERCNET_RED_COUNTERS; i++) {
		counter(out, "red_", ctl_red_counter_word(i));
		for (red = view->reds; red < end; red++)
			sample(out,
			       label("channel", ctl_port_word(red->channel)),
			       red->counters[i]);
	}
}

static void blackboard_metrics(struct metrics *out, const struct ctl_view *view)
{
	const struct ercnet_blackboard_info *board = &view->blackboard;
	unsigned int node;

	gauge(out, "blackboard_size_bytes", "The blackboard setting.",
	      board->size);
	gauge(out, "blackboard_used_bytes", "The pages that have been written.",
	      (double)board->pages * ERCNET_BLACKBOARD_PAGE);
	gauge(out, "blackboard_backlog_bytes",
	      "This node's writes that some node lacks.",
	      (double)board->backlog);
	gauge(out, "blackboard_behind_bytes",
	      "Other nodes' writes that this one lacks.",
	      (double)board->behind);
	family(out, "blackboard_current", "gauge",
	       "1 while a node's copy has caught up with the ring's.");
	ercnet_for_each_node(node, board->nodes)
		sample(out, node_label(node, "name", view->nodes[node].label),
		       !!(board->current_nodes & ercnet_bit(node)));
	for (unsigned int i = 0; i < ERCNET_BLACKBOARD_COUNTERS; i++) {
		counter(out, "blackboard_", ctl_board_counter_word(i));
		sample(out, NULL, (double)board->counters[i]);
	}
}

static void counter_metrics(struct metrics *out, const struct ctl_view *view)
{
	for (unsigned int i = 0; i < ERCNET_COUNTERS; i++) {
		counter(out, "", ercnet_counter_word(i));
		sample(out, NULL, (double)view->counters[i]);
	}
}

static void all_metrics(struct metrics *out, const struct ctl_view *view,
			const char *driver)
{
	health_metrics(out, view);
	if (!view)
		return;
	ring_metrics(out, view, driver);
	period_metrics(out, &view->status);
	node_metrics(out, view);
	port_metrics(out, view);
	mode_metrics(out, view);
	if (view->red_count)
		red_metrics(out, view);
	if (view->blackboard.size)
		blackboard_metrics(out, view);
	counter_metrics(out, view);
}

void ctl_metrics_print(const struct ctl_view *view, const char *device,
		       const char *driver)
{
	all_metrics(&(struct metrics){ .device = device }, view, driver);
}

json_t *ctl_metrics_json(const struct ctl_view *view, const char *device,
			 const char *driver)
{
	struct metrics out = { .device = device, .list = json_array() };

	all_metrics(&out, view, driver);
	return json_pack("{s:o}", "metrics", out.list);
}
