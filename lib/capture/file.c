// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "capture.h"

#include <pcap/pcap.h>

int ercnet_capture_open(struct ercnet_capture *capture, FILE *file,
			const char *path, struct ercnet_problem *problem)
{
	char error[PCAP_ERRBUF_SIZE];
	int link_type;

	*capture = (struct ercnet_capture){ .path = path };
	capture->pcap = pcap_fopen_offline_with_tstamp_precision(
		file, PCAP_TSTAMP_PRECISION_NANO, error);
	if (!capture->pcap) {
		fclose(file);
		ercnet_complain(
			problem,
			"%s; give a pcap or pcapng file, not compressed",
			error);
		return ercnet_problem_locate(problem, path, 0);
	}
	link_type = pcap_datalink(capture->pcap);
	if (ercnet_link_known(link_type))
		return 0;
	ercnet_capture_close(capture);
	ercnet_complain(problem,
			"its link type is %s; capture on an Ethernet interface",
			pcap_datalink_val_to_description_or_dlt(link_type));
	return ercnet_problem_locate(problem, path, 0);
}

/*
 * Time stands still where a file goes back a little, since interfaces interleave
 * loosely. Further back, the wall clock was set, and time goes on from there.
 */
static void count_packet(struct ercnet_capture *capture,
			 const struct pcap_pkthdr *header)
{
	u64 time_ns = (u64)header->ts.tv_sec * ERCNET_SECOND +
		      (u64)header->ts.tv_usec;

	if (!capture->packets++ ||
	    time_ns + ERCNET_SECOND < capture->start_ns + capture->span_ns)
		capture->start_ns = time_ns - capture->span_ns;
	if ((s64)(time_ns - capture->start_ns - capture->span_ns) > 0)
		capture->span_ns = time_ns - capture->start_ns;
}

int ercnet_capture_next(struct ercnet_capture *capture,
			struct ercnet_captured *captured,
			struct ercnet_problem *problem)
{
	struct pcap_pkthdr *header;
	const u_char *packet;
	int result;

	while ((result = pcap_next_ex(capture->pcap, &header, &packet)) == 1) {
		count_packet(capture, header);
		if (!ercnet_captured_find(captured,
					  pcap_datalink(capture->pcap), packet,
					  header->caplen, header->len))
			continue;
		captured->number = capture->packets;
		captured->time_ns = capture->span_ns;
		return 1;
	}
	if (result == PCAP_ERROR_BREAK)
		return 0;
	capture->cut_short = feof(pcap_file(capture->pcap));
	if (capture->cut_short)
		return 0;
	ercnet_complain(problem, "packet %llu: %s", capture->packets + 1,
			pcap_geterr(capture->pcap));
	return ercnet_problem_locate(problem, capture->path, 0);
}

void ercnet_capture_close(struct ercnet_capture *capture)
{
	pcap_close(capture->pcap);
	capture->pcap = NULL;
}
