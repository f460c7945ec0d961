// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The calls about a card's switches and registers, which a node does not have. */
#include "card.h"

static RFM2G_STATUS no_hardware(RFM2GHANDLE rh, const char *name)
{
	RFM_CALL(call, rh);

	if (call.status)
		return call.status;
	return rfm_fail(RFM2G_NOT_SUPPORTED, EOPNOTSUPP,
			"%s() is about a card's hardware, and ERCNet has none",
			name);
}

RFM2G_STATUS RFM2gGetLed(RFM2GHANDLE rh, RFM2G_BOOL *on)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gSetLed(RFM2GHANDLE rh, RFM2G_BOOL on)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gGetDarkOnDark(RFM2GHANDLE rh, RFM2G_BOOL *on)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gSetDarkOnDark(RFM2GHANDLE rh, RFM2G_BOOL on)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gGetTransmit(RFM2GHANDLE rh, RFM2G_BOOL *on)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gSetTransmit(RFM2GHANDLE rh, RFM2G_BOOL on)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gGetLoopback(RFM2GHANDLE rh, RFM2G_BOOL *on)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gSetLoopback(RFM2GHANDLE rh, RFM2G_BOOL on)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gGetParityEnable(RFM2GHANDLE rh, RFM2G_BOOL *on)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gSetParityEnable(RFM2GHANDLE rh, RFM2G_BOOL on)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gGetMemoryOffset(RFM2GHANDLE rh, RFM2G_MEM_OFFSETTYPE *offset)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gSetMemoryOffset(RFM2GHANDLE rh, RFM2G_MEM_OFFSETTYPE offset)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gGetSlidingWindow(RFM2GHANDLE rh, RFM2G_UINT32 *offset,
				   RFM2G_UINT32 *bytes)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gSetSlidingWindow(RFM2GHANDLE rh, RFM2G_UINT32 offset)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gGetDebugFlags(RFM2GHANDLE rh, RFM2G_UINT32 *flags)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gSetDebugFlags(RFM2GHANDLE rh, RFM2G_UINT32 flags)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gReadReg(RFM2GHANDLE rh, RFM2GREGSETTYPE set,
			  RFM2G_UINT32 offset, RFM2G_UINT32 width, void *value)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gWriteReg(RFM2GHANDLE rh, RFM2GREGSETTYPE set,
			   RFM2G_UINT32 offset, RFM2G_UINT32 width,
			   RFM2G_UINT32 value)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gSetReg(RFM2GHANDLE rh, RFM2GREGSETTYPE set,
			 RFM2G_UINT32 offset, RFM2G_UINT32 width,
			 RFM2G_UINT32 mask)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gClearReg(RFM2GHANDLE rh, RFM2GREGSETTYPE set,
			   RFM2G_UINT32 offset, RFM2G_UINT32 width,
			   RFM2G_UINT32 mask)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gMapDeviceMemory(RFM2GHANDLE rh, RFM2GREGSETTYPE set,
				  volatile void **address)
{
	return no_hardware(rh, __func__);
}

RFM2G_STATUS RFM2gUnMapDeviceMemory(RFM2GHANDLE rh, RFM2GREGSETTYPE set,
				    volatile void **address)
{
	return no_hardware(rh, __func__);
}
