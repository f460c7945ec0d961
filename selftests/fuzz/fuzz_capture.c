// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Any capture is surveyed or refused, and any frame in it can be described. */
#include "capture/capture.h"
#include "fuzz.h"

#include <linux/if_ether.h>
#include <pcap/dlt.h>

static bool open_bytes(struct ercnet_capture *capture, const u8 *data,
		       size_t size)
{
	struct ercnet_problem problem;

	return !ercnet_capture_open(capture, fmemopen((void *)data, size, "rb"),
				    "f", &problem);
}

static void describe(const struct ercnet_captured *captured)
{
	json_t *frame = ercnet_captured_describe(captured);

	REQUIRE(json_object_get(frame, "condition"));
	json_decref(frame);
}

/*
 * A changed frame fails its check, so it is also tried sealed again, in a copy
 * that unlike libpcap's buffer has not a byte to spare.
 */
static void try_sealed(struct ercnet_history *history,
		       const struct ercnet_captured *original)
{
	u32 len = ETH_HLEN + original->len;
	struct ercnet_captured captured;
	u8 *packet = calloc(1, len);

	ercnet_put16(packet + ETH_HLEN - ETH_TLEN, ERCNET_ETHERTYPE);
	memcpy(packet + ETH_HLEN, original->frame, original->len);
	if (original->condition == ERCNET_CONDITION_DAMAGED)
		ercnet_frame_seal(packet + ETH_HLEN, &original->h);
	REQUIRE(ercnet_captured_find(&captured, DLT_EN10MB, packet, len, len));
	captured.time_ns = original->time_ns;
	describe(&captured);
	if (captured.condition == ERCNET_CONDITION_GOOD)
		ercnet_history_add(history, &captured);
	free(packet);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static struct ercnet_history history;
	struct ercnet_survey survey = {};
	struct ercnet_captured captured;
	struct ercnet_capture capture;
	struct ercnet_problem problem;

	if (!size || !open_bytes(&capture, data, size))
		return 0;
	if (ercnet_survey_read(&survey, &capture, &problem))
		REQUIRE(fuzz_is_sentence(problem.text));
	ercnet_survey_free(&survey);
	ercnet_capture_close(&capture);

	REQUIRE(open_bytes(&capture, data, size));
	memset(&history, 0, sizeof(history));
	while (ercnet_capture_next(&capture, &captured, &problem) > 0)
		try_sealed(&history, &captured);
	ercnet_findings_finish(&history);
	ercnet_capture_close(&capture);
	return 0;
}
