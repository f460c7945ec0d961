/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One node's settings. File parser, options, help and netlink use this table. */
#ifndef ERCNET_PROTO_SETTINGS_H
#define ERCNET_PROTO_SETTINGS_H

#include "frame.h"

#define ERCNET_TOKEN_TIMEOUT_MIN_NS (100 * ERCNET_US)
#define ERCNET_BLACKBOARD_RESERVE_MAX (4U << 20)

enum ercnet_unit {
	ERCNET_UNIT_COUNT,
	ERCNET_UNIT_HEX,
	ERCNET_UNIT_BYTES,
	ERCNET_UNIT_TIME, /* nanoseconds */
	ERCNET_UNIT_SPEED, /* bits per second */
	ERCNET_UNIT_CHOICE, /* an index into choices */
	ERCNET_UNIT_SET, /* numbers from 1, as a mask; max is the full mask */
};

#define ERCNET_SETTING_LIVE 0x01 /* can change on a running ring */
#define ERCNET_SETTING_DERIVED 0x02 /* no key sets it; the file implies it */
#define ERCNET_SETTING_AUTO 0x04 /* the default follows from others; see help */

struct ercnet_setting {
	const char *section; /* "ring", "model" or "node" */
	const char *key;
	enum ercnet_unit unit;
	unsigned int flags;
	u64 initial;
	u64 min;
	u64 max;
	const char *const *choices; /* ends with NULL */
	const char *help;
};

/* Indexed by enum ercnet_setting_id; entry 0 is empty. */
extern const struct ercnet_setting ercnet_settings[__ERCNET_S_MAX];

struct ercnet_config {
	u64 value[__ERCNET_S_MAX];
	u64 given; /* bit id: the user set it */
	char label[ERCNET_LABEL_SIZE];
};

/* Why something was refused. */
struct ercnet_error {
	unsigned int setting; /* the one at fault, or 0 */
	char text[ERCNET_REASON_SIZE];
};

/* Fills @error and returns @code. */
__printf(4, 5) int ercnet_fail(struct ercnet_error *error, int code,
			       unsigned int setting, const char *format, ...);

static inline bool ercnet_config_given(const struct ercnet_config *config,
				       unsigned int id)
{
	return config->given >> id & 1;
}

void ercnet_config_init(struct ercnet_config *config);
/* Checks the range and marks the setting as given. */
int ercnet_config_set(struct ercnet_config *config, unsigned int id, u64 value,
		      struct ercnet_error *error);
/*
 * Works out the defaults that follow from other settings, rounds the areas up
 * to whole cells and checks the settings against each other. It may be called
 * again after more are set. @ports has bit p for each enum ercnet_port in use.
 */
int ercnet_config_resolve(struct ercnet_config *config, unsigned int ports,
			  struct ercnet_error *error);

/* Whether an instance can have @name: it names a netdev, a device and a folder. */
int ercnet_name_check(const char *name, struct ercnet_error *error);

/* Views of a resolved configuration. */
void ercnet_config_load(const struct ercnet_config *config,
			struct ercnet_load *load);
void ercnet_config_rules(const struct ercnet_config *config,
			 struct ercnet_rules *rules);

/* The address of a node's netdev or TAP: the same at each start, for ARP. */
void ercnet_config_address(const struct ercnet_config *config, u8 *address);

/* A value as a file would give it, such as "2ms" or "parallel". */
void ercnet_setting_format(char *buf, size_t size, unsigned int id, u64 value);

#endif
