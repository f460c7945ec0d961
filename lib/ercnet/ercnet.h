/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * libercnet: the global memory of an ERCNet ring, on either driver.
 *
 * A call that fails returns -1 or NULL, sets errno and leaves a sentence for
 * ercnet_last_error(). Any call may fail with ENOMEM, and with ENOTCONN while
 * the driver is gone or its memory is damaged. One that asks the driver may
 * also fail with EACCES, EMFILE or EPROTO, or with ETIMEDOUT if a daemon gives
 * no answer in 5 seconds; it may then still carry the request out. The handle
 * stays good, and works again once the driver is back.
 *
 * Threads may share a handle, and a child may go on using it after fork().
 * Offsets count bytes from the start of the global memory. A time-out of 0 does
 * not wait and a negative one waits for ever; a signal ends a wait with EINTR.
 * In a mask of nodes, bit n - 1 stands for node n.
 *
 * Later releases may add errors and values of enums, and use reserved fields.
 * So expect values that you do not know, and zero a structure before you fill it.
 */
#ifndef ERCNET_H
#define ERCNET_H

#include <linux/ercnet.h>
#include <linux/ercnet_red.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ERCNET_DEFAULT_NAME "ercnet0"
#define ERCNET_FOREVER (-1)
#define ERCNET_AGE_NEVER UINT64_MAX
#define ERCNET_ALL_NODES UINT64_MAX
#define ERCNET_NODE_BIT(node) ((uint64_t)1 << ((node) - 1))

struct ercnet;

/* Handles */

/*
 * Opens and maps the instance @name: the daemon's $ERCNET_RUN_DIR/NAME/memory or
 * the module's /dev/NAME. NULL is $ERCNET_DEVICE, or else ERCNET_DEFAULT_NAME.
 *
 * EINVAL: no valid name. ENOENT: no such instance. EACCES: not in its group.
 * EPROTONOSUPPORT: driver and library differ in version. EPROTO: the file is
 * not a whole ERCNet memory.
 */
struct ercnet *ercnet_open(const char *name);
/*
 * The same without mapping, for the calls under "Control". With the module it
 * needs no group. Calls that use the memory fail with EBADF, or return 0 if
 * their result is unsigned.
 */
struct ercnet *ercnet_open_control(const char *name);
/*
 * Hands waiting records to the driver and frees @ring, which may be NULL. No
 * other thread may be using it, and its messages must have been freed.
 */
void ercnet_close(struct ercnet *ring);

/*
 * Why this thread's last call failed: what, where and what to do. Like errno,
 * it may change in the next call, even one that succeeds. The words may change
 * between releases.
 */
const char *ercnet_last_error(void);
/* For libraries on top of this one: sets that and errno, and returns -1. */
int ercnet_set_last_error(int error, const char *text);
const char *ercnet_version(void);

enum ercnet_driver {
	ERCNET_DRIVER_MODULE = 1,
	ERCNET_DRIVER_DAEMON
};

const char *ercnet_name(const struct ercnet *ring);
enum ercnet_driver ercnet_get_driver(const struct ercnet *ring);

/*
 * The memory. Reading, writing and kicking normally make no system call;
 * applications.md lists the exceptions.
 */

/* This node's number. */
int ercnet_node(struct ercnet *ring);
/* An enum ercnet_state; ERCNET_STATE_DOWN if the driver is dead or stopped. */
int ercnet_get_state(struct ercnet *ring);
/* The enum ercnet_owner of @node. EINVAL: no node's number. */
int ercnet_get_owner(struct ercnet *ring, unsigned int node);
/* The mask of the ring's members; 0 while the driver is down. */
uint64_t ercnet_members(struct ercnet *ring);

/*
 * The whole global memory, for plain loads and stores. @size may be NULL. The
 * address stays mapped until ercnet_close(). If a restarted driver makes a new
 * memory, the handle's next call puts that there, unless its layout differs:
 * then this returns another address. So call it in every cycle.
 */
void *ercnet_memory(struct ercnet *ring, size_t *size);

/*
 * Where the fast or slow area of @node (0: this one) lies. @offset or @size may
 * be NULL. EINVAL: no such number or kind. ENOENT: no such area is known.
 */
int ercnet_get_area(struct ercnet *ring, unsigned int node,
		    enum ercnet_area_kind kind, size_t *offset, size_t *size);

/* How far a value can be trusted. */
struct ercnet_freshness {
	uint64_t age_ns; /* since the last refresh, or ERCNET_AGE_NEVER */
	uint32_t updates; /* counts the area's refreshes */
	uint32_t round; /* of the last refresh */
	uint8_t alive; /* 1: driver and owner run, and the area has come */
	uint8_t node; /* the area's owner */
	uint8_t owner; /* enum ercnet_owner; UNKNOWN while the driver is down */
	uint8_t state; /* this node's enum ercnet_state */
	uint8_t reserved[12];
};

/*
 * Copies @size bytes at @offset, which must lie in one area. Each record is
 * seen entirely or not at all. A stale area is no error: its last good value is
 * read, and @freshness, which may be NULL, tells. With @size 0 only that is
 * filled.
 *
 * ENOENT: no known area holds @offset. ERANGE: the bytes run past the area or
 * the memory. EAGAIN: the area changed during each of many tries. After a
 * failure, @data is undefined.
 */
int ercnet_read(struct ercnet *ring, size_t offset, void *data, size_t size,
		struct ercnet_freshness *freshness);

/*
 * Writes one record, which must lie in one of this node's areas. It goes out
 * with that area's next refresh. The driver is only called when more records
 * wait than a lane holds, and for a writer's first one.
 *
 * EPERM: not within one of this node's areas. EMSGSIZE: above the record_limit
 * setting. EUSERS: every lane is taken (the writers setting). ENOBUFS: the
 * driver is down and the lane is full.
 */
int ercnet_write(struct ercnet *ring, size_t offset, const void *data,
		 size_t size);

/*
 * Returns a private copy of @size bytes at @offset, aligned for any type.
 * Change it, then pass it to ercnet_commit(), which writes it as one record, or
 * to ercnet_abort(). Both free it, even on failure. Errors as ercnet_write().
 */
void *ercnet_begin(struct ercnet *ring, size_t offset, size_t size);
int ercnet_commit(struct ercnet *ring, void *record);
void ercnet_abort(struct ercnet *ring, void *record);

/*
 * The time that all nodes share, which wall-clock steps do not touch. It never
 * goes back on one handle, unless the driver restarts or the node comes to be
 * on another ring.
 */
uint64_t ercnet_time_ns(struct ercnet *ring);
uint32_t ercnet_round(struct ercnet *ring);

/*
 * Sends without waiting for the turn: what has changed in this node's fast area, its
 * new writes to the blackboard, and its urgent events. The bytes that a node may send
 * so in a round are limited, and what does not fit waits for the turn; that is no
 * failure. Calls in quick succession are gathered. It normally makes one system call,
 * and does not wait for the driver.
 *
 * ENOSPC: this node has no allowance; a cycle that is a deadline needs the setting
 * out_of_turn. EOPNOTSUPP: TDMA, or a driver of release 1.0. In all those cases the
 * data still goes in the turn.
 */
int ercnet_send_now(struct ercnet *ring);

/* Feeds the application watchdog. */
int ercnet_kick(struct ercnet *ring);

/* Asks the driver to store waiting records in the local memory now. */
int ercnet_flush(struct ercnet *ring);

/*
 * Arms the application watchdog, or with 0 disarms it. Without a kick for
 * @timeout_ns, every node sees this one as ERCNET_OWNER_INVALID. Closing the
 * handle does not disarm it, and a kick arms a restarted driver again.
 * ERANGE: above an hour.
 */
int ercnet_arm_watchdog(struct ercnet *ring, uint64_t timeout_ns);

/*
 * The blackboard: a second memory, in which any node writes any byte. Here
 * offsets count from its start. It is mapped at the first of these calls. With the
 * daemon, mlockall() without MCL_ONFAULT then gives all of it RAM.
 *
 * ENXIO: this node has none. EOPNOTSUPP: the driver is of release 1.0. ERANGE:
 * the bytes run past its end.
 */

int ercnet_blackboard_size(struct ercnet *ring, size_t *size);
/*
 * Returns 1 if this copy has caught up with the ring's, and 0 if it has not or
 * the driver is dead or stopped. While the driver runs it makes no system call.
 */
int ercnet_blackboard_current(struct ercnet *ring);

/*
 * This node's programs see the bytes at once. Every node gets a program's writes
 * in the order made, and ahead of its later events and messages. More than
 * ERCNET_BLACKBOARD_WRITE_MAX bytes (64 kB) go as several writes, from the front;
 * after a failure the first of those may have been made.
 *
 * It waits while the ring has enough to send, while a driver that has just started
 * catches up, and for one that is down. No signal ends that, but it fails once
 * nothing has moved for 5 seconds: with ETIMEDOUT, or ENOTCONN if there is no
 * driver. Otherwise the only system calls are for a writer's first write, a full
 * lane, and with the daemon a page's first write.
 *
 * ENOSPC: the cycle leaves no time for the blackboard, or the daemon's run folder
 * is full. EUSERS: every lane is taken (the writers setting).
 */
int ercnet_blackboard_write(struct ercnet *ring, size_t offset,
			    const void *data, size_t size);
/*
 * The same, but where that would wait it writes nothing and fails with EAGAIN, or
 * with ENOTCONN. It does wait for the handle's plain stores to be taken.
 * EMSGSIZE: above ERCNET_BLACKBOARD_WRITE_MAX.
 */
int ercnet_blackboard_try_write(struct ercnet *ring, size_t offset,
				const void *data, size_t size);
/*
 * Copies from this node's copy, current or not, and normally with no system call.
 * Bytes that nobody wrote are zero. A read of up to 64 kB sees each write call
 * entirely or not at all; a longer one is several reads, from the front. It waits
 * for a write that is under way, and about 0.1 s if that writer was stopped or
 * killed. If writers keep spoiling it, it takes a lane to keep them off.
 *
 * EAGAIN: even that failed for 5 seconds. After a failure, @data is undefined.
 */
int ercnet_blackboard_read(struct ercnet *ring, size_t offset, void *data,
			   size_t size);
/*
 * Returns once this copy is current, and every node that has a blackboard has
 * what this node's programs wrote before the call. It waits for a driver that is
 * down, and at the time-out fails with ETIMEDOUT, or ENOTCONN if there is none.
 *
 * ECONNRESET: the driver has restarted since a write or plain store of this handle
 * that no sync had confirmed, so those may be lost. This is told once.
 */
int ercnet_blackboard_sync(struct ercnet *ring, int64_t timeout_ns);

/*
 * Chooses the bytes whose writing, by any node, is ERCNET_WAKE_BLACKBOARD; ask for
 * that with ercnet_subscribe(). A handle has one range, at first none, and @size 0
 * ends it. It is also reported once at the start, and after a restart of the
 * driver. EUSERS, here or in subscribing: 64 handles of this node watch or make
 * plain stores already, where one that does both counts twice.
 */
int ercnet_blackboard_watch(struct ercnet *ring, size_t offset, size_t size);

#define ERCNET_BLACKBOARD_WRITABLE 0x1U

/*
 * The whole blackboard, for plain loads. @size may be NULL. Writes appear in
 * their order, but a load may meet one half done; load a flag with acquire order.
 * A load from a page that nobody wrote gives it RAM, which a read call does not.
 * The address stays mapped until ercnet_close(), and follows a restarted driver as
 * that of ercnet_memory() does, at the handle's next call on the blackboard.
 *
 * With ERCNET_BLACKBOARD_WRITABLE in @flags it is another address, which takes
 * plain stores too. The driver looks for them in each of its turns, but with n
 * pages in use no more than once in 4n microseconds. They also leave at close and
 * exit, and ahead of the handle's next write, sync, event, message or send_now, each of which
 * then costs a call to the driver. None overtakes an earlier write call. Among
 * themselves they keep no order, and a store of the value that is there is no write.
 *
 * The first store to a page raises SIGSEGV. The library handles that, passes other
 * faults on to the earlier handler, and has a thread of its own ask the driver.
 * A page is in use until it has not changed for 0.5 to 1 s. So do not block that
 * signal in a thread that stores, or replace the handler without passing faults
 * on. A system call, such as read(), cannot store there: it fails with EFAULT.
 *
 * A store waits for the driver as a write does. Where a write would fail, it is
 * lost, and the handle's next write, sync, event or message fails with EIO.
 *
 * EINVAL: unknown @flags.
 */
void *ercnet_blackboard_map(struct ercnet *ring, size_t *size,
			    unsigned int flags);

/* Waiting */

/*
 * Chooses the ERCNET_WAKE_* that ercnet_wait() reports; until then it is
 * ERCNET_WAKE_CYCLE. @nodes narrows ERCNET_WAKE_UPDATE. Events and messages may
 * be waiting already, so those two are reported once at the start, and after a
 * restart of the driver. EINVAL: no bits, or unknown ones. EOPNOTSUPP: a driver
 * of release 1.0 knows none of them; otherwise it reports those that it knows.
 */
int ercnet_subscribe(struct ercnet *ring, unsigned int wake, uint64_t nodes);
/*
 * Returns the ERCNET_WAKE_* that have happened since the last call, waiting for
 * one, or 0 at the time-out. It waits on through a restart of the driver, and
 * reports its going and coming as ERCNET_WAKE_LOG. Of several threads that wait
 * on one handle, one gets each wake-up.
 */
int ercnet_wait(struct ercnet *ring, int64_t timeout_ns);
/*
 * Sets how long before each of this node's turns ERCNET_WAKE_AHEAD comes; ask for
 * that with ercnet_subscribe(). What the program then writes leaves in that turn.
 * The time of a turn is foreseen from the earlier ones, so allow for their jitter.
 *
 * ERANGE: @lead_ns is 0, or not below the cycle. EOPNOTSUPP: the token runs free,
 * or the driver is of release 1.0.
 */
int ercnet_wake_ahead(struct ercnet *ring, uint64_t lead_ns);
/*
 * How often the turn had begun before the program was done after ERCNET_WAKE_AHEAD.
 * It is done when it next calls ercnet_wait(). So a program that has more to do, or
 * that polls, calls that with time-out 0 as soon as it has written.
 */
uint64_t ercnet_times_late(struct ercnet *ring);
/*
 * A descriptor for poll(), the same until ercnet_close(), which closes it. When
 * it is readable call ercnet_wait() with time-out 0, which may return 0.
 */
int ercnet_get_fd(struct ercnet *ring);

/* Urgent events */

#define ERCNET_EVENTS_AT_ONCE 512

/*
 * Queues @count events, all or none. Fill in id, to, and at will status, len,
 * data, time_ns and kind (ERCNET_EVENT_WANT_ACK). They are numbered from
 * *@serial on, which may be NULL; a report carries its event's serial.
 *
 * EINVAL: a bad field, or to this node. EMSGSIZE: too long, or more than
 * ERCNET_EVENTS_AT_ONCE. ENOBUFS: the queue is full. EHOSTUNREACH: none of
 * those addressed is on the ring. ENETDOWN: this node is not. ENOSPC: the cycle
 * leaves no time for events.
 */
int ercnet_send_events(struct ercnet *ring, const struct ercnet_event *events,
		       size_t count, uint32_t *serial);
/* Sends one event, with no report, to ERCNET_TO_ALL, a node or a group. */
int ercnet_send_event(struct ercnet *ring, unsigned int to, uint32_t id,
		      const void *data, size_t size);
/*
 * Takes the next event or report that came since the handle was opened. Returns
 * 1, or 0 at the time-out. Every handle sees every event: one from another node
 * as ERCNET_EVENT_PLAIN, and the reports of all this node's programs. After a
 * restart of the local driver one may come again, with the same from and serial.
 */
int ercnet_receive_event(struct ercnet *ring, struct ercnet_event *event,
			 int64_t timeout_ns);
/* How many were overwritten before ercnet_receive_event() came to them. */
uint64_t ercnet_missed_events(struct ercnet *ring);

/* Messages: reliable, ordered, up to ERCNET_MESSAGE_MAX bytes */

/* Ports tell applications on one node apart. Higher ones are the library's. */
#define ERCNET_MESSAGE_PORT_MAX 0xfeff

struct ercnet_message;

/* Told as a transfer advances. Any result but 0 ends it with ECANCELED. */
struct ercnet_progress {
	int (*report)(void *context, size_t done, size_t total);
	void *context;
};

/*
 * Returns once the message is whole in the queue of @node. On failure it is
 * withdrawn, unless it has just arrived. @progress may be NULL.
 *
 * EINVAL: no other node or port, or a time-out of 0. EMSGSIZE: too long.
 * EHOSTUNREACH: @node is not on the ring, or was lost. ENETDOWN: this node is
 * not on it. ENOSPC: the cycle leaves no time for messages. ECONNREFUSED: too
 * long for the queue of @node, or @port is full and unread there. ETIMEDOUT.
 */
int ercnet_send_message(struct ercnet *ring, unsigned int node,
			unsigned int port, const void *data, size_t size,
			int64_t timeout_ns,
			const struct ercnet_progress *progress);
/*
 * The same for a loop that cannot wait: returns once the local driver has the
 * message. If it is refused, or either node is lost first, only a counter tells.
 * ENOBUFS: the queue is full.
 */
int ercnet_post_message(struct ercnet *ring, unsigned int node,
			unsigned int port, const void *data, size_t size);
/*
 * Claims the oldest message for @port from @node (0: any). Before closing @ring
 * pass it to ercnet_message_free(), which removes it from the queue, or to
 * ercnet_message_return(). If the program dies first, it stays queued.
 *
 * EINVAL: a bad node or port. ETIMEDOUT: none came, also with a time-out of 0.
 */
struct ercnet_message *
ercnet_receive_message(struct ercnet *ring, unsigned int node,
		       unsigned int port, int64_t timeout_ns,
		       const struct ercnet_progress *progress);

/* The bytes are followed by a NUL, which the size does not count. */
const void *ercnet_message_data(const struct ercnet_message *message);
size_t ercnet_message_size(const struct ercnet_message *message);
unsigned int ercnet_message_sender(const struct ercnet_message *message);
/* Both take NULL. */
void ercnet_message_free(struct ercnet_message *message);
void ercnet_message_return(struct ercnet_message *message);

/* Requests, which an application on the other node may choose to serve */

enum ercnet_remote_op {
	ERCNET_REMOTE_IDENTIFY = 1, /* -> text: what serves there */
	ERCNET_REMOTE_STATUS, /* -> text: how it is doing */
	ERCNET_REMOTE_UPLOAD, /* name, data: stores a file there */
	ERCNET_REMOTE_DOWNLOAD, /* name -> the file's bytes */
	ERCNET_REMOTE_CREATE, /* name: makes a program of that file */
	ERCNET_REMOTE_START, /* from here on, name: the program */
	ERCNET_REMOTE_STOP,
	ERCNET_REMOTE_RESTART,
	ERCNET_REMOTE_DELETE,
	ERCNET_REMOTE_KILL,
};

#define ERCNET_REMOTE_NAME_MAX 255
#define ERCNET_REMOTE_DATA_MAX (ERCNET_MESSAGE_MAX - 512)

/*
 * Asks @node and returns its answer, to be freed with ercnet_message_free().
 * @name and @data may be NULL. The time-out must be above 0: a request that has
 * outlived it is never served.
 *
 * Errors as ercnet_send_message(); ETIMEDOUT also if nothing serves there. A
 * refusal gives the server's sentence and EACCES, ENOENT, EEXIST, EINVAL,
 * EBUSY, ENOSPC, EFBIG, ESRCH or EOPNOTSUPP, or EREMOTEIO for any other.
 */
struct ercnet_message *
ercnet_remote_call(struct ercnet *ring, unsigned int node,
		   enum ercnet_remote_op op, const char *name, const void *data,
		   size_t size, int64_t timeout_ns,
		   const struct ercnet_progress *progress);
/*
 * Takes the next request. Answer or refuse it, then free it. Its name is the
 * peer's text: check it before use. ETIMEDOUT: none came.
 */
struct ercnet_message *ercnet_remote_accept(struct ercnet *ring,
					    int64_t timeout_ns);
enum ercnet_remote_op
ercnet_remote_get_op(const struct ercnet_message *request);
const char *ercnet_remote_get_name(const struct ercnet_message *request);
/* Both wait for delivery, for as long as the caller does. */
int ercnet_remote_answer(struct ercnet_message *request, const void *data,
			 size_t size);
int ercnet_remote_refuse(struct ercnet_message *request, int error,
			 const char *reason);

/* Two rings with the same memory map, of which one may fail */

struct ercnet_pair;

/* Fails only if neither opens; the other is taken up when it appears. */
struct ercnet_pair *ercnet_pair_open(const char *first, const char *second);
void ercnet_pair_close(struct ercnet_pair *pair);
/* The handle of ring 0 or 1, which @pair owns. Errors as ercnet_open(). */
struct ercnet *ercnet_pair_ring(struct ercnet_pair *pair, unsigned int which);
/* Writes both. Returns how many took the record, and fails if neither did. */
int ercnet_pair_write(struct ercnet_pair *pair, size_t offset, const void *data,
		      size_t size);
/* Reads the fresh one and returns which it was, 0 or 1. */
int ercnet_pair_read(struct ercnet_pair *pair, size_t offset, void *data,
		     size_t size, struct ercnet_freshness *freshness);

/*
 * Control
 *
 * The structures of <linux/ercnet.h> may grow, so each call takes the @size of
 * one as the caller knows it. Lists fill up to @room entries and return how
 * many they filled; if that is @room, there may be more. Changes need
 * CAP_NET_ADMIN or the daemon's user, or fail with EPERM.
 */

struct ercnet_setting_value {
	uint64_t id; /* enum ercnet_setting_id */
	uint64_t value;
};

/* The instances' names, sorted and ended by NULL. One free() releases all. */
char **ercnet_list(void);

/*
 * Makes an instance in the module. Of each port, port, rx and tx count. @label
 * may be NULL. ENOENT: the module is not loaded.
 */
int ercnet_up(const char *name, const char *label,
	      const struct ercnet_port_info *ports, size_t port_size,
	      size_t port_count, const struct ercnet_setting_value *settings,
	      size_t setting_count);
/* Leaves the ring and removes the instance. @ring must still be closed. */
int ercnet_down(struct ercnet *ring);

int ercnet_get_status(struct ercnet *ring, struct ercnet_status *status,
		      size_t size);
/* All zero if this node has no blackboard, or its driver is of release 1.0. */
int ercnet_get_blackboard(struct ercnet *ring,
			  struct ercnet_blackboard_info *info, size_t size);
/* The node's name; ERCNET_LABEL_SIZE bytes hold any. */
int ercnet_get_label(struct ercnet *ring, char *label, size_t size);
/* Indexed by enum ercnet_counter; those that the driver lacks read 0. */
int ercnet_get_counters(struct ercnet *ring, uint64_t *counters, size_t count);
/* Those in force, indexed by enum ercnet_setting_id in the same way. */
int ercnet_get_settings(struct ercnet *ring, uint64_t *values, size_t count);
/*
 * Changes all or none. Cycle, redundancy, watchdog, token_timeout and ttrt hold
 * for the whole ring, so for those it waits four turns, and at least 0.2 s, to
 * see that they last. For this node's region and areas it waits until they are
 * in force here: under TDMA, up to a superframe. No signal ends these waits.
 *
 * EINVAL, ERANGE: a bad value. EOPNOTSUPP: it cannot change on a running node.
 * EADDRINUSE: regions would overlap. ENOSPC: the cycle cannot hold the load.
 * EAGAIN: another node's change overtook one of those five. ETIMEDOUT: the node
 * got no turns. After the last two, the other settings have changed.
 */
int ercnet_set_settings(struct ercnet *ring,
			const struct ercnet_setting_value *settings,
			size_t count);
/*
 * Has the ring stop missing the mask of @nodes, until they come back. It has
 * taken effect once ercnet_status.forgotten has them.
 *
 * EBUSY: one of them is on the ring. ENETDOWN: this node is not.
 */
int ercnet_forget(struct ercnet *ring, uint64_t nodes);

int ercnet_get_ports(struct ercnet *ring, struct ercnet_port_info *ports,
		     size_t size, size_t room);
int ercnet_get_reds(struct ercnet *ring, struct ercnet_red_info *reds,
		    size_t size, size_t room);
int ercnet_get_nodes(struct ercnet *ring, struct ercnet_node_info *nodes,
		     size_t size, size_t room);
/* What ercnetctl diagnose shows, warnings last. */
int ercnet_get_faults(struct ercnet *ring, struct ercnet_fault *faults,
		      size_t size, size_t room);
/* Oldest first, from the entry numbered @serial (0: the oldest kept). */
int ercnet_get_log(struct ercnet *ring, uint32_t serial,
		   struct ercnet_log *entries, size_t size, size_t room);

/* One word each, such as "running" or "faulty". */
const char *ercnet_state_name(unsigned int state);
const char *ercnet_owner_name(unsigned int owner);

#ifdef __cplusplus
}
#endif

#endif
