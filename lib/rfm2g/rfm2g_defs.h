/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* ERCNet's librfm2g: constants and structures. */
#ifndef ERCNET_RFM2G_DEFS_H
#define ERCNET_RFM2G_DEFS_H

#include "rfm2g_errno.h"
#include "rfm2g_types.h"

#define RFM2G_TRUE 1
#define RFM2G_FALSE 0
#define RFM2G_ON 1
#define RFM2G_OFF 0
#define RFM2G_ENABLE 1
#define RFM2G_DISABLE 0

#define RFM2G_NODE_MIN 0
#define RFM2G_NODE_MAX 255
#define RFM2G_NODE_UNKNOWN 0xFFFE
#define RFM2G_NODE_ALL 0xFFFF
#define RFM2G_NODE_SPECIAL_MIN 0xFFFE
#define RFM2G_NODE_SPECIAL_MAX 0xFFFF

#define RFM2G_NO_WAIT 0
#define RFM2G_INFINITE_TIMEOUT 0xFFFFFFFF

/* Flags in the offset of a mapping. */
#define RFM2G_DMA_MMAP_OFFSET 1
#define RFM2G_BAR0_MMAP_OFFSET 2
#define RFM2G_BAR2_MMAP_OFFSET 4

#ifndef MAX_PATH
#define MAX_PATH 128
#endif

typedef enum rfm2gEventType {
	RFM2GEVENT_RESET = 0,
	RFM2GEVENT_INTR1 = 1,
	RFM2GEVENT_INTR2 = 2,
	RFM2GEVENT_INTR3 = 3,
	RFM2GEVENT_INTR4 = 4,
	/* The rest are a card's own alarms. They never happen here. */
	RFM2GEVENT_BAD_DATA = 5,
	RFM2GEVENT_RXFIFO_FULL = 6,
	RFM2GEVENT_ROGUE_PKT = 7,
	RFM2GEVENT_RXFIFO_AFULL = 8,
	RFM2GEVENT_FIFO_AF = 8,
	RFM2GEVENT_SYNC_LOSS = 9,
	RFM2GEVENT_MEM_WRITE_INHIBITED = 10,
	RFM2GEVENT_LOCAL_MEM_PARITY_ERR = 11,
	RFM2GEVENT_LAST = 12
} RFM2GEVENTTYPE;

typedef enum {
	RFM2GCFGREGMEM = 0,
	RFM2GCFGREGIO = 1,
	RFM2GCTRLREGMEM = 2,
	RFM2GMEM = 3,
	RFM2GRESERVED0REG = 4,
	RFM2GRESERVED1REG = 5
} RFM2GREGSETTYPE;

typedef enum {
	RFM2G_MEM_OFFSET0 = 0,
	RFM2G_MEM_OFFSET1 = 1,
	RFM2G_MEM_OFFSET2 = 2,
	RFM2G_MEM_OFFSET3 = 3
} RFM2G_MEM_OFFSETTYPE;

typedef enum {
	RFM2G_BYTE = 1,
	RFM2G_WORD = 2,
	RFM2G_LONG = 4,
	RFM2G_LONGLONG = 8
} RFM2GDATAWIDTH;

/* There is no PCI device, so all but one of these are 0. */
typedef struct rfm2g_pci_config {
	RFM2G_UINT32 rfm2gOrWindowSize;
	RFM2G_UINT32 rfm2gOrRegSize;
	RFM2G_UINT32 rfm2gCsWindowSize;
	RFM2G_UINT32 rfm2gCsRegSize;
	RFM2G_UINT32 rfm2gWindowSize; /* the size of the memory */
	RFM2G_UINT32 devfn;
	RFM2G_UINT16 type;
	RFM2G_UINT8 interruptNumber;
	RFM2G_UINT8 bus;
	RFM2G_UINT8 function;
	RFM2G_UINT8 revision;
	RFM2G_UINT32 rfm2gBase;
	RFM2G_UINT32 rfm2gCsBase;
	RFM2G_UINT32 rfm2gOrBase;
} RFM2GPCICONFIG;

/* The revisions, Lcsr1 and BuildId are 0. */
typedef struct rfm2g_config {
	RFM2G_NODE NodeId; /* the setting card_id */
	RFM2G_UINT8 BoardId; /* 0x65, as of a 5565 */
	RFM2G_UINT8 Unit; /* the N of /dev/rfm2gN */
	RFM2G_UINT8 PlxRevision;
	RFM2G_UINT32 MemorySize; /* the setting blackboard */
	char Device[128]; /* the path that was opened */
	char Name[32]; /* "ERCNet" and the instance's name */
	char DriverVersion[16];
	RFM2G_UINT8 BoardRevision;
	RFM2G_UINT8 RevisionId;
	RFM2G_UINT32 Lcsr1;
	RFM2GPCICONFIG PciConfig;
	RFM2G_UINT16 BuildId;
} RFM2GCONFIG;

typedef struct rfm2g_event_info {
	RFM2G_UINT32 ExtendedInfo; /* out: what the sender gave */
	RFM2GEVENTTYPE Event; /* in */
	RFM2G_UINT32 Timeout; /* in: milliseconds */
	RFM2G_NODE NodeId; /* out: the sender */
	void *pDrvSpec; /* not used */
} RFM2GEVENTINFO;

typedef struct rfm2g_queue_info {
	RFM2G_UINT8 Event; /* in; the rest is out */
	RFM2G_BOOL Overflowed; /* events may have been lost */
	RFM2G_UINT8 QueuePeak; /* the most that waited at once, up to 255 */
	RFM2G_UINT8 reserved;
	RFM2G_UINT32 EventCount; /* that have come */
	RFM2G_UINT32 EventsQueued; /* that wait now */
	RFM2G_UINT32 QueueSize; /* both: how many can wait */
	RFM2G_UINT32 MaxQueueSize;
	RFM2G_UINT32 EventTimeout; /* of the latest wait, in milliseconds */
} RFM2GQINFO;

#endif
