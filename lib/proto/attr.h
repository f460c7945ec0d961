/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Control requests, and netlink attributes without the kernel's code or libnl. */
#ifndef ERCNET_PROTO_ATTR_H
#define ERCNET_PROTO_ATTR_H

#include "settings.h"

/* What a control request may do. */
#define ERCNET_RIGHT_DEVICE 0x01
#define ERCNET_RIGHT_ADMIN 0x02

struct ercnet_wake {
	u32 reasons; /* ERCNET_WAKE_* */
	u64 nodes; /* whose areas ERCNET_WAKE_UPDATE is about */
	u64 watches; /* and whose ranges ERCNET_WAKE_BLACKBOARD is about */
};

/* One for each open device or connection: zero it and set the rights. */
struct ercnet_client {
	unsigned int rights;
	struct ercnet_wake wants;
};

struct ercnet_request {
	struct ercnet_client *client;
	unsigned int cmd; /* any enum ercnet_cmd but UP and DOWN */
	const void *attrs; /* netlink attributes, in the host's own memory */
	u32 attrs_len;
	void *reply; /* room for the reply's attributes */
	u32 reply_room;
	u32 reply_len; /* out */
	struct ercnet_error error; /* out */
};

struct ercnet_attr_view {
	u32 type;
	u32 len;
	const u8 *data;
};

/* Steps through @len bytes of attributes; start with *pos = 0. */
bool ercnet_attr_next(struct ercnet_attr_view *attr, const void *attrs, u32 len,
		      u32 *pos);
/* Whether the attributes fill @len bytes exactly. */
bool ercnet_attrs_sound(const void *attrs, u32 len);
bool ercnet_attr_find(struct ercnet_attr_view *attr, const void *attrs, u32 len,
		      u32 type);
/* Copies @size bytes out; false if the attribute is shorter. */
bool ercnet_attr_copy(const struct ercnet_attr_view *attr, void *value,
		      u32 size);

/* These return 0, or a negative errno with request->error set. */
int ercnet_request_get(struct ercnet_request *request, u32 type, void *value,
		       u32 size);
int ercnet_reply_put(struct ercnet_request *request, u32 type, const void *data,
		     u32 len);
int ercnet_reply_settings(struct ercnet_request *request,
			  const struct ercnet_config *config);

/* Applies the SETTINGS and LABEL among ERCNET_CMD_UP's attributes. */
int ercnet_config_from_attrs(struct ercnet_config *config, const void *attrs,
			     u32 len, struct ercnet_error *error);

#endif
