// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Fetches a node's view of the ring, and puts its parts into words. */
#include "config/input.h"
#include "view.h"

static void clean_port(struct ercnet_port_info *port)
{
	ercnet_text_clean(port->rx, sizeof(port->rx));
	ercnet_text_clean(port->tx, sizeof(port->tx));
	port->port %= ERCNET_PORTS;
	if (!ercnet_is_node(port->upstream))
		port->upstream = 0;
}

static bool fetch_nodes(struct ctl_view *view, struct ercnet *ring)
{
	struct ercnet_node_info list[ERCNET_MAX_NODES];
	int count = ercnet_get_nodes(ring, list, sizeof(*list),
				     ARRAY_SIZE(list));

	for (int i = 0; i < count; i++) {
		struct ercnet_node_info *info = &list[i];

		if (!ercnet_is_node(info->node))
			continue;
		ercnet_text_clean(info->label, sizeof(info->label));
		for (int channel = 0; channel < ERCNET_CHANNELS; channel++)
			clean_port(&info->port[channel]);
		view->nodes[info->node] = *info;
		view->known |= ercnet_bit(info->node);
	}
	return count >= 0;
}

static void clean_fault(const struct ctl_view *view, struct ercnet_fault *fault)
{
	if (fault->follows > view->fault_count)
		fault->follows = 0;
	/* A driver of release 1.0 does not say which cable to a switch it is. */
	if (!fault->detail && ctl_view_switched(view) &&
	    (fault->kind == ERCNET_FAULT_LINK ||
	     fault->kind == ERCNET_FAULT_LOSSY))
		fault->detail = fault->other ? ERCNET_PART_EITHER_CABLE :
					       ERCNET_PART_SWITCH_CABLE;
}

bool ctl_view_try(struct ctl_view *view, struct ercnet *ring)
{
	struct ctl_view new = { 0 };

	if (ercnet_get_status(ring, &new.status, sizeof(new.status)) < 0 ||
	    ercnet_get_settings(ring, new.settings, __ERCNET_S_MAX) < 0 ||
	    ercnet_get_counters(ring, new.counters, ERCNET_COUNTERS) < 0 ||
	    ercnet_get_blackboard(ring, &new.blackboard,
				  sizeof(new.blackboard)) < 0 ||
	    !fetch_nodes(&new, ring))
		return false;
	new.port_count = ercnet_get_ports(ring, new.ports, sizeof(*new.ports),
					  ERCNET_PORTS);
	if (new.port_count < 0)
		return false;
	new.red_count = ercnet_get_reds(ring, new.reds, sizeof(*new.reds),
					ERCNET_CHANNELS);
	if (new.red_count < 0)
		return false;
	new.fault_count = ercnet_get_faults(ring, new.faults,
					    sizeof(*new.faults),
					    ERCNET_FAULTS_MAX);
	if (new.fault_count < 0)
		return false;
	/* The drivers of release 1.0 go by the setting. */
	if (!new.status.link_speed)
		new.status.link_speed = new.settings[ERCNET_S_LINK_SPEED];
	for (int i = 0; i < new.port_count; i++)
		clean_port(&new.ports[i]);
	for (int i = 0; i < new.fault_count; i++) {
		clean_fault(&new, &new.faults[i]);
		new.warning_count += !!new.faults[i].warning;
	}
	*view = new;
	return true;
}

int ctl_view_load(struct ctl_view *view, struct ercnet *ring)
{
	return ctl_view_try(view, ring) ? CTL_GOOD : ctl_ring_error();
}

bool ctl_view_healthy(const struct ctl_view *view)
{
	return view->status.state == ERCNET_STATE_RUNNING &&
	       view->fault_count == view->warning_count;
}

bool ctl_view_tdma(const struct ctl_view *view)
{
	return view->settings[ERCNET_S_ACCESS] == ERCNET_ACCESS_TDMA;
}

bool ctl_view_switched(const struct ctl_view *view)
{
	return ctl_view_tdma(view) ||
	       view->settings[ERCNET_S_TOPOLOGY] == ERCNET_TOPOLOGY_BUS;
}

static u64 nodes_named(const struct ctl_view *view, const char *name)
{
	unsigned int node;
	u64 found = 0;

	ercnet_for_each_node(node, view->known)
		if (*name && !strcasecmp(view->nodes[node].label, name))
			found |= ercnet_bit(node);
	return found;
}

int ctl_parse_node(const struct ctl_view *view, const char *text,
		   unsigned int *node)
{
	struct ercnet_guess guess = { .typed = text };
	u64 found = nodes_named(view, text), number;

	if (*text && !text[strspn(text, "0123456789")]) {
		if (ctl_number("node", text, 1, ERCNET_MAX_NODES, &number))
			return CTL_FAILED;
		found = ercnet_bit((unsigned int)number);
	}
	if (ercnet_popcount(found) > 1)
		return ctl_error(
			"nodes %s are all called \"%s\"; give a number",
			ctl_node_list(found).text, text);
	ercnet_for_each_node(*node, view->known)
		if (view->nodes[*node].label[0])
			ercnet_guess_offer(&guess, view->nodes[*node].label);
	*node = ercnet_node_above(found, 0);
	if (*node)
		return CTL_GOOD;
	if (guess.best)
		return ctl_error(
			"no node is called \"%s\"; did you mean \"%s\"?", text,
			guess.best);
	return ctl_error(
		"no node is called \"%s\"; \"ercnetctl nodes\" lists them",
		text);
}

struct ctl_text ctl_node_text(const struct ctl_view *view, unsigned int node)
{
	if (!ercnet_is_node(node))
		return ctl_text("none");
	if (!view->nodes[node].label[0])
		return ctl_text("node %u", node);
	return ctl_text("node %u (%s)", node, view->nodes[node].label);
}

u64 ctl_node_age_ns(const struct ercnet_node_info *info)
{
	for (int kind = 0; kind < ERCNET_AREA_KINDS; kind++)
		if (info->area_size[kind])
			return info->age_ns[kind];
	return info->heard_ago_ns;
}

struct ctl_text ctl_setting_text(const struct ctl_view *view, unsigned int id)
{
	return ctl_value_text(id, view->settings[id]);
}

const char *ctl_channels_text(unsigned int mask)
{
	static const char *const texts[] = { "no channel", "A", "B",
					     "A and B" };

	return texts[mask & 3];
}

const char *ctl_port_word(unsigned int port)
{
	static const char *const words[ERCNET_PORTS] = { "a", "b", "lower-a",
							 "lower-b" };

	return ERCNET_WORD(words, port);
}

const char *ctl_port_state(const struct ercnet_port_info *port)
{
	if (port->flags & ERCNET_PORT_F_MISSING)
		return "missing";
	if (port->flags & ERCNET_PORT_F_RED_TRIPPED)
		return "tripped";
	if (port->flags & ERCNET_PORT_F_CROSSED)
		return "crossed";
	return port->flags & ERCNET_PORT_F_DEAF ? "deaf" : "ok";
}

struct ercnet_range ctl_view_speeds(const struct ctl_view *view, bool *half)
{
	struct ercnet_range mbps = { 0 };
	unsigned int node;

	*half = false;
	ercnet_for_each_node(node, view->status.active |
					   ercnet_bit(view->status.node)) {
		const struct ercnet_node_info *info = &view->nodes[node];

		for (int port = 0; port < ERCNET_PORTS; port++) {
			if (info->rx_mode[port].speed_mbps)
				ercnet_range_add(&mbps, info->rx_mode[port]
								.speed_mbps);
			if (info->tx_mode[port].speed_mbps)
				ercnet_range_add(&mbps, info->tx_mode[port]
								.speed_mbps);
			*half |= info->rx_mode[port].half_duplex ||
				 info->tx_mode[port].half_duplex;
		}
	}
	return mbps;
}

const char *ctl_red_state_word(unsigned int state)
{
	static const char *const words[] = { "idle", "active", "expired",
					     "babbling" };

	return ERCNET_WORD(words, state);
}

const char *ctl_red_counter_word(enum ercnet_red_counter counter)
{
	static const char *const words[] = {
		"ring_frames",	  "ring_errors",  "host_frames", "host_errors",
		"returned",	  "orphans",	  "blocked",	 "overflows",
		"watchdog_trips", "babble_trips",
	};

	_Static_assert(ARRAY_SIZE(words) == ERCNET_RED_COUNTERS, "one each");
	return words[counter];
}

const char *ctl_board_counter_word(enum ercnet_blackboard_counter counter)
{
	static const char *const words[] = {
		"writes",	  "bytes",	   "writes_received",
		"bytes_received", "repairs",	   "repair_bytes",
		"fetches",	  "pages_fetched", "pages_served",
		"differences",	  "interrupted",   "no_memory",
	};

	_Static_assert(ARRAY_SIZE(words) == ERCNET_BLACKBOARD_COUNTERS,
		       "one each");
	return words[counter];
}

const char *ctl_manager_word(const struct ctl_view *view)
{
	return ctl_view_tdma(view) ? "coordinator" : "manager";
}

const char *ctl_driver_word(const struct ercnet *ring)
{
	return ercnet_get_driver(ring) == ERCNET_DRIVER_MODULE ? "module" :
								 "daemon";
}

struct ctl_text ctl_cycle_text(const struct ctl_view *view)
{
	if (!view->settings[ERCNET_S_CYCLE])
		return ctl_text("free-running");
	return ctl_text("%s%s", ctl_setting_text(view, ERCNET_S_CYCLE).text,
			view->status.cycle_is_deadline ? "" : " (no deadline)");
}

struct ctl_text ctl_period_text(const struct ercnet_status *status)
{
	if (!status->period_count)
		return ctl_text("no turn yet");
	return ctl_text("min %s, mean %s, max %s",
			ctl_duration(status->period_min_ns).text,
			ctl_duration(ctl_period_mean_ns(status)).text,
			ctl_duration(status->period_max_ns).text);
}

u64 ctl_period_mean_ns(const struct ercnet_status *status)
{
	if (!status->period_count)
		return ERCNET_NEVER;
	return status->period_sum_ns / status->period_count;
}

u64 ctl_bin_start_ns(unsigned int bin)
{
	return (bin % 2 ? 3 * ERCNET_US / 2 : ERCNET_US) << bin / 2;
}

static bool find_info(const void *context, unsigned int node,
		      struct ercnet_node_info *info)
{
	const struct ctl_view *view = context;

	if (!ercnet_is_node(node) || !(view->known & ercnet_bit(node)))
		return false;
	*info = view->nodes[node];
	return true;
}

struct ctl_text ctl_fault_text(const struct ctl_view *view,
			       const struct ercnet_fault *fault)
{
	struct ercnet_names names = { find_info, view };
	struct ctl_text out;

	ercnet_fault_text(out.text, sizeof(out.text), fault, &names);
	return out;
}

struct ctl_text ctl_log_text(const struct ctl_view *view,
			     const struct ercnet_log *entry)
{
	struct ercnet_names names = { find_info, view };
	struct ctl_text out;

	ercnet_log_text(out.text, sizeof(out.text), entry, &names);
	return out;
}
