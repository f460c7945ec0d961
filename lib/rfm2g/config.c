// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What a program can ask about its card, and about the ring. */
#include "card.h"

#define FAULTS_READ 256

/* A restarted driver may have other settings. */
RFM2G_STATUS rfm_config_refresh(struct rfm_card *card, RFM2GCONFIG *config)
{
	size_t size;

	if (ercnet_blackboard_size(card->ring, &size))
		return rfm_explain(RFM2G_DRIVER_ERROR);
	config->NodeId = rfm_card_id(erc_view(card->ring)->map.shared);
	config->MemorySize = (u32)size;
	config->PciConfig.rfm2gWindowSize = (u32)size;
	return RFM2G_SUCCESS;
}

/* Copies @size bytes of the configuration, or with 0 the string there. */
static RFM2G_STATUS get(RFM2GHANDLE rh, void *out, size_t offset, size_t size)
{
	RFM_CALL(call, rh);
	RFM2GCONFIG config;
	const char *part = (const char *)&config + offset;

	if (call.status)
		return call.status;
	if (!out)
		return RFM2G_BAD_PARAMETER_2;
	config = rh->Config;
	/* While there is no driver to ask, what we had at the start will do. */
	if (ercnet_get_state(call.card->ring) > ERCNET_STATE_DOWN)
		rfm_config_refresh(call.card, &config);
	memcpy(out, part, size ?: strlen(part) + 1);
	return RFM2G_SUCCESS;
}

RFM2G_STATUS RFM2gGetConfig(RFM2GHANDLE rh, RFM2GCONFIG *config)
{
	return get(rh, config, 0, sizeof(*config));
}

RFM2G_STATUS RFM2gNodeID(RFM2GHANDLE rh, RFM2G_NODE *node)
{
	return get(rh, node, offsetof(RFM2GCONFIG, NodeId), sizeof(*node));
}

RFM2G_STATUS RFM2gSize(RFM2GHANDLE rh, RFM2G_UINT32 *bytes)
{
	return get(rh, bytes, offsetof(RFM2GCONFIG, MemorySize),
		   sizeof(*bytes));
}

RFM2G_STATUS RFM2gFirst(RFM2GHANDLE rh, RFM2G_UINT32 *offset)
{
	RFM2G_STATUS status = RFM2gSize(rh, offset);

	if (!status)
		*offset = 0;
	return status;
}

RFM2G_STATUS RFM2gBoardID(RFM2GHANDLE rh, RFM2G_UINT8 *board)
{
	return get(rh, board, offsetof(RFM2GCONFIG, BoardId), sizeof(*board));
}

RFM2G_STATUS RFM2gDeviceName(RFM2GHANDLE rh, char *text)
{
	return get(rh, text, offsetof(RFM2GCONFIG, Device), 0);
}

RFM2G_STATUS RFM2gDllVersion(RFM2GHANDLE rh, char *text)
{
	return get(rh, text, offsetof(RFM2GCONFIG, DriverVersion), 0);
}

RFM2G_STATUS RFM2gDriverVersion(RFM2GHANDLE rh, char *text)
{
	return RFM2gDllVersion(rh, text);
}

static bool opens_the_ring(const struct ercnet_fault *fault)
{
	return fault->kind == ERCNET_FAULT_LINK ||
	       fault->kind == ERCNET_FAULT_PORT ||
	       fault->kind == ERCNET_FAULT_SPLIT ||
	       fault->kind == ERCNET_FAULT_ISOLATED;
}

RFM2G_STATUS RFM2gCheckRingCont(RFM2GHANDLE rh)
{
	RFM_CALL(call, rh);
	struct ercnet_fault faults[FAULTS_READ];
	struct ercnet *ring;
	bool closed;
	int count;

	if (call.status)
		return call.status;
	ring = call.card->ring;
	count = ercnet_get_faults(ring, faults, sizeof(*faults), FAULTS_READ);
	if (count < 0)
		return rfm_explain(RFM2G_LINK_TEST_FAIL);
	closed = ercnet_get_state(ring) == ERCNET_STATE_RUNNING &&
		 ercnet_popcount(ercnet_members(ring)) > 1;
	while (closed && count)
		closed = !opens_the_ring(&faults[--count]);
	if (closed)
		return RFM2G_SUCCESS;
	return rfm_fail(RFM2G_LINK_TEST_FAIL, ENETDOWN,
			"\"ercnetctl -d %s diagnose\" says where",
			ercnet_name(ring));
}

RFM2G_STATUS RFM2gClearOwnData(RFM2GHANDLE rh, RFM2G_BOOL *came_back)
{
	RFM2G_STATUS status = RFM2gCheckRingCont(rh);

	if (status && status != RFM2G_LINK_TEST_FAIL)
		return status;
	if (!came_back)
		return RFM2G_BAD_PARAMETER_2;
	*came_back = !status;
	return RFM2G_SUCCESS;
}
