// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The JSON for nodes, ports, settings and faults. Keys are kept for ever. */
#include "core/health/picture.h"
#include "view.h"

json_t *ctl_json_node(unsigned int node)
{
	return node ? json_integer(node) : json_null();
}

json_t *ctl_json_channels(unsigned int mask)
{
	json_t *list = json_array();

	for (unsigned int channel = 0; channel < ERCNET_CHANNELS; channel++)
		if (mask >> channel & 1)
			json_array_append_new(
				list, json_string(ctl_port_word(channel)));
	return list;
}

json_t *ctl_json_period(const struct ercnet_status *status)
{
	if (!status->period_count)
		return json_null();
	return json_pack("{s:o, s:o, s:o, s:o}", "last",
			 ctl_json_us(status->period_last_ns), "min",
			 ctl_json_us(status->period_min_ns), "mean",
			 ctl_json_us(ctl_period_mean_ns(status)), "max",
			 ctl_json_us(status->period_max_ns));
}

static void add_mode(json_t *out, const char *side,
		     const struct ercnet_link_mode *mode)
{
	const char *duplex = mode->half_duplex ? "half" : "full";

	ctl_json_set(out, ctl_text("%s_speed", side).text,
		     mode->speed_mbps ?
			     ctl_json_u64(mode->speed_mbps * CTL_MEGA) :
			     json_null());
	ctl_json_set(out, ctl_text("%s_duplex", side).text,
		     mode->speed_mbps ? json_string(duplex) : json_null());
}

json_t *ctl_json_port(const struct ercnet_node_info *node,
		      const struct ercnet_port_info *port)
{
	json_t *out = json_object();

	ctl_json_set(out, "port", json_string(ctl_port_word(port->port)));
	ctl_json_set(out, "rx", ctl_json_text(port->rx));
	ctl_json_set(out, "tx", ctl_json_text(port->tx));
	ctl_json_set(out, "state", json_string(ctl_port_state(port)));
	ctl_json_set(out, "upstream", ctl_json_node(port->upstream));
	ctl_json_set(out, "loss_ppm", json_integer(port->loss_ppm));
	ctl_json_set(out, "coalescing",
		     json_boolean(port->flags & ERCNET_PORT_F_COALESCING));
	ctl_json_set(out, "eee", json_boolean(port->flags & ERCNET_PORT_F_EEE));
	ctl_json_set(out, "red", json_boolean(port->flags & ERCNET_PORT_F_RED));
	add_mode(out, "rx", &node->rx_mode[port->port]);
	add_mode(out, "tx", &node->tx_mode[port->port]);
	return out;
}

static json_t *red_json(const struct ercnet_red_info *red)
{
	json_t *out = json_object(), *counters = json_object();

	for (unsigned int i = 0; i < ERCNET_RED_COUNTERS; i++)
		ctl_json_set(counters, ctl_red_counter_word(i),
			     json_integer(red->counters[i]));
	ctl_json_set(out, "channel", json_string(ctl_port_word(red->channel)));
	ctl_json_set(out, "state", json_string(ctl_red_state_word(red->state)));
	ctl_json_set(out, "revision", json_integer(red->revision));
	ctl_json_set(out, "watchdog_us",
		     ctl_json_us(red->watchdog_ms * ERCNET_MS));
	ctl_json_set(out, "age_us", ctl_json_us(red->age_ns));
	ctl_json_set(out, "counters", counters);
	return out;
}

json_t *ctl_json_reds(const struct ctl_view *view)
{
	json_t *list = json_array();

	for (int i = 0; i < view->red_count; i++)
		json_array_append_new(list, red_json(&view->reds[i]));
	return list;
}

static json_t *age_json(const struct ercnet_node_info *info, unsigned int kind)
{
	return info->area_size[kind] ? ctl_json_us(info->age_ns[kind]) :
				       json_null();
}

static json_t *node_json(const struct ctl_view *view, unsigned int node)
{
	const struct ercnet_node_info *info = &view->nodes[node];
	json_t *out = json_object(), *ports = json_array();
	const u8 *mac = info->address;

	for (int channel = 0; channel < ERCNET_CHANNELS; channel++)
		if (info->port[channel].flags & ERCNET_PORT_F_PRESENT)
			json_array_append_new(
				ports,
				ctl_json_port(info, &info->port[channel]));

	ctl_json_set(out, "node", json_integer(node));
	ctl_json_set(out, "name", ctl_json_text(info->label));
	ctl_json_set(out, "state", json_string(ercnet_owner_word(info->owner)));
	ctl_json_set(out, "manager",
		     json_boolean(node == view->status.manager));
	ctl_json_set(out, "local", json_boolean(node == view->status.node));
	ctl_json_set(out, "offset", json_integer(info->offset));
	ctl_json_set(out, "size", json_integer(info->size));
	ctl_json_set(out, "fast",
		     json_integer(info->area_size[ERCNET_AREA_FAST]));
	ctl_json_set(out, "slow",
		     json_integer(info->area_size[ERCNET_AREA_SLOW]));
	ctl_json_set(out, "slow_every", json_integer(info->slow_every));
	ctl_json_set(out, "fast_age_us", age_json(info, ERCNET_AREA_FAST));
	ctl_json_set(out, "slow_age_us", age_json(info, ERCNET_AREA_SLOW));
	ctl_json_set(out, "heard_ago_us", ctl_json_us(info->heard_ago_ns));
	ctl_json_set(out, "events", json_integer(info->events));
	ctl_json_set(out, "groups", ctl_json_nodes(info->groups));
	ctl_json_set(out, "card_id", json_integer(info->card_id));
	ctl_json_set(out, "mac",
		     json_sprintf("%02x:%02x:%02x:%02x:%02x:%02x", mac[0],
				  mac[1], mac[2], mac[3], mac[4], mac[5]));
	ctl_json_set(out, "ports", ports);
	return out;
}

json_t *ctl_json_node_list(const struct ctl_view *view)
{
	json_t *list = json_array();
	unsigned int node;

	ercnet_for_each_node(node, view->known)
		json_array_append_new(list, node_json(view, node));
	return list;
}

json_t *ctl_json_blackboard(const struct ctl_view *view)
{
	const struct ercnet_blackboard_info *board = &view->blackboard;
	json_t *out, *counters;

	if (!board->size)
		return json_null();
	out = json_object();
	counters = json_object();
	for (unsigned int i = 0; i < ERCNET_BLACKBOARD_COUNTERS; i++)
		ctl_json_set(counters, ctl_board_counter_word(i),
			     ctl_json_u64(board->counters[i]));
	ctl_json_set(out, "size", json_integer(board->size));
	ctl_json_set(out, "current",
		     json_boolean(board->flags & ERCNET_BLACKBOARD_F_CURRENT));
	ctl_json_set(out, "nodes", ctl_json_nodes(board->nodes));
	ctl_json_set(out, "current_nodes",
		     ctl_json_nodes(board->current_nodes));
	ctl_json_set(out, "lagging", ctl_json_nodes(board->lagging));
	ctl_json_set(out, "backlog", ctl_json_u64(board->backlog));
	ctl_json_set(out, "behind", ctl_json_u64(board->behind));
	ctl_json_set(out, "pages", json_integer(board->pages));
	ctl_json_set(out, "source", ctl_json_node(board->source));
	ctl_json_set(out, "wanted", json_integer(board->wanted));
	ctl_json_set(out, "counters", counters);
	return out;
}

static void add_values(json_t *out, const struct ercnet_fault *fault,
		       const char *first, const char *second)
{
	ctl_json_set(out, first, json_integer(fault->value[0]));
	if (second)
		ctl_json_set(out, second, json_integer(fault->value[1]));
}

static void add_refusal(json_t *out, const struct ercnet_fault *fault)
{
	ctl_json_set(out, "reason",
		     json_string(ercnet_refusal_word(fault->cause)));
	if (fault->cause == ERCNET_REFUSAL_OVERLAP)
		ctl_json_set(out, "other", ctl_json_node(fault->other));
	else if (fault->cause == ERCNET_REFUSAL_LOAD)
		add_values(out, fault, "cycle_us", "round_us");
	else if (fault->cause == ERCNET_REFUSAL_SLOT)
		add_values(out, fault, "room_us", "need_us");
	else if ((fault->cause >= ERCNET_REFUSAL_VERSION &&
		  fault->cause <= ERCNET_REFUSAL_ACCESS) ||
		 fault->cause == ERCNET_REFUSAL_BLACKBOARD)
		add_values(out, fault, "ring_value", "node_value");
	if (fault->cause == ERCNET_REFUSAL_SLOT)
		ctl_json_set(out, "slot", json_integer(fault->other));
}

static void add_speed(json_t *out, const struct ercnet_fault *fault)
{
	ctl_json_set(out, "channel",
		     fault->node ? json_string(ctl_port_word(fault->channel)) :
				   json_null());
	ctl_json_set(out, "other", ctl_json_node(fault->other));
	ctl_json_set(out, "speed", ctl_json_u64(fault->value[0] * CTL_MEGA));
	ctl_json_set(out, "wanted_speed",
		     ctl_json_u64(fault->value[1] * CTL_MEGA));
	ctl_json_set(out, "half_duplex",
		     json_boolean(fault->cause & ERCNET_SPEED_F_HALF));
}

/* Keys that say what somebody has to go and look at. */
static void add_part(json_t *out, const struct ercnet_fault *fault)
{
	static const char *const words[] = {
		"cable",  "cable_or_node", "cable_or_gap",
		"gap",	  "switch_cable",  "either_cable",
		"switch", "lower_cable",   "lower_switch",
	};
	unsigned int part = ercnet_fault_part(fault);
	bool at_one = part >= ERCNET_PART_SWITCH_CABLE &&
		      part != ERCNET_PART_EITHER_CABLE;

	ctl_json_set(out, "part", json_string(ERCNET_WORD(words, part)));
	ctl_json_set(out, "at",
		     ctl_json_node(at_one ? ercnet_fault_place(fault) : 0));
}

static void add_trouble(json_t *out, const struct ctl_view *view,
			const struct ercnet_fault *fault)
{
	bool lower = fault->cause & ERCNET_TROUBLE_F_LOWER;
	bool named = ercnet_is_node(fault->node) && !lower &&
		     fault->channel < ERCNET_CHANNELS &&
		     ercnet_named_side(fault);
	json_t *interface = json_null();

	if (named) {
		const struct ercnet_port_info *port =
			&view->nodes[fault->node].port[fault->channel];

		interface = ctl_json_text(fault->cause & ERCNET_TROUBLE_F_RX ?
						  port->rx :
						  port->tx);
	}
	ctl_json_set(out, "reason",
		     json_string(ercnet_trouble_word(fault->cause)));
	ctl_json_set(out, "interface", interface);
	ctl_json_set(out, "lower", json_boolean(lower));
}

static void add_place(json_t *out, const struct ercnet_fault *fault)
{
	json_t *channel = json_string(ctl_port_word(fault->channel));

	switch (fault->kind) {
	case ERCNET_FAULT_LINK:
	case ERCNET_FAULT_LOSSY:
		json_object_set(out, "channel", channel);
		ctl_json_set(out, "from", ctl_json_node(fault->other));
		ctl_json_set(out, "to", ctl_json_node(fault->node));
		if (ercnet_fault_part(fault))
			add_part(out, fault);
		break;
	case ERCNET_FAULT_PORT:
	case ERCNET_FAULT_RED:
	case ERCNET_FAULT_NIC:
		json_object_set(out, "channel", channel);
		ctl_json_set(out, "node", ctl_json_node(fault->node));
		break;
	case ERCNET_FAULT_SPLIT:
	case ERCNET_FAULT_OVERRUN:
		break;
	default:
		ctl_json_set(out, "node", ctl_json_node(fault->node));
	}
	json_decref(channel);
}

json_t *ctl_json_fault(const struct ctl_view *view,
		       const struct ercnet_fault *fault)
{
	json_t *out = json_object();

	ctl_json_set(out, "kind", json_string(ercnet_fault_word(fault->kind)));
	add_place(out, fault);
	switch (fault->kind) {
	case ERCNET_FAULT_NODE:
		ctl_json_set(out, "state",
			     json_string(ercnet_owner_word(fault->cause)));
		break;
	case ERCNET_FAULT_SWAPPED:
		ctl_json_set(out, "other", ctl_json_node(fault->other));
		break;
	case ERCNET_FAULT_LOSSY:
		add_values(out, fault, "loss_ppm", NULL);
		break;
	case ERCNET_FAULT_PORT:
		if (fault->cause)
			add_trouble(out, view, fault);
		break;
	case ERCNET_FAULT_REFUSED:
		add_refusal(out, fault);
		break;
	case ERCNET_FAULT_COORDINATOR:
		ctl_json_set(out, "relay", ctl_json_node(fault->other));
		break;
	case ERCNET_FAULT_BLACKBOARD:
		ctl_json_set(out, "reason",
			     json_string(ercnet_blackboard_trouble_word(
				     fault->cause)));
		if (fault->cause == ERCNET_BLACKBOARD_TROUBLE_SIZE)
			add_values(out, fault, "own_size", "node_size");
		break;
	case ERCNET_FAULT_SPEED:
		add_speed(out, fault);
		break;
	case ERCNET_FAULT_RELAY:
		add_values(out, fault, "behind", NULL);
		break;
	case ERCNET_FAULT_LATE:
		add_values(out, fault, "passed_over", NULL);
		break;
	case ERCNET_FAULT_TOPOLOGY:
		ctl_json_set(out, "needs",
			     json_string(fault->cause == ERCNET_TOPOLOGY_BUS ?
						 "bus" :
						 "ring"));
		break;
	case ERCNET_FAULT_SPLIT:
		add_values(out, fault, "reached", "unreached");
		break;
	case ERCNET_FAULT_OVERRUN:
		add_values(out, fault, "cycle_us", "round_us");
		break;
	case ERCNET_FAULT_NIC:
		ctl_json_set(out, "coalescing",
			     json_boolean(fault->cause &
					  ERCNET_PORT_F_COALESCING));
		ctl_json_set(out, "eee",
			     json_boolean(fault->cause & ERCNET_PORT_F_EEE));
		break;
	default:
		break;
	}
	if (fault->follows)
		ctl_json_set(out, "follows", json_integer(fault->follows - 1));
	ctl_json_set(out, "text",
		     ctl_json_text(ctl_fault_text(view, fault).text));
	return out;
}

json_t *ctl_json_diagnosis(const struct ctl_view *view)
{
	json_t *faults = json_array(), *warnings = json_array();

	for (int i = 0; i < view->fault_count; i++)
		json_array_append_new(view->faults[i].warning ? warnings :
								faults,
				      ctl_json_fault(view, &view->faults[i]));
	return json_pack("{s:b, s:s, s:o, s:o, s:o, s:o}", "healthy",
			 ctl_view_healthy(view), "state",
			 ercnet_state_word(view->status.state), "faults",
			 faults, "warnings", warnings, "reds",
			 ctl_json_reds(view), "blackboard",
			 ctl_json_blackboard(view));
}

void ctl_json_add_setting(json_t *object, const struct ctl_view *view,
			  unsigned int id)
{
	const struct ercnet_setting *setting = &ercnet_settings[id];
	u64 value = view->settings[id];

	switch (setting->unit) {
	case ERCNET_UNIT_TIME:
		ctl_json_set(object, ctl_text("%s_us", setting->key).text,
			     ctl_json_us(value));
		break;
	case ERCNET_UNIT_CHOICE:
		/* As a string, "no" would be true in most languages. */
		ctl_json_set(object, setting->key,
			     strcmp(setting->choices[0], "no") != 0 ?
				     json_string(ctl_setting_text(view, id)
							 .text) :
				     json_boolean(value));
		break;
	case ERCNET_UNIT_SET:
		ctl_json_set(object, setting->key, ctl_json_nodes(value));
		break;
	default:
		ctl_json_set(object, setting->key, ctl_json_u64(value));
	}
}
