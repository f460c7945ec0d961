/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * librfm2g: the RFM2g interface of the 5565 reflective-memory cards, on ERCNet.
 * It is ERCNet's own work, and has no tie to the maker of those cards. The
 * manual's "Moving from the 5565" says how it differs from them.
 *
 * The card is a node, and its memory the blackboard. Threads may share a handle.
 * Any call that takes one may return NULL_DESCRIPTOR, NOT_OPEN, or
 * BAD_PARAMETER_n for its nth argument. Statuses are named without RFM2G_.
 *
 * These headers must compile as C89 and as C++98.
 */
#ifndef ERCNET_RFM2G_API_H
#define ERCNET_RFM2G_API_H

/* Programs count on getting these two. */
#include <pthread.h>
#include <semaphore.h>

#include "rfm2g_defs.h"
#include "rfm2g_version.h"

#ifdef __cplusplus
#define STDRFM2GCALL extern "C" RFM2G_STATUS
extern "C" {
#else
#define STDRFM2GCALL RFM2G_STATUS
#endif

typedef struct rfm2ghandle_s {
	/* For pread() and pwrite() on the memory, and nothing else. */
	__extension__ union {
		RFM2G_INT32 fd;
		RFM2G_INT32 rh_fd;
	};
	RFM2GCONFIG Config; /* as it was at RFM2gOpen() */
	RFM2G_UINT64 reserved[109];
} rfm2ghandle_t, *RFM2GHANDLE;

typedef void (*RFM2G_EVENT_FUNCPTR)(RFM2GHANDLE rh, RFM2GEVENTINFO *info);

/* Handles */

/*
 * /dev/rfm2gN is the instance ercnetN; for /dev/rfm2g0, $ERCNET_DEVICE comes first.
 * $RFM2G_DEVICES, as PATH=INSTANCE,..., comes before both.
 *
 * NO_RFM2G_BOARD: no such path, no running driver, or no blackboard. TIMED_OUT:
 * the node was not current within $RFM2G_OPEN_WAIT_S seconds, by default 10.
 * OS_ERROR: no permission, for one. It sets errno too.
 */
RFM2G_STATUS RFM2gOpen(char *path, RFM2GHANDLE *rh);
/* Ends the handle's waits and callbacks, and nulls *@rh. Mappings stay. */
RFM2G_STATUS RFM2gClose(RFM2GHANDLE *rh);
/*
 * Words for @status. If this thread's last failure was that, they also give the
 * cause, and are then good until its next failure.
 */
char *RFM2gErrorMsg(RFM2G_STATUS status);

/* The card */

RFM2G_STATUS RFM2gGetConfig(RFM2GHANDLE rh, RFM2GCONFIG *config);
RFM2G_STATUS RFM2gNodeID(RFM2GHANDLE rh, RFM2G_NODE *node);
RFM2G_STATUS RFM2gSize(RFM2GHANDLE rh, RFM2G_UINT32 *bytes);
RFM2G_STATUS RFM2gFirst(RFM2GHANDLE rh, RFM2G_UINT32 *offset);
RFM2G_STATUS RFM2gBoardID(RFM2GHANDLE rh, RFM2G_UINT8 *board);
/* Copies the path that was opened, of at most 128 bytes with its NUL. */
RFM2G_STATUS RFM2gDeviceName(RFM2GHANDLE rh, char *text);
/* Both copy this library's version, of at most 16 bytes. */
RFM2G_STATUS RFM2gDllVersion(RFM2GHANDLE rh, char *text);
RFM2G_STATUS RFM2gDriverVersion(RFM2GHANDLE rh, char *text);
/*
 * LINK_TEST_FAIL: this node is alone or off the ring, or the ring is broken
 * somewhere, even if the other channel still carries everything.
 */
RFM2G_STATUS RFM2gCheckRingCont(RFM2GHANDLE rh);
/* Frames go round all the time, so this is whether that check passes now. */
RFM2G_STATUS RFM2gClearOwnData(RFM2GHANDLE rh, RFM2G_BOOL *came_back);

/*
 * The memory
 *
 * A write waits while the driver is down, and a read also while the node is not
 * current. Once that has lasted for 5 seconds they fail at once, with
 * DRIVER_ERROR, until it ends. OUT_OF_RANGE: the bytes run past the end.
 */

RFM2G_STATUS RFM2gRead(RFM2GHANDLE rh, RFM2G_UINT32 offset, void *data,
		       RFM2G_UINT32 bytes);
RFM2G_STATUS RFM2gWrite(RFM2GHANDLE rh, RFM2G_UINT32 offset, void *data,
			RFM2G_UINT32 bytes);
/* The same, counted as DMA at any size. All four have finished on return. */
RFM2G_STATUS RFM2gReadDMA(RFM2GHANDLE rh, RFM2G_UINT32 offset, void *data,
			  RFM2G_UINT32 bytes);
RFM2G_STATUS RFM2gWriteDMA(RFM2GHANDLE rh, RFM2G_UINT32 offset, void *data,
			   RFM2G_UINT32 bytes);
RFM2G_STATUS RFM2gReadDMAwaitfinish(RFM2GHANDLE rh, RFM2G_UINT32 offset,
				    void *data, RFM2G_UINT32 bytes);
RFM2G_STATUS RFM2gWriteDMAwaitfinish(RFM2GHANDLE rh, RFM2G_UINT32 offset,
				     void *data, RFM2G_UINT32 bytes);

/* UNALIGNED_OFFSET: @offset is no multiple of the value's size. */
RFM2G_STATUS RFM2gPeek8(RFM2GHANDLE rh, RFM2G_UINT32 offset,
			RFM2G_UINT8 *value);
RFM2G_STATUS RFM2gPeek16(RFM2GHANDLE rh, RFM2G_UINT32 offset,
			 RFM2G_UINT16 *value);
RFM2G_STATUS RFM2gPeek32(RFM2GHANDLE rh, RFM2G_UINT32 offset,
			 RFM2G_UINT32 *value);
RFM2G_STATUS RFM2gPeek64(RFM2GHANDLE rh, RFM2G_UINT32 offset,
			 RFM2G_UINT64 *value);
RFM2G_STATUS RFM2gPoke8(RFM2GHANDLE rh, RFM2G_UINT32 offset, RFM2G_UINT8 value);
RFM2G_STATUS RFM2gPoke16(RFM2GHANDLE rh, RFM2G_UINT32 offset,
			 RFM2G_UINT16 value);
RFM2G_STATUS RFM2gPoke32(RFM2GHANDLE rh, RFM2G_UINT32 offset,
			 RFM2G_UINT32 value);
RFM2G_STATUS RFM2gPoke64(RFM2GHANDLE rh, RFM2G_UINT32 offset,
			 RFM2G_UINT64 value);

/*
 * These belong to the handle. A read or write of at least the threshold counts as
 * DMA, and the rest as PIO, which only chooses the setting for swapping. That
 * reverses the value of a peek or poke, and each whole, aligned 32-bit word of a
 * read or write. Mappings are never swapped.
 */
RFM2G_STATUS RFM2gSetDMAThreshold(RFM2GHANDLE rh, RFM2G_UINT32 bytes);
RFM2G_STATUS RFM2gGetDMAThreshold(RFM2GHANDLE rh, RFM2G_UINT32 *bytes);
RFM2G_STATUS RFM2gSetDMAByteSwap(RFM2GHANDLE rh, RFM2G_BOOL on);
RFM2G_STATUS RFM2gGetDMAByteSwap(RFM2GHANDLE rh, RFM2G_BOOL *on);
RFM2G_STATUS RFM2gSetPIOByteSwap(RFM2GHANDLE rh, RFM2G_BOOL on);
RFM2G_STATUS RFM2gGetPIOByteSwap(RFM2GHANDLE rh, RFM2G_BOOL *on);

/*
 * Maps the memory for loads and plain stores; a page is 4096 bytes. With
 * RFM2G_DMA_MMAP_OFFSET in @offset it makes a private buffer instead, and ignores
 * the rest of @offset. NOT_SUPPORTED: one of the other two flags.
 */
RFM2G_STATUS RFM2gUserMemory(RFM2GHANDLE rh, volatile void **address,
			     RFM2G_UINT64 offset, RFM2G_UINT32 pages);
RFM2G_STATUS RFM2gUserMemoryBytes(RFM2GHANDLE rh, volatile void **address,
				  RFM2G_UINT64 offset, RFM2G_UINT32 bytes);
/* Ends all of a mapping, and nulls *@address. MEM_NOT_MAPPED: it is none. */
RFM2G_STATUS RFM2gUnMapUserMemory(RFM2GHANDLE rh, volatile void **address,
				  RFM2G_UINT32 pages);
RFM2G_STATUS RFM2gUnMapUserMemoryBytes(RFM2GHANDLE rh, volatile void **address,
				       RFM2G_UINT32 bytes);

/*
 * Events
 *
 * Each type has one queue for all the node's programs, which also fills while the
 * type is disabled. When the last program has closed, the queues are empty and
 * the types disabled again.
 */

/*
 * Sends a type up to INTR4 to a card id or to RFM2G_NODE_ALL. It arrives after the
 * program's earlier writes and plain stores. As on a card, it is no error if
 * nobody has that id. NODE_ID_SELF: this node has.
 */
RFM2G_STATUS RFM2gSendEvent(RFM2GHANDLE rh, RFM2G_NODE to, RFM2GEVENTTYPE type,
			    RFM2G_UINT32 payload);
RFM2G_STATUS RFM2gEnableEvent(RFM2GHANDLE rh, RFM2GEVENTTYPE type);
RFM2G_STATUS RFM2gDisableEvent(RFM2GHANDLE rh, RFM2GEVENTTYPE type);
/*
 * Takes the oldest event of a type, and waits on through a restart of the driver.
 * NOT_ENABLED, TIMED_OUT, SIGNALED, WAIT_EVENT_CANCELED. EVENT_IN_USE: the type
 * has a waiter or callback, in any program of the node.
 */
RFM2G_STATUS RFM2gWaitForEvent(RFM2GHANDLE rh, RFM2GEVENTINFO *info);
/* EVENT_NOT_IN_USE: nobody waits. A callback goes on. */
RFM2G_STATUS RFM2gCancelWaitForEvent(RFM2GHANDLE rh, RFM2GEVENTTYPE type);
/* Enables the type, and has a new thread call @function for each event. */
RFM2G_STATUS RFM2gEnableEventCallback(RFM2GHANDLE rh, RFM2GEVENTTYPE type,
				      RFM2G_EVENT_FUNCPTR function);
/* Waits until a call that is under way has returned, unless it is the caller. */
RFM2G_STATUS RFM2gDisableEventCallback(RFM2GHANDLE rh, RFM2GEVENTTYPE type);
RFM2G_STATUS RFM2gGetEventCount(RFM2GHANDLE rh, RFM2GEVENTTYPE type,
				RFM2G_UINT32 *count);
RFM2G_STATUS RFM2gGetEventStats(RFM2GHANDLE rh, RFM2GQINFO *info);
/* These four take RFM2GEVENT_LAST for every type. The first two empty a queue. */
RFM2G_STATUS RFM2gClearEvent(RFM2GHANDLE rh, RFM2GEVENTTYPE type);
RFM2G_STATUS RFM2gFlushEventQueue(RFM2GHANDLE rh, RFM2GEVENTTYPE type);
RFM2G_STATUS RFM2gClearEventCount(RFM2GHANDLE rh, RFM2GEVENTTYPE type);
RFM2G_STATUS RFM2gClearEventStats(RFM2GHANDLE rh, RFM2GEVENTTYPE type);

/* A card's hardware and driver. All of these return NOT_SUPPORTED. */

RFM2G_STATUS RFM2gGetLed(RFM2GHANDLE rh, RFM2G_BOOL *on);
RFM2G_STATUS RFM2gSetLed(RFM2GHANDLE rh, RFM2G_BOOL on);
RFM2G_STATUS RFM2gGetDarkOnDark(RFM2GHANDLE rh, RFM2G_BOOL *on);
RFM2G_STATUS RFM2gSetDarkOnDark(RFM2GHANDLE rh, RFM2G_BOOL on);
RFM2G_STATUS RFM2gGetTransmit(RFM2GHANDLE rh, RFM2G_BOOL *on);
RFM2G_STATUS RFM2gSetTransmit(RFM2GHANDLE rh, RFM2G_BOOL on);
RFM2G_STATUS RFM2gGetLoopback(RFM2GHANDLE rh, RFM2G_BOOL *on);
RFM2G_STATUS RFM2gSetLoopback(RFM2GHANDLE rh, RFM2G_BOOL on);
RFM2G_STATUS RFM2gGetParityEnable(RFM2GHANDLE rh, RFM2G_BOOL *on);
RFM2G_STATUS RFM2gSetParityEnable(RFM2GHANDLE rh, RFM2G_BOOL on);
RFM2G_STATUS RFM2gGetMemoryOffset(RFM2GHANDLE rh, RFM2G_MEM_OFFSETTYPE *offset);
RFM2G_STATUS RFM2gSetMemoryOffset(RFM2GHANDLE rh, RFM2G_MEM_OFFSETTYPE offset);
RFM2G_STATUS RFM2gGetSlidingWindow(RFM2GHANDLE rh, RFM2G_UINT32 *offset,
				   RFM2G_UINT32 *bytes);
RFM2G_STATUS RFM2gSetSlidingWindow(RFM2GHANDLE rh, RFM2G_UINT32 offset);
RFM2G_STATUS RFM2gGetDebugFlags(RFM2GHANDLE rh, RFM2G_UINT32 *flags);
RFM2G_STATUS RFM2gSetDebugFlags(RFM2GHANDLE rh, RFM2G_UINT32 flags);
RFM2G_STATUS RFM2gReadReg(RFM2GHANDLE rh, RFM2GREGSETTYPE set,
			  RFM2G_UINT32 offset, RFM2G_UINT32 width, void *value);
RFM2G_STATUS RFM2gWriteReg(RFM2GHANDLE rh, RFM2GREGSETTYPE set,
			   RFM2G_UINT32 offset, RFM2G_UINT32 width,
			   RFM2G_UINT32 value);
RFM2G_STATUS RFM2gSetReg(RFM2GHANDLE rh, RFM2GREGSETTYPE set,
			 RFM2G_UINT32 offset, RFM2G_UINT32 width,
			 RFM2G_UINT32 mask);
RFM2G_STATUS RFM2gClearReg(RFM2GHANDLE rh, RFM2GREGSETTYPE set,
			   RFM2G_UINT32 offset, RFM2G_UINT32 width,
			   RFM2G_UINT32 mask);
RFM2G_STATUS RFM2gMapDeviceMemory(RFM2GHANDLE rh, RFM2GREGSETTYPE set,
				  volatile void **address);
RFM2G_STATUS RFM2gUnMapDeviceMemory(RFM2GHANDLE rh, RFM2GREGSETTYPE set,
				    volatile void **address);

#ifdef __cplusplus
}
#endif

#endif
