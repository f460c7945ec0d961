// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Statuses, and the sentence that goes with a thread's last failure. */
#include <stdlib.h>

#include "card.h"

static const char *const words[RFM2G_MAX_ERROR_CODE] = {
	[RFM2G_SUCCESS] = "success",
	[RFM2G_NOT_IMPLEMENTED] = "not implemented",
	[RFM2G_DRIVER_ERROR] = "the driver failed",
	[RFM2G_TIMED_OUT] = "timed out",
	[RFM2G_LOW_MEMORY] = "out of memory",
	[RFM2G_MEM_NOT_MAPPED] = "no such mapping",
	[RFM2G_OS_ERROR] = "a system call failed",
	[RFM2G_EVENT_IN_USE] =
		"the event type has a waiter or callback already",
	[RFM2G_NOT_SUPPORTED] = "not supported",
	[RFM2G_NOT_OPEN] = "the handle is not open",
	[RFM2G_NO_RFM2G_BOARD] = "no such card",
	[RFM2G_BAD_PARAMETER_1] = "bad first argument",
	[RFM2G_BAD_PARAMETER_2] = "bad second argument",
	[RFM2G_BAD_PARAMETER_3] = "bad third argument",
	[RFM2G_BAD_PARAMETER_4] = "bad fourth argument",
	[RFM2G_BAD_PARAMETER_5] = "bad fifth argument",
	[RFM2G_BAD_PARAMETER_6] = "bad sixth argument",
	[RFM2G_BAD_PARAMETER_7] = "bad seventh argument",
	[RFM2G_BAD_PARAMETER_8] = "bad eighth argument",
	[RFM2G_BAD_PARAMETER_9] = "bad ninth argument",
	[RFM2G_OUT_OF_RANGE] = "past the end of the memory",
	[RFM2G_MAP_NOT_ALLOWED] = "the mapping is not allowed",
	[RFM2G_LINK_TEST_FAIL] = "the ring is open",
	[RFM2G_MEM_READ_ONLY] = "the memory is read-only",
	[RFM2G_UNALIGNED_OFFSET] = "the offset is not aligned",
	[RFM2G_UNALIGNED_ADDRESS] = "the address is not aligned",
	[RFM2G_LSEEK_ERROR] = "cannot seek",
	[RFM2G_READ_ERROR] = "cannot read",
	[RFM2G_WRITE_ERROR] = "cannot write",
	[RFM2G_HANDLE_NOT_NULL] = "the handle is in use",
	[RFM2G_MODULE_NOT_LOADED] = "the module is not loaded",
	[RFM2G_NOT_ENABLED] = "the event type is not enabled",
	[RFM2G_ALREADY_ENABLED] = "enabled already",
	[RFM2G_EVENT_NOT_IN_USE] = "the event type has no waiter or callback",
	[RFM2G_BAD_RFM2G_BOARD_ID] = "an unknown kind of card",
	[RFM2G_NULL_DESCRIPTOR] = "the handle is null",
	[RFM2G_WAIT_EVENT_CANCELED] = "the wait was cancelled",
	[RFM2G_DMA_FAILED] = "DMA failed",
	[RFM2G_NOT_INITIALIZED] = "not initialised",
	[RFM2G_UNALIGNED_LENGTH] = "the length is not aligned",
	[RFM2G_SIGNALED] = "a signal ended the wait",
	[RFM2G_NODE_ID_SELF] = "a node cannot send an event to itself",
};

static __thread RFM2G_STATUS explained;
static __thread char sentence[sizeof(struct erc_error) + 64];

RFM2G_STATUS rfm_explain(RFM2G_STATUS status)
{
	const char *debug = secure_getenv("RFM2G_DEBUG");
	int code = errno;

	snprintf(sentence, sizeof(sentence), "%s: %s", words[status],
		 ercnet_last_error());
	explained = status;
	if (debug && *debug)
		fprintf(stderr, "librfm2g: %s\n", sentence);
	errno = code;
	return status;
}

RFM2G_STATUS rfm_unexplained(RFM2G_STATUS status)
{
	explained = RFM2G_SUCCESS;
	return status;
}

char *RFM2gErrorMsg(RFM2G_STATUS status)
{
	if ((unsigned int)status >= RFM2G_MAX_ERROR_CODE)
		return "an unknown status";
	return status && status == explained ? sentence : (char *)words[status];
}
