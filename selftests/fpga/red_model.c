// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The Verilated RED between four network interfaces, for real drivers to meet.
 * Its time follows the clock while it is idle. It prints its LEDs as they change.
 */
#include "bench.h"
#include "core/frame.h"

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

static struct bench bench;
static struct pollfd sockets[PHYS];
static struct link *inputs[PHYS];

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
static void transmit(void *context, const struct packet *packet)
{
	const struct pollfd *socket = context;

	if (packet_good(packet))
		send(socket->fd, packet->data, packet->len - PACKET_FCS, 0);
}

static void connect_port(int channel, enum rtl_port port)
{
	struct link_end end = bench_port(&bench, 0, channel, port);
	enum phy phy = phy_at[channel][port];
	struct link *link;

	if (port == RING_IN || port == HOST_IN) {
		link = bench_add_link(&bench, BENCH_NIC, end, 0, 0);
		link->arrived = link_ignore;
		inputs[phy] = link;
	} else {
		link = bench_add_link(&bench, end, BENCH_NIC, 0, 0);
		link->arrived = transmit;
		link->context = &sockets[phy];
	}
}

/* One frame at a time: sockets do not keep the wire's timing anyway. */
static void receive(enum phy phy)
{
	struct packet packet;
	ssize_t len = recv(sockets[phy].fd, packet.data,
			   PACKET_HEAD + ERCNET_FRAME_MAX, 0);

	if (len < 0)
		return;
	packet.len = len;
	packet_finish(&packet);
	link_send(inputs[phy], &packet, NULL);
	if (!bench_drain(&bench, PS_PER_MS))
		errx(EXIT_FAILURE, "the RED does not stop sending");
}

static void show_leds(struct rtl *rtl)
{
	static const char *const words[] = { "dark", "active", "fault",
					     "both" };
	static int shown[ERCNET_CHANNELS] = { -1, -1 };

	for (int channel = 0; channel < ERCNET_CHANNELS; channel++) {
		int leds = rtl_led_active(rtl, channel) |
			   rtl_led_fault(rtl, channel) << 1;

		if (leds != shown[channel])
			printf("%c %s\n", 'a' + channel, words[leds]);
		shown[channel] = leds;
	}
	fflush(stdout);
}

int main(int argc, char **argv)
{
	struct rtl *rtl = bench_add_red(&bench);

	if (argc != 1 + PHYS)
		errx(2,
		     "give four interfaces: ring west and east, host west and east");
	for (int phy = 0; phy < PHYS; phy++)
		sockets[phy] = (struct pollfd){
			.fd = open_interface(argv[1 + phy]), .events = POLLIN
		};
	for (int channel = 0; channel < ERCNET_CHANNELS; channel++)
		for (int port = 0; port < RTL_PORTS; port++)
			connect_port(channel, port);
	bench_run(&bench, 2 * PS_PER_US);

	for (;;) {
		u64 since_ns;

		show_leds(rtl);
		since_ns = clock_ns();
		poll(sockets, PHYS, IDLE_MS);
		bench_run(&bench,
			  bench.now_ps + (clock_ns() - since_ns) * PS_PER_NS);
		for (int phy = 0; phy < PHYS; phy++)
			if (sockets[phy].revents)
				receive(phy);
	}
}
