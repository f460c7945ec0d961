// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The word for each value of an enum, in the order of their numbers. */
#include "text.h"

static const char *const states[] = { "down", "listening", "joining", "running",
				      "refused" };
static const char *const owners[] = { "unknown", "alive", "silent",
				      "faulty",	 "left",  "invalid" };
static const char *const admissions[] = { "all", "drop_bulk", "drop_soft",
					  "refuse" };

static const char *const counters[] = {
	"rx_frames",	   "rx_bytes",	       "tx_frames",
	"tx_bytes",	   "forwarded",	       "duplicates",
	"foreign",	   "malformed",	       "rejected",
	"orphans",	   "updates",	       "lost_updates",
	"tokens_repeated", "tokens_recovered", "tokens_stale",
	"evictions",	   "overruns",	       "soft_deferred",
	"bad_records",	   "events_sent",      "events_received",
	"events_failed",   "messages_sent",    "messages_received",
	"messages_failed", "packets_sent",     "packets_received",
	"packets_dropped", "tx_errors",	       "rx_dropped",
	"log_dropped",	   "slots_missed",     "beacons_missed",
	"relay_dropped",   "sent_now",	       "now_deferred",
};

_Static_assert(ARRAY_SIZE(counters) == ERCNET_COUNTERS, "a word for each");

static const char *const refusals[] = { "none",	       "duplicate",   "overlap",
					"version",     "ring_id",     "cell",
					"memory",      "access",      "load",
					"slot",	       "not_allowed", "closed",
					"coordinator", "blackboard" };

static const char *const faults[] = {
	"none",	 "link",      "node",	"application", "swapped",
	"lossy", "refused",   "split",	"isolated",    "overrun",
	"port",	 "red",	      "nic",	"mapping",     "coordinator",
	"relay", "topology",  "paused", "late",	       "stale",
	"speed", "blackboard"
};

static const char *const logs[] = {
	"none",	     "state",	"manager",	 "joined",	  "reborn",
	"left",	     "faulty",	"passed_over",	 "refused",	  "link_down",
	"link_up",   "channel", "channels_lost", "channels_back", "app_expired",
	"app_alive", "setting", "cells",	 "overrun",	  "mapping",
	"split",     "red",	"forgotten",	 "stale",	  "fresh",
	"port_down", "port_up"
};

static const char *const troubles[] = { "unknown", "gone",  "down", "mtu",
					"master",  "unfit", "taken" };

static const char *const blackboard_troubles[] = { "old_release", "size",
						   "catching_up", "lagging",
						   "no_room",	  "no_memory" };

const char *ercnet_state_word(unsigned int state)
{
	return ERCNET_WORD(states, state);
}

const char *ercnet_owner_word(unsigned int owner)
{
	return ERCNET_WORD(owners, owner);
}

const char *ercnet_refusal_word(unsigned int refusal)
{
	return ERCNET_WORD(refusals, refusal);
}

const char *ercnet_admission_word(unsigned int admission)
{
	return ERCNET_WORD(admissions, admission);
}

const char *ercnet_fault_word(unsigned int kind)
{
	return ERCNET_WORD(faults, kind);
}

const char *ercnet_trouble_word(unsigned int trouble)
{
	return ERCNET_WORD(troubles, trouble & ERCNET_TROUBLE_CAUSE);
}

const char *ercnet_blackboard_trouble_word(unsigned int trouble)
{
	return ERCNET_WORD(blackboard_troubles, trouble);
}

const char *ercnet_log_word(unsigned int kind)
{
	return ERCNET_WORD(logs, kind);
}

const char *ercnet_counter_word(unsigned int counter)
{
	return ERCNET_WORD(counters, counter);
}
