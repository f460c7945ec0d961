// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <arpa/inet.h>
#include <linux/filter.h>
#include <net/ethernet.h>
#include <sys/mman.h>

#include "daemon.h"

/*
 * A mapped ring, unlike SO_RCVBUF, is not capped for users without
 * CAP_NET_ADMIN, and looking into it takes no system call. Version 2, because
 * version 3 holds frames back until a block is full or a millisecond is over.
 */
#define PORT_BLOCK_BYTES 65536 /* a multiple of every page size */
#define PORT_DATA_AT (TPACKET_ALIGN(TPACKET2_HDRLEN) + 16)
#define PORT_SLOT_BYTES TPACKET_ALIGN(PORT_DATA_AT + ERCNET_FRAME_MAX)
#define PORT_BLOCK_SLOTS (PORT_BLOCK_BYTES / PORT_SLOT_BYTES)
#define PORT_MIN_SLOTS 256
#define PORT_MAX_SLOTS 16384
/* What a frame costs in a send buffer, with the kernel's overhead. */
#define PORT_QUEUED_BYTES 2304
/* The filter cuts foreign frames down to this, and they are only counted. */
#define PORT_FOREIGN_LEN 1
#define PORT_PRIORITY 6 /* the highest that needs no privilege */

static u32 port_round_frames(u32 memory)
{
	u32 frames = memory / (ERCNET_SECTIONS_MAX - ERCNET_AREA_HEAD) +
		     ERCNET_MAX_NODES;

	return (u32)ercnet_min(ercnet_max(frames, PORT_MIN_SLOTS),
			       PORT_MAX_SLOTS);
}

static int port_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value));
}

static int port_open_rx(struct port *port, u32 frames)
{
	u32 blocks = (frames + PORT_BLOCK_SLOTS - 1) / PORT_BLOCK_SLOTS;
	struct tpacket_req request = {
		.tp_block_size = PORT_BLOCK_BYTES,
		.tp_block_nr = blocks,
		.tp_frame_size = PORT_SLOT_BYTES,
		.tp_frame_nr = blocks * PORT_BLOCK_SLOTS,
	};
	int fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (fd < 0 || port_option(fd, SOL_PACKET, PACKET_VERSION, TPACKET_V2) ||
	    setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &request,
		       sizeof(request)))
		return -errno;
	port->rx_fd = fd;
	port->slots = request.tp_frame_nr;
	port->ring = mmap(NULL, (size_t)blocks * PORT_BLOCK_BYTES,
			  PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (port->ring == MAP_FAILED)
		return -errno;
	return event_watch(fd, EPOLLIN | EPOLLET, NULL);
}

static int port_open_tx(struct port *port, u32 frames)
{
	int room = (int)(frames * PORT_QUEUED_BYTES);
	int fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -errno;
	if (port_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, room))
		port_option(fd, SOL_SOCKET, SO_SNDBUF, room);
	port_option(fd, SOL_SOCKET, SO_PRIORITY, PORT_PRIORITY);
	port->tx_fd = fd;
	port->to = (struct sockaddr_ll){
		.sll_family = AF_PACKET,
		.sll_protocol = htons(port->ethertype),
		.sll_halen = ETH_ALEN,
		.sll_addr = ERCNET_GROUP_ADDRESS,
	};
	for (u32 i = 0; i < PORT_BATCH; i++)
		port->messages[i].msg_hdr = (struct msghdr){
			.msg_name = &port->to,
			.msg_namelen = sizeof(port->to),
			.msg_iov = &port->vectors[i],
			.msg_iovlen = 1,
		};
	return 0;
}

int port_open(struct port *port, u16 ethertype, u32 memory)
{
	u32 frames = port_round_frames(memory);
	int err;

	port->ethertype = ethertype;
	err = port_open_rx(port, frames);
	return err ? err : port_open_tx(port, frames);
}

/*
 * Linux strips a VLAN tag and still gives the frame to the parent's sockets:
 * as the VLAN device's if there is one, and else as one for another host.
 */
static int port_filter(const struct port *port, int ifindex)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_IFINDEX),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, (u32)ifindex, 0, 3),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OTHERHOST, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, ERCNET_FRAME_MAX),
		BPF_STMT(BPF_RET | BPF_K, PORT_FOREIGN_LEN),
	};
	struct sock_fprog filter = { .len = ARRAY_SIZE(code), .filter = code };

	return setsockopt(port->rx_fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter,
			  sizeof(filter));
}

int port_bind(const struct port *port, int ifindex)
{
	struct sockaddr_ll from = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(port->ethertype),
		.sll_ifindex = ifindex,
	};
	struct packet_mreq group = {
		.mr_ifindex = ifindex,
		.mr_type = PACKET_MR_MULTICAST,
		.mr_alen = ETH_ALEN,
		.mr_address = ERCNET_GROUP_ADDRESS,
	};

	if (port_filter(port, ifindex) ||
	    setsockopt(port->rx_fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &group,
		       sizeof(group)) ||
	    bind(port->rx_fd, (struct sockaddr *)&from, sizeof(from)))
		return -errno;
	return 0;
}

int port_bound(const struct port *port)
{
	struct sockaddr_ll from = {};
	int error;
	socklen_t len = sizeof(error);

	/* Takes the ENETDOWN that an interface leaves when it goes down. */
	getsockopt(port->rx_fd, SOL_SOCKET, SO_ERROR, &error, &len);
	len = sizeof(from);
	getsockname(port->rx_fd, (struct sockaddr *)&from, &len);
	return from.sll_ifindex > 0 ? from.sll_ifindex : 0;
}

static struct tpacket2_hdr *port_slot(const struct port *port, u32 slot)
{
	size_t block = slot / PORT_BLOCK_SLOTS;

	return (void *)(port->ring + block * PORT_BLOCK_BYTES +
			slot % PORT_BLOCK_SLOTS * PORT_SLOT_BYTES);
}

bool port_peek(const struct port *port, struct port_frame *frame)
{
	struct tpacket2_hdr *slot = port_slot(port, port->head);

	/* Acquire: the kernel sets the status after it has copied the frame. */
	if (!(__atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE) &
	      TP_STATUS_USER))
		return false;
	*frame = (struct port_frame){
		.data = (u8 *)slot + slot->tp_net,
		.len = slot->tp_snaplen,
		.foreign = slot->tp_snaplen <= PORT_FOREIGN_LEN,
		.order = (u64)slot->tp_sec << 32 | slot->tp_nsec,
	};
	return true;
}

static void port_queue(struct port *port, u8 *frame, u32 len)
{
	port->vectors[port->queued].iov_base = frame;
	port->vectors[port->queued++].iov_len = len;
}

void port_next(struct port *port, const struct port_frame *frame, bool forward)
{
	if (port_slot(port, port->head)->tp_status & TP_STATUS_LOSING)
		port->overflowed = true;
	if (++port->head == port->slots)
		port->head = 0;
	port->held++;
	if (forward)
		port_queue(port, frame->data, frame->len);
	if (port->held == PORT_BATCH || port->queued == PORT_BATCH)
		port_flush(port);
}

bool port_send(struct port *port, const u8 *frame, u32 len)
{
	if (!port->to.sll_ifindex)
		return false;
	port_queue(port, memcpy(port->copies[port->copied++], frame, len), len);
	if (port->queued == PORT_BATCH)
		port_flush(port);
	return true;
}

/* sendmmsg() ends at the first frame that fails; that one is skipped. */
static void port_transmit(struct port *port)
{
	u32 done = 0;

	while (done < port->queued) {
		int sent = sendmmsg(port->tx_fd, port->messages + done,
				    port->queued - done, MSG_DONTWAIT);

		if (sent > 0) {
			done += (u32)sent;
			continue;
		}
		if (errno == EAGAIN && !port->warned_full) {
			port->warned_full = true;
			log_line(
				"a send buffer is full and frames are lost; if the link is up, raise net.core.wmem_max or grant CAP_NET_ADMIN");
		}
		port->counters[ERCNET_C_TX_ERRORS]++;
		done++;
	}
	port->queued = 0;
	port->copied = 0;
}

static void port_count_overflow(struct port *port)
{
	struct tpacket_stats stats;
	socklen_t len = sizeof(stats);

	if (!getsockopt(port->rx_fd, SOL_PACKET, PACKET_STATISTICS, &stats,
			&len))
		port->counters[ERCNET_C_RX_DROPPED] += stats.tp_drops;
	port->overflowed = false;
}

void port_flush(struct port *port)
{
	port_transmit(port);
	for (; port->held; port->held--) {
		u32 slot = (port->head + port->slots - port->held) %
			   port->slots;

		/* Release: we have finished with the frame in the slot. */
		__atomic_store_n(&port_slot(port, slot)->tp_status,
				 TP_STATUS_KERNEL, __ATOMIC_RELEASE);
	}
	if (port->overflowed)
		port_count_overflow(port);
}
