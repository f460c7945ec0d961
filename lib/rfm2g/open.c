// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* From a device's path to a handle on a current node, and back. */
#include <stdlib.h>

#include "card.h"

#define DEVICE_PREFIX "/dev/rfm2g"
#define BOARD_ID 0x65
#define OPEN_WAIT_S 10
#define OPEN_WAIT_MAX_S 86400
/* Longer than any valid one, so that libercnet says what is wrong with it. */
#define NAME_SIZE 64

/* Whether @text is a decimal number of at most @most. */
static bool parse(const char *text, unsigned long most, unsigned long *number)
{
	*number = strtoul(text, NULL, 10);
	return *text && !text[strspn(text, "0123456789")] && *number <= most;
}

static bool find_listed(const char *path, char *name)
{
	const char *at = secure_getenv("RFM2G_DEVICES");
	size_t len = strlen(path);

	for (; at && *at; at += strcspn(at, ",")) {
		at += strspn(at, ", ");
		if (strncmp(at, path, len) || at[len] != '=')
			continue;
		at += len + 1;
		snprintf(name, NAME_SIZE, "%.*s", (int)strcspn(at, ", "), at);
		return true;
	}
	return false;
}

static struct rfm_card *find_card(const char *path, u8 *unit)
{
	const size_t prefix = strlen(DEVICE_PREFIX);
	unsigned long number;
	bool numbered = !strncmp(path, DEVICE_PREFIX, prefix) &&
			parse(path + prefix, UINT8_MAX, &number);
	char name[NAME_SIZE];

	*unit = numbered ? (u8)number : 0;
	if (find_listed(path, name))
		return rfm_card_open(name);
	if (!numbered)
		return erc_fail_null(
			ENOENT,
			"%.200s is not " DEVICE_PREFIX
			"N; name its instance, as in RFM2G_DEVICES=%.200s=ercnet0",
			path, path);
	snprintf(name, sizeof(name), "ercnet%lu", number);
	return rfm_card_open(number ? name : NULL);
}

static RFM2G_STATUS open_failed(void)
{
	if (errno == ENOENT || errno == ENXIO || errno == ENOTCONN ||
	    errno == EOPNOTSUPP || errno == EINVAL)
		return rfm_explain(RFM2G_NO_RFM2G_BOARD);
	if (errno == EPROTO || errno == EPROTONOSUPPORT)
		return rfm_explain(RFM2G_DRIVER_ERROR);
	return rfm_explain(errno == ENOMEM ? RFM2G_LOW_MEMORY : RFM2G_OS_ERROR);
}

static RFM2G_STATUS await_current(struct ercnet *ring)
{
	const char *setting = secure_getenv("RFM2G_OPEN_WAIT_S");
	unsigned long wait_s = OPEN_WAIT_S;
	u64 began_ns = os_now_ns();
	struct ercnet_status status;
	int current;

	if (setting && *setting && !parse(setting, OPEN_WAIT_MAX_S, &wait_s))
		return rfm_fail(
			RFM2G_OS_ERROR, EINVAL,
			"RFM2G_OPEN_WAIT_S is \"%.40s\", but must be whole seconds, up to %d",
			setting, OPEN_WAIT_MAX_S);
	/* Fails at once if the driver has died, and is patient if it is late. */
	if (ercnet_get_status(ring, &status, sizeof(status)))
		return open_failed();

	while (!(current = ercnet_blackboard_current(ring))) {
		u64 now_ns = os_now_ns();

		if (now_ns - began_ns >= wait_s * ERCNET_SECOND)
			return rfm_fail(
				RFM2G_TIMED_OUT, ETIMEDOUT,
				"%s (%s) has not caught up with the ring in %lu s; see \"ercnetctl diagnose\", or raise RFM2G_OPEN_WAIT_S",
				ercnet_name(ring),
				ercnet_state_name(ercnet_get_state(ring)),
				wait_s);
		os_sleep_until(now_ns + 5 * RFM_NAP_NS);
	}
	return current < 0 ? open_failed() : RFM2G_SUCCESS;
}

static RFM2G_STATUS open_card(const char *path, RFM2GHANDLE *rh)
{
	RFM2GCONFIG config = { .BoardId = BOARD_ID,
			       .DriverVersion = "ERCNet " ERCNET_VERSION };
	struct rfm_card *card = find_card(path, &config.Unit);
	struct rfm_handle *handle;
	RFM2G_STATUS status;

	if (!card)
		return open_failed();
	snprintf(config.Device, sizeof(config.Device), "%s", path);
	snprintf(config.Name, sizeof(config.Name), "ERCNet %s",
		 ercnet_name(card->ring));
	status = await_current(card->ring) ?: rfm_config_refresh(card, &config);
	handle = status ? NULL : rfm_handle_new(card);
	if (!handle) {
		status = status ?: open_failed();
		rfm_card_put(card);
		return status;
	}
	handle->public.Config = config;
	rfm_handle_publish(handle);
	*rh = &handle->public;
	return RFM2G_SUCCESS;
}

RFM2G_STATUS RFM2gOpen(char *path, RFM2GHANDLE *rh)
{
	RFM2G_STATUS status;
	int cancel_state;

	if (!path || !rh)
		return path ? RFM2G_BAD_PARAMETER_2 : RFM2G_BAD_PARAMETER_1;
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
	status = open_card(path, rh);
	pthread_setcancelstate(cancel_state, NULL);
	return status;
}

RFM2G_STATUS RFM2gClose(RFM2GHANDLE *rh)
{
	RFM_CALL(call, rh ? *rh : NULL);

	if (!rh || call.status)
		return call.status;
	if (!rfm_handle_close(call.handle))
		return RFM2G_NOT_OPEN;
	*rh = NULL;
	for (unsigned int type = 0; type < RFM_TYPES; type++)
		rfm_card_kick(call.card, type);
	for (unsigned int type = 0; type < RFM_TYPES; type++)
		rfm_callback_stop(call.handle, type);
	return RFM2G_SUCCESS;
}
