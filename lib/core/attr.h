/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Netlink attributes, for a core that has neither the kernel's nor libnl's. */
#ifndef ERCNET_CORE_ATTR_H
#define ERCNET_CORE_ATTR_H

#include "core.h"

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

#endif
