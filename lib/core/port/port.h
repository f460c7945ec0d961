/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The port floor: frames on their way out, and what each port hears. */
#ifndef ERCNET_CORE_PORT_H
#define ERCNET_CORE_PORT_H

#include "core/node/node.h"

/* output.c: frames out, and the sections of a turn within its limit. */
void ercnet_output_start(struct ercnet_core *core, u32 first);
void ercnet_notice_request(struct ercnet_core *core);
void ercnet_output_header(const struct ercnet_core *core,
			  struct ercnet_header *h, u8 type);
bool ercnet_output_port(struct ercnet_core *core, unsigned int port, u8 *frame,
			u32 len);
void ercnet_output(struct ercnet_core *core, u8 *frame, u32 len, u8 type,
		   u8 flags, unsigned int channels);
void ercnet_output_begin(struct ercnet_core *core, unsigned int channels,
			 u8 flags, u32 limit);
void ercnet_output_begin_now(struct ercnet_core *core, u32 limit);
void ercnet_output_limit(struct ercnet_core *core, u32 limit);
u32 ercnet_output_room(struct ercnet_core *core, u32 head, u32 least);
void ercnet_output_together(struct ercnet_core *core, u32 len);
u8 *ercnet_output_section(struct ercnet_core *core, u8 type, u8 arg, u32 len);
void ercnet_output_discard(struct ercnet_core *core);
void ercnet_output_end(struct ercnet_core *core,
		       const struct ercnet_token *token);
void ercnet_output_token(struct ercnet_core *core,
			 const struct ercnet_token *token);

/* loss.c: how many frames a channel's link loses, and on which cable. */
void ercnet_loss_reset(struct ercnet_core *core, unsigned int port);
void ercnet_loss_stalled(struct ercnet_core *core, unsigned int port);
void ercnet_loss_count(struct ercnet_core *core, unsigned int port,
		       unsigned int node, u32 sent);
u32 ercnet_loss_tick(struct ercnet_core *core, unsigned int port);

/* link.c: each port's neighbour, silence and RED. */
void ercnet_link_start(struct ercnet_core *core);
void ercnet_link_set_modes(struct ercnet_core *core, unsigned int port,
			   u8 modes);
u64 ercnet_link_timeout_ns(const struct ercnet_core *core);
u8 ercnet_link_cabling(const struct ercnet_core *core);
void ercnet_link_heard(struct ercnet_core *core, unsigned int port);
void ercnet_link_looped(struct ercnet_core *core, unsigned int port);
void ercnet_link_notice(struct ercnet_core *core, unsigned int port,
			const struct ercnet_header *h,
			const struct ercnet_notice *notice);
void ercnet_link_late(struct ercnet_core *core, u64 late_ns);
void ercnet_link_tick(struct ercnet_core *core);
void ercnet_link_red_answer(struct ercnet_core *core,
			    const struct ercnet_arrival *arrival);
u32 ercnet_link_spare_max(const struct ercnet_core *core);
void ercnet_link_run_reds(struct ercnet_core *core, bool after_turn);
u64 ercnet_link_reds_due(const struct ercnet_core *core);

/* announce.c: the notices in which this node describes itself. */
void ercnet_notice_fill_port(const struct ercnet_core *core,
			     struct ercnet_notice_port *port,
			     unsigned int channel);
void ercnet_notice_fill(const struct ercnet_core *core,
			struct ercnet_notice *notice, enum ercnet_op op,
			unsigned int target);
void ercnet_notice_output(struct ercnet_core *core,
			  const struct ercnet_notice *notice);
void ercnet_notice_send(struct ercnet_core *core, enum ercnet_op op,
			unsigned int target);

#endif
