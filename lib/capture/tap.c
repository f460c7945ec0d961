// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "tap.h"

#include <poll.h>

#include "proto/frame.h"

/* Slots are of one size: 10,000 frames, or 0.6 s of a full duplex link. */
#define BUFFER_SIZE (16 << 20)

static int activate(pcap_t *pcap, const char *name,
		    struct ercnet_problem *problem)
{
	int result;

	pcap_set_snaplen(pcap, ERCNET_SNAP_LEN);
	pcap_set_buffer_size(pcap, BUFFER_SIZE);
	/* A PC that only listens has not joined the multicast group. */
	pcap_set_promisc(pcap, 1);
	/* Packets that wait in blocks could not be merged in order. */
	pcap_set_immediate_mode(pcap, 1);
	result = pcap_set_tstamp_precision(pcap, PCAP_TSTAMP_PRECISION_NANO);
	if (!result)
		result = pcap_activate(pcap);

	if (result == PCAP_ERROR_PERM_DENIED)
		return ercnet_complain(
			problem, "capturing on %s needs CAP_NET_RAW; use sudo",
			name);
	if (result == PCAP_ERROR_IFACE_NOT_UP) {
		ercnet_complain(problem, "%s is down", name);
		return -ENETDOWN;
	}
	if (result == PCAP_ERROR_NO_SUCH_DEVICE) {
		ercnet_complain(
			problem,
			"there is no interface %s in this network namespace",
			name);
		return -ENODEV;
	}
	if (result < 0)
		return ercnet_complain(problem, "%s: %s (%s)", name,
				       pcap_statustostr(result),
				       pcap_geterr(pcap));
	if (pcap_datalink(pcap) != DLT_EN10MB)
		return ercnet_complain(problem, "%s is no Ethernet interface",
				       name);
	return 0;
}

static int set_filter(pcap_t *pcap, const char *name, u16 ethertype,
		      struct ercnet_problem *problem)
{
	static const u8 a[] = ERCNET_GROUP_ADDRESS;
	char text[100], error[PCAP_ERRBUF_SIZE];
	struct bpf_program program;
	int result;

	snprintf(text, sizeof(text),
		 "ether dst %x:%x:%x:%x:%x:%x or ether proto %u", a[0], a[1],
		 a[2], a[3], a[4], a[5], ethertype);
	result = pcap_compile(pcap, &program, text, 1, PCAP_NETMASK_UNKNOWN);
	if (!result) {
		result = pcap_setfilter(pcap, &program);
		pcap_freecode(&program);
	}
	if (result)
		return ercnet_complain(problem, "%s: %s", name,
				       pcap_geterr(pcap));
	if (pcap_setnonblock(pcap, 1, error))
		return ercnet_complain(problem, "%s: %s", name, error);
	return 0;
}

int ercnet_taps_add(struct ercnet_taps *taps, const char *name, u16 ethertype,
		    struct ercnet_problem *problem)
{
	struct ercnet_tap *tap = &taps->tap[taps->count];
	char error[PCAP_ERRBUF_SIZE];
	pcap_t *pcap;
	int err;

	for (unsigned int i = 0; i < taps->count; i++)
		if (!strcmp(taps->tap[i].name, name))
			return 0;
	if (!*name || strlen(name) >= sizeof(tap->name))
		return ercnet_complain(problem,
				       "\"%.80s\" is no interface name", name);
	if (taps->count == ERCNET_TAPS_MAX)
		return ercnet_complain(problem, "name at most %u interfaces",
				       ERCNET_TAPS_MAX);
	pcap = pcap_create(name, error);
	if (!pcap)
		return ercnet_complain(problem, "%s: %s", name, error);
	err = activate(pcap, name, problem);
	if (!err)
		err = set_filter(pcap, name, ethertype, problem);
	if (err) {
		pcap_close(pcap);
		return err;
	}
	snprintf(tap->name, sizeof(tap->name), "%s", name);
	tap->pcap = pcap;
	taps->count++;
	taps->open++;
	return 0;
}

static void close_tap(struct ercnet_taps *taps, struct ercnet_tap *tap)
{
	struct pcap_stat stats;

	if (!pcap_stats(tap->pcap, &stats))
		taps->dropped += stats.ps_drop;
	pcap_close(tap->pcap);
	tap->pcap = NULL;
	tap->header = NULL;
	taps->open--;
}

static int refill(struct ercnet_taps *taps, struct ercnet_tap *tap,
		  struct ercnet_problem *problem)
{
	int result = pcap_next_ex(tap->pcap, &tap->header, &tap->packet);

	if (result != 1)
		tap->header = NULL;
	if (result >= 0)
		return 0;
	ercnet_complain(problem, "%s: %s", tap->name, pcap_geterr(tap->pcap));
	close_tap(taps, tap);
	return -ENODEV;
}

int ercnet_taps_next(struct ercnet_taps *taps, int wait_ms,
		     struct pcap_pkthdr **header, const u_char **packet,
		     struct ercnet_problem *problem)
{
	struct pollfd fds[ERCNET_TAPS_MAX];
	struct ercnet_tap *oldest = NULL;

	for (unsigned int i = 0; i < taps->count; i++) {
		struct ercnet_tap *tap = &taps->tap[i];

		if (tap->pcap && !tap->header && refill(taps, tap, problem))
			return -ENODEV;
		if (tap->header &&
		    (!oldest ||
		     timercmp(&tap->header->ts, &oldest->header->ts, <)))
			oldest = tap;
		fds[i].fd = tap->pcap ? pcap_get_selectable_fd(tap->pcap) : -1;
		fds[i].events = POLLIN;
	}
	if (!oldest) {
		poll(fds, taps->count, wait_ms);
		return 0;
	}
	*header = oldest->header;
	*packet = oldest->packet;
	oldest->header = NULL;
	return 1;
}

void ercnet_taps_close(struct ercnet_taps *taps)
{
	for (unsigned int i = 0; i < taps->count; i++)
		if (taps->tap[i].pcap)
			close_tap(taps, &taps->tap[i]);
}
