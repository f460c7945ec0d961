/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The parts of "tune". Each calls only those above it. */
#ifndef ERCNETCTL_TUNE_H
#define ERCNETCTL_TUNE_H

#include <sys/types.h>

#include "../../shared/output.h"
#include "iface/iface.h"

#define TUNE_PORTS_MAX (2 * ERCNET_PORTS * IFACE_STACK_MAX)

struct tune {
	const struct ctl_call *call;
	bool apply;
	int priority;
	bool running; /* the node is */
	pid_t daemon; /* its process, or 0 */
	struct iface ports[TUNE_PORTS_MAX]; /* and the NICs under them */
	unsigned int port_count;
	json_t *rows; /* the report so far */
	json_t *saved; /* what --restore will put back */
	int saved_fd;
};

/* report.c */
enum tune_state {
	TUNE_GOOD,
	TUNE_DELAYS,
	TUNE_MENDED,
	TUNE_REFUSED,
	TUNE_RESTORED,
	TUNE_KEPT,
	TUNE_ABSENT,
	TUNE_UNKNOWN,
};

struct tune_row {
	const char *target; /* an interface or a thread */
	const char *setting;
	enum tune_state state;
	bool restarts_link;
	struct ctl_text value, was, reason; /* each may be empty */
};

void tune_report(struct tune *tune, const struct tune_row *row);
/* Reports @row in @state, with a @reason for it. */
void tune_explain(struct tune *tune, struct tune_row *row,
		  enum tune_state state, const char *reason);
/* CTL_FAULT if something still delays frames, or was not put back. */
int tune_print(const struct tune *tune);

/* saved.c: a setting's values from before its first change */
struct tune_saved {
	const char *target;
	const char *setting;
	int id; /* an interface's index, or a thread's id */
	const char *mark; /* tells it from a later one with that id */
	json_t *values;
};

/* Waits for any other "tune" of the instance that changes things. */
int tune_saved_open(struct tune *tune);
bool tune_saved_has(const struct tune *tune, const struct tune_saved *entry);
/* Keeps @entry unless it has one, and frees its values. Call it before a change. */
int tune_save(struct tune *tune, const struct tune_saved *entry);
/* False past the last. The entry belongs to @tune. */
bool tune_saved_at(const struct tune *tune, size_t index,
		   struct tune_saved *entry);
int tune_saved_clear(struct tune *tune);

/* ports.c */
void tune_find_node(struct tune *tune);
int tune_find_ports(struct tune *tune);

/* nic.c */
int tune_nic(struct tune *tune, struct iface *port);
void tune_restore_nic(struct tune *tune, const struct tune_saved *entry);

/* irqs.c: adds the numbers of the interrupts that serve @port to an array */
void tune_find_irqs(const struct iface *port, json_t *irqs);

/* threads.c */
#define TUNE_PRIORITY "priority"
int tune_threads(struct tune *tune);
void tune_restore_thread(struct tune *tune, const struct tune_saved *entry);

#endif
