/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The ring as one node sees it, and the words and JSON that commands share. */
#ifndef ERCNETCTL_VIEW_H
#define ERCNETCTL_VIEW_H

#include <linux/ercnet_red.h>

#include "core/core.h"
#include "ercnet/ercnet.h"
#include "output.h"

struct ctl_view {
	struct ercnet_status status;
	uint64_t settings[__ERCNET_S_MAX];
	uint64_t counters[ERCNET_COUNTERS];
	struct ercnet_port_info ports[ERCNET_PORTS];
	int port_count;
	struct ercnet_red_info reds[ERCNET_CHANNELS];
	int red_count;
	struct ercnet_blackboard_info blackboard; /* size 0: there is none */
	u64 known; /* the nodes in @nodes */
	struct ercnet_node_info nodes[ERCNET_MAX_NODES + 1]; /* by number */
	struct ercnet_fault faults[ERCNET_FAULTS_MAX];
	int fault_count; /* with the warnings, which come last */
	int warning_count;
};

#define CTL_MEGA 1000000ULL

/* Reports libercnet's last error and returns CTL_FAILED. */
static inline int ctl_ring_error(void)
{
	return ctl_error("%s", ercnet_last_error());
}

/* Fails in silence, as libercnet does, and then leaves @view as it was. */
bool ctl_view_try(struct ctl_view *view, struct ercnet *ring);
int ctl_view_load(struct ctl_view *view, struct ercnet *ring);
bool ctl_view_healthy(const struct ctl_view *view);
bool ctl_view_tdma(const struct ctl_view *view);
/* Whether switches join the nodes. Under TDMA they do, whatever the topology. */
bool ctl_view_switched(const struct ctl_view *view);

/* A node's number or name. */
int ctl_parse_node(const struct ctl_view *view, const char *text,
		   unsigned int *node);
/* "node 3 (boiler)", or "node 3" if it has no name. */
struct ctl_text ctl_node_text(const struct ctl_view *view, unsigned int node);
/* The age of the area that is refreshed most often. */
u64 ctl_node_age_ns(const struct ercnet_node_info *info);
/* A setting in force, as a file would give it. */
struct ctl_text ctl_setting_text(const struct ctl_view *view, unsigned int id);
/* "A", "B", "A and B" or "no channel". */
const char *ctl_channels_text(unsigned int mask);
/* "a", "b", "lower-a" or "lower-b". */
const char *ctl_port_word(unsigned int port);
/* "ok", or what is wrong with a port. */
const char *ctl_port_state(const struct ercnet_port_info *port);
/* The speeds in Mbit/s that the members report; *@half, if any is half duplex. */
struct ercnet_range ctl_view_speeds(const struct ctl_view *view, bool *half);
const char *ctl_red_state_word(unsigned int state);
const char *ctl_red_counter_word(enum ercnet_red_counter counter);
const char *ctl_board_counter_word(enum ercnet_blackboard_counter counter);
/* "manager", or under TDMA "coordinator". */
const char *ctl_manager_word(const struct ctl_view *view);
/* "module" or "daemon". */
const char *ctl_driver_word(const struct ercnet *ring);
/* The cycle setting, and whether it is a deadline. */
struct ctl_text ctl_cycle_text(const struct ctl_view *view);
/* The least, mean and longest time between this node's turns. */
struct ctl_text ctl_period_text(const struct ercnet_status *status);
u64 ctl_period_mean_ns(const struct ercnet_status *status);
/* Where bin @bin of ercnet_status.histogram starts. */
u64 ctl_bin_start_ns(unsigned int bin);

/* faults.c: how many of the faults, or of the @warnings, are root causes. */
int ctl_cause_count(const struct ctl_view *view, bool warnings);
/* Prints what follows from view->faults[@root], if that adds anything. */
void ctl_print_consequences(const struct ctl_view *view, int root,
			    const char *indent);

struct ctl_text ctl_fault_text(const struct ctl_view *view,
			       const struct ercnet_fault *fault);
struct ctl_text ctl_log_text(const struct ctl_view *view,
			     const struct ercnet_log *entry);

/* A node's number, or null for 0. */
json_t *ctl_json_node(unsigned int node);
json_t *ctl_json_channels(unsigned int mask);
json_t *ctl_json_period(const struct ercnet_status *status);
json_t *ctl_json_port(const struct ercnet_node_info *node,
		      const struct ercnet_port_info *port);
json_t *ctl_json_reds(const struct ctl_view *view);
/* Null if this node has none. */
json_t *ctl_json_blackboard(const struct ctl_view *view);
json_t *ctl_json_node_list(const struct ctl_view *view);
json_t *ctl_json_fault(const struct ctl_view *view,
		       const struct ercnet_fault *fault);
json_t *ctl_json_diagnosis(const struct ctl_view *view);
/* Adds a setting in force. The key of a time ends in _us. */
void ctl_json_add_setting(json_t *object, const struct ctl_view *view,
			  unsigned int id);

#endif
