/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The inside of librfm2g. It carries its own copy of libercnet, so that programs
 * need no other library, and may therefore use that one's inside too.
 *
 * A file calls only those named before it: status, queue, card, handle, then
 * config, transfer, mapping, send, event, wait and hardware, and last open and libc.
 */
#ifndef RFM2G_CARD_H
#define RFM2G_CARD_H

#include "ercnet/board.h"
#include "rfm2g_api.h"

#define RFM_TYPES RFM2GEVENT_LAST
#define RFM_SENT_TYPES (RFM2GEVENT_INTR4 + 1)
#define RFM_PATIENCE_NS (5 * ERCNET_SECOND)
#define RFM_NAP_NS ERCNET_MS

/* status.c */

/* Returns @status, and keeps libercnet's last error as its cause. */
RFM2G_STATUS rfm_explain(RFM2G_STATUS status);
/* The same for one that needs no cause. */
RFM2G_STATUS rfm_unexplained(RFM2G_STATUS status);
#define rfm_fail(status, ...) (erc_set_error(__VA_ARGS__), rfm_explain(status))

/* queue.c: the state of a node's events, which all its programs share. */

/* An event's id is this plus its type. Its data is a struct rfm_wire. */
#define RFM_EVENT_ID 0x52464d00
#define RFM_QUEUE_DEPTH 2048

struct rfm_wire {
	u8 payload[4]; /* most significant byte first, as is the next */
	u8 to[2]; /* a card id, or RFM2G_NODE_ALL */
	u8 from;
};

struct rfm_queue {
	pthread_mutex_t
		claim; /* held by its waiter, or its callback's thread */
	u32 cancels; /* a change releases the waiter */
	u32 head, tail; /* count the events that were put in, and taken out */
	u32 count, peak, timeout_ms;
	bool enabled, overflowed;
};

struct rfm_queues {
	struct ercnet *ring;
	struct rfm_shared *shared;
	int lock_fd;
	char name[64];
};

/* @key is the same in all the programs of one node. */
int rfm_queues_open(struct rfm_queues *queues, struct ercnet *ring,
		    const char *key);
/* Removes their file unless others use it. They go on working in this program. */
void rfm_queues_leave(struct rfm_queues *queues);
void rfm_queues_close(struct rfm_queues *queues);
/* Also files the events that have come. Returns the queues, indexed by type. */
struct rfm_queue *rfm_queues_lock(struct rfm_queues *queues);
void rfm_queues_unlock(struct rfm_queues *queues);
/* These two need the lock. */
bool rfm_queues_take(struct rfm_queues *queues, RFM2GEVENTINFO *info);
bool rfm_queue_claim(struct rfm_queue *queue);

/*
 * card.c: a node, as one program sees it. The program's handles share one, so
 * that a store through one's mapping stays ahead of another's event.
 */

/* What the holder of a queue's claim sleeps on. */
struct rfm_sleeper {
	struct erc_link *link;
	int kick_fd;
};

struct rfm_card {
	struct ercnet *ring;
	struct rfm_queues queues;
	struct rfm_sleeper sleeper[RFM_TYPES];
	/* For each enum rfm_need, since when it has not been met; or 0. */
	__aligned_u64 unmet_ns[2];
	unsigned int holders; /* handles and mappings */
	struct rfm_card *next;
	char key[PATH_MAX];
};

enum rfm_need {
	RFM_NEED_DRIVER,
	RFM_NEED_CURRENT,
};

/* Returns NULL with libercnet's error set. */
struct rfm_card *rfm_card_open(const char *name);
void rfm_card_hold(struct rfm_card *card);
void rfm_card_put(struct rfm_card *card);
/* Returns 0, or -1 with the error set once @need has been unmet for too long. */
int rfm_card_await(struct rfm_card *card, enum rfm_need need);
RFM2G_STATUS rfm_card_check_range(struct rfm_card *card, u64 offset, u64 bytes);
/* Has this program's sleeper on @type look again. Safe in a signal handler. */
void rfm_card_kick(struct rfm_card *card, unsigned int type);

/* After a write or an event. If this fails, they still go in the turn. */
static inline void rfm_hurry(struct ercnet *ring)
{
	erc_send_now(ring, false);
}

static inline u8 rfm_card_id(const struct ercnet_shared *shared)
{
	unsigned int node = ercnet_read_once(&shared->node);

	return ercnet_read_once(&shared->card_id[(node - 1) %
						 ERCNET_MAX_NODES]);
}

/* handle.c: handles, which stay good while a call is using them. */

struct rfm_callback {
	pthread_t thread;
	pid_t pid; /* of that thread's process; 0 if there is none, or it is to end */
};

struct rfm_handle {
	rfm2ghandle_t public;
	struct rfm_card *card;
	struct rfm_callback callback[RFM_TYPES];
	u32 dma_threshold;
	bool swap_dma, swap_pio;

	u32 state; /* RFM_OPEN, and twice the number of its users */
	bool taken;
	struct rfm_handle *next;
};

#define RFM_OPEN 1U

/* Takes over @card, unless it fails. The caller fills in the rest. */
struct rfm_handle *rfm_handle_new(struct rfm_card *card);
void rfm_handle_publish(struct rfm_handle *handle);
/* The open handle with that descriptor, or NULL. */
RFM2GHANDLE rfm_handle_of(int fd);
/* Within a call. Returns false if it was closed already. */
bool rfm_handle_close(struct rfm_handle *handle);

static inline bool rfm_handle_is_open(const struct rfm_handle *handle)
{
	return __atomic_load_n(&handle->state, __ATOMIC_SEQ_CST) & RFM_OPEN;
}

/* Unless @status says otherwise, this holds a handle, and keeps off pthread_cancel(). */
struct rfm_call {
	RFM2G_STATUS status;
	int cancel_state;
	struct rfm_handle *handle;
	struct rfm_card *card;
};

struct rfm_call rfm_enter(RFM2GHANDLE rh);
void rfm_leave(struct rfm_call *call);
/* Declares @call, which lasts to the end of the block. */
#define RFM_CALL(call, rh) \
	struct rfm_call call __attribute__((cleanup(rfm_leave))) = rfm_enter(rh)

/* For a call whose second argument is a type of event. */
static inline RFM2G_STATUS rfm_check_type(const struct rfm_call *call,
					  unsigned int type)
{
	if (call->status)
		return call->status;
	return type < RFM_TYPES ? RFM2G_SUCCESS : RFM2G_BAD_PARAMETER_2;
}

/* config.c */

RFM2G_STATUS rfm_config_refresh(struct rfm_card *card,
				struct rfm2g_config *config);

/* wait.c */

/* Returns false if there was none. */
bool rfm_callback_stop(struct rfm_handle *handle, unsigned int type);

#endif
