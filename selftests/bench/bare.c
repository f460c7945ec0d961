// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The baseline: a token ring on raw sockets with no protocol, from eth0 to eth1.
 *
 *	bare NODE NODES BYTES CYCLE_US
 *
 * It copies each frame into a memory and sends it on, as ERCNet does. It checks
 * nothing, keeps no record whole and recovers from nothing. Start node 1 last.
 */
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdlib.h>
#include <time.h>

#include "proto/frame.h"

#define PAYLOAD (ERCNET_FRAME_MAX - ERCNET_HEADER_LEN)
#define BYTES_MAX 8192
#define QUEUE_BYTES (4 << 20)

static unsigned int node, nodes, bytes;
static u64 cycle_ns, due_ns;
static int rx_fd, tx_fd;
static u8 memory[ERCNET_MAX_NODES][BYTES_MAX];
static u8 frame[ERCNET_FRAME_MAX];
static struct sockaddr_ll to;

static struct sockaddr_ll address_on(const char *interface)
{
	return (struct sockaddr_ll){
		.sll_family = AF_PACKET,
		.sll_protocol = htons(ERCNET_ETHERTYPE),
		.sll_ifindex = (int)if_nametoindex(interface),
		.sll_halen = 6,
		.sll_addr = ERCNET_GROUP_ADDRESS,
	};
}

static void open_sockets(void)
{
	struct sockaddr_ll from = address_on("eth0");
	int room = QUEUE_BYTES;

	to = address_on("eth1");
	rx_fd = socket(AF_PACKET, SOCK_DGRAM, 0);
	tx_fd = socket(AF_PACKET, SOCK_DGRAM, 0);
	if (rx_fd < 0 || tx_fd < 0 ||
	    bind(rx_fd, (struct sockaddr *)&from, sizeof(from)))
		err(1, "cannot open eth0");
	if (setsockopt(rx_fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room)))
		setsockopt(rx_fd, SOL_SOCKET, SO_RCVBUF, &room, sizeof(room));
}

static void send_frame(size_t len)
{
	if (sendto(tx_fd, frame, len, 0, (struct sockaddr *)&to, sizeof(to)) <
	    0)
		err(1, "cannot send on eth1");
}

static void await_cycle(void)
{
	struct timespec when;

	if (!due_ns) {
		clock_gettime(CLOCK_MONOTONIC, &when);
		due_ns = (u64)when.tv_sec * ERCNET_SECOND + (u64)when.tv_nsec;
	}
	due_ns += cycle_ns;
	when.tv_sec = (time_t)(due_ns / ERCNET_SECOND);
	when.tv_nsec = (long)(due_ns % ERCNET_SECOND);
	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &when, NULL);
}

/* Source and token lie where ERCNet has them, so that one tap times both. */
static void take_turn(void)
{
	if (node == 1 && cycle_ns)
		await_cycle();
	for (u32 pos = 0; pos < bytes; pos += PAYLOAD) {
		size_t len = ercnet_min(PAYLOAD, bytes - pos);

		frame[ERCNET_H_SOURCE] = (u8)node;
		frame[ERCNET_H_FLAGS] = pos + len == bytes ? ERCNET_F_TOKEN : 0;
		memcpy(frame + ERCNET_HEADER_LEN, memory[node - 1] + pos, len);
		send_frame(ERCNET_HEADER_LEN + len);
	}
}

static void receive_turn(void)
{
	unsigned int source;
	size_t pos = 0;

	do {
		ssize_t len = recv(rx_fd, frame, sizeof(frame), 0);
		size_t part = (size_t)len - ERCNET_HEADER_LEN;

		source = frame[ERCNET_H_SOURCE];
		if (len < ERCNET_HEADER_LEN || !ercnet_is_node(source) ||
		    part != ercnet_min(PAYLOAD, bytes - pos))
			errx(1, "a frame was lost; run as root");
		memcpy(memory[source - 1] + pos, frame + ERCNET_HEADER_LEN,
		       part);
		pos += part;
		if (source != node % nodes + 1)
			send_frame((size_t)len);
	} while (pos < bytes);
	if (source % nodes + 1 == node)
		take_turn();
}

int main(int argc, char **argv)
{
	if (argc != 5)
		errx(2, "usage: bare NODE NODES BYTES CYCLE_US");
	node = (unsigned int)strtoul(argv[1], NULL, 10);
	nodes = (unsigned int)strtoul(argv[2], NULL, 10);
	bytes = (unsigned int)strtoul(argv[3], NULL, 10);
	cycle_ns = strtoul(argv[4], NULL, 10) * ERCNET_US;
	if (!ercnet_is_node(nodes) || !node || node > nodes || !bytes ||
	    bytes > BYTES_MAX)
		errx(2, "use up to 64 nodes of up to %d bytes", BYTES_MAX);

	open_sockets();
	puts("ready");
	fflush(stdout);
	if (node == 1)
		take_turn();
	for (;;)
		receive_turn();
}
