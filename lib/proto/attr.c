// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Reads and writes netlink attributes, and settings as attributes. */
#include "attr.h"
#include "text.h"

#define ATTR_TYPE_MASK 0x3fff
#define ATTR_F_NESTED 0x8000

struct attr_head {
	u16 len;
	u16 type;
};

bool ercnet_attr_next(struct ercnet_attr_view *attr, const void *attrs, u32 len,
		      u32 *pos)
{
	struct attr_head head;

	if (*pos >= len || len - *pos < sizeof(head))
		return false;
	memcpy(&head, (const u8 *)attrs + *pos, sizeof(head));
	if (head.len < sizeof(head) || head.len > len - *pos)
		return false;

	attr->type = head.type & ATTR_TYPE_MASK;
	attr->len = head.len - (u32)sizeof(head);
	attr->data = (const u8 *)attrs + *pos + sizeof(head);
	*pos += ercnet_align(head.len, 4);
	return true;
}

bool ercnet_attrs_sound(const void *attrs, u32 len)
{
	struct ercnet_attr_view attr;
	u32 pos = 0;

	while (ercnet_attr_next(&attr, attrs, len, &pos))
		;
	return pos >= len;
}

bool ercnet_attr_find(struct ercnet_attr_view *attr, const void *attrs, u32 len,
		      u32 type)
{
	u32 pos = 0;

	while (ercnet_attr_next(attr, attrs, len, &pos))
		if (attr->type == type)
			return true;
	return false;
}

bool ercnet_attr_copy(const struct ercnet_attr_view *attr, void *value,
		      u32 size)
{
	if (attr->len < size)
		return false;
	memcpy(value, attr->data, size);
	return true;
}

int ercnet_request_get(struct ercnet_request *request, u32 type, void *value,
		       u32 size)
{
	struct ercnet_attr_view attr;

	if (ercnet_attr_find(&attr, request->attrs, request->attrs_len, type) &&
	    ercnet_attr_copy(&attr, value, size))
		return 0;
	return ercnet_fail(&request->error, -EINVAL, 0,
			   "command %u needs attribute %u, of %u bytes",
			   request->cmd, type, size);
}

int ercnet_reply_put(struct ercnet_request *request, u32 type, const void *data,
		     u32 len)
{
	const struct attr_head head = { (u16)(sizeof(head) + len), (u16)type };
	u32 span = ercnet_align(head.len, 4);
	u8 *at;

	if (span > request->reply_room - request->reply_len)
		return ercnet_fail(&request->error, -EMSGSIZE, 0,
				   "the reply does not fit in %u bytes",
				   request->reply_room);

	at = (u8 *)request->reply + request->reply_len;
	memset(at + span - 4, 0, 4);
	memcpy(at, &head, sizeof(head));
	memcpy(at + sizeof(head), data, len);
	request->reply_len += span;
	return 0;
}

int ercnet_reply_settings(struct ercnet_request *request,
			  const struct ercnet_config *config)
{
	u8 nest[ERCNET_S_MAX][sizeof(struct attr_head) + sizeof(u64)];
	unsigned int id;

	for (id = 1; id <= ERCNET_S_MAX; id++) {
		const struct attr_head head = { sizeof(*nest), (u16)id };

		memcpy(nest[id - 1], &head, sizeof(head));
		memcpy(nest[id - 1] + sizeof(head), &config->value[id],
		       sizeof(u64));
	}
	return ercnet_reply_put(request, ERCNET_A_SETTINGS | ATTR_F_NESTED,
				nest, sizeof(nest));
}

static int settings_read(struct ercnet_config *config,
			 const struct ercnet_attr_view *nest,
			 struct ercnet_error *error)
{
	struct ercnet_attr_view attr;
	u32 pos = 0;
	u64 value;
	int err;

	while (ercnet_attr_next(&attr, nest->data, nest->len, &pos)) {
		if (attr.len != sizeof(value))
			break;
		memcpy(&value, attr.data, sizeof(value));
		err = ercnet_config_set(config, attr.type, value, error);
		if (err || pos >= nest->len)
			return err;
	}
	return nest->len ? ercnet_fail(error, -EINVAL, 0,
				       "each setting must be a 64-bit number") :
			   0;
}

int ercnet_config_from_attrs(struct ercnet_config *config, const void *attrs,
			     u32 len, struct ercnet_error *error)
{
	struct ercnet_attr_view attr;

	if (ercnet_attr_find(&attr, attrs, len, ERCNET_A_LABEL)) {
		if (attr.len && !attr.data[attr.len - 1])
			attr.len--;
		if (attr.len >= sizeof(config->label))
			return ercnet_fail(error, -ENAMETOOLONG, 0,
					   "a node's name has at most %u bytes",
					   ERCNET_LABEL_SIZE - 1);
		memset(config->label, 0, sizeof(config->label));
		memcpy(config->label, attr.data, attr.len);
		ercnet_text_clean(config->label, sizeof(config->label));
	}
	if (ercnet_attr_find(&attr, attrs, len, ERCNET_A_SETTINGS))
		return settings_read(config, &attr, error);
	return 0;
}
