// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The RED's time follows the clock while it is idle. It prints its LEDs. */
#include "box.h"

#include "proto/frame.h"

#include <arpa/inet.h>
#include <err.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <poll.h>
#include <stdlib.h>
#include <time.h>

enum phy {
	RING_WEST,
	RING_EAST,
	HOST_WEST,
	HOST_EAST,
	PHYS
};

#define IDLE_MS 100

static const enum phy phy_at[ERCNET_CHANNELS][RTL_PORTS] = {
	{ RING_WEST, RING_EAST, HOST_EAST, HOST_WEST },
	{ RING_EAST, RING_WEST, HOST_WEST, HOST_EAST },
};

static struct pollfd sockets[PHYS];

static u64 clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * ERCNET_SECOND + now.tv_nsec;
}

static int open_interface(const char *name)
{
	struct sockaddr_ll address = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(ERCNET_ETHERTYPE),
		.sll_ifindex = (int)if_nametoindex(name),
	};
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, 0);

	if (fd < 0 || !address.sll_ifindex ||
	    bind(fd, (struct sockaddr *)&address, sizeof(address)))
		err(EXIT_FAILURE, "%s", name);
	return fd;
}

/* As on a wire, what the far end does not take is lost. */
static void transmit(int channel, enum rtl_port port, const u8 *data, u32 len)
{
	send(sockets[phy_at[channel][port]].fd, data, len, 0);
}

/* One frame at a time: sockets do not keep the wire's timing anyway. */
static void receive(int channel, enum rtl_port port)
{
	const struct pollfd *socket = &sockets[phy_at[channel][port]];
	struct packet packet;
	ssize_t len;

	if (!socket->revents)
		return;
	len = recv(socket->fd, packet.data, PACKET_HEAD + ERCNET_FRAME_MAX, 0);
	if (len < 0)
		return;
	packet.len = len;
	packet_finish(&packet);
	box_input(channel, port, &packet);
}

static void show_leds(int channel)
{
	static const char *const words[] = { "dark", "active", "fault",
					     "both" };
	static const char *shown[ERCNET_CHANNELS];
	const char *word = words[box_leds(channel)];

	if (word != shown[channel])
		printf("%c %s\n", 'a' + channel, word);
	shown[channel] = word;
	fflush(stdout);
}

int main(int argc, char **argv)
{
	if (argc != 1 + PHYS)
		errx(2,
		     "give four interfaces: ring west and east, host west and east");
	for (int phy = 0; phy < PHYS; phy++) {
		sockets[phy].fd = open_interface(argv[1 + phy]);
		sockets[phy].events = POLLIN;
	}
	box_start(transmit);

	for (;;) {
		u64 since_ns = clock_ns();

		poll(sockets, PHYS, IDLE_MS);
		box_idle(clock_ns() - since_ns);
		for (int channel = 0; channel < ERCNET_CHANNELS; channel++) {
			receive(channel, HOST_IN);
			receive(channel, RING_IN);
			show_leds(channel);
		}
	}
}
