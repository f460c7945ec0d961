// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What concerns every kind of data at once. A new kind gets its lines here. */
#include "data.h"

size_t ercnet_data_size(const struct ercnet_config *config)
{
	return config->value[ERCNET_S_MEMORY] +
	       2 * config->value[ERCNET_S_MESSAGE_QUEUE];
}

/* Counters start from @first. @memory has ercnet_data_size() bytes. */
void ercnet_data_start(struct ercnet_core *core, u32 first, u8 *memory)
{
	ercnet_app_start(core);
	ercnet_area_start(core, first, memory);
	ercnet_events_start(core, first);
	ercnet_messages_start(core, first,
			      memory + core->config.value[ERCNET_S_MEMORY]);
}

int ercnet_section_receive(struct ercnet_core *core,
			   const struct ercnet_header *h,
			   const struct ercnet_section *s)
{
	switch (s->type) {
	case ERCNET_SECTION_AREA:
		return ercnet_area_receive(core, h, s);
	case ERCNET_SECTION_CHANGE:
		return ercnet_change_receive(core, h, s);
	case ERCNET_SECTION_EVENTS:
		return ercnet_events_receive(core, h, s);
	case ERCNET_SECTION_EVENT_ACKS:
		return ercnet_event_acks_receive(core, h, s);
	case ERCNET_SECTION_MESSAGE:
		return ercnet_message_receive(core, h, s);
	case ERCNET_SECTION_MESSAGE_ACKS:
		return ercnet_message_acks_receive(core, h, s);
	case ERCNET_SECTION_PACKET:
		return ercnet_packet_receive(core, h, s);
	default:
		return ercnet_board_receive(core, h, s);
	}
}

/* Gives up what is on its way to or from @nodes. */
void ercnet_data_forget(struct ercnet_core *core, u64 nodes)
{
	ercnet_events_forget(core, nodes);
	ercnet_messages_forget(core, nodes);
}

/* @node was unheard for so long that its counters may have lapped ours. */
void ercnet_data_expire(struct ercnet_core *core, unsigned int node)
{
	ercnet_area_reset(core, node);
	ercnet_messages_expire(core, node);
}

/* Another incarnation has @node's number, so its streams start afresh. */
void ercnet_data_reset(struct ercnet_core *core, unsigned int node)
{
	ercnet_app_reset(core, node);
	ercnet_area_reset(core, node);
	ercnet_events_reset(core, node);
	ercnet_messages_reset(core, node);
	ercnet_packets_reset(core, node);
}
