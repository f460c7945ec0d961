/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The token method. Other floors reach it only through ercnet_token_access. */
#ifndef ERCNET_CORE_TOKEN_H
#define ERCNET_CORE_TOKEN_H

#include "core/member/member.h"

/* The position of a token on its way back to the manager. */
#define ERCNET_POSITION_END ERCNET_MAX_NODES

/* channel.c: which channels carry data. */
unsigned int ercnet_channel_choose(struct ercnet_core *core,
				   enum ercnet_op *op);

/* speed.c: the budget at the speed of the links. */
u64 ercnet_speed_of(const struct ercnet_core *core, u64 nodes);
void ercnet_speed_rebudget(struct ercnet_core *core);
u32 ercnet_speed_spare(const struct ercnet_core *core);
void ercnet_speed_round(struct ercnet_core *core, u64 left_ns, bool too_long);

/* round.c: the newest token, and the manager's part in each round. */
u64 ercnet_round_pace_ns(const struct ercnet_core *core);
void ercnet_token_keep(struct ercnet_core *core,
		       const struct ercnet_token *token, u32 position);
void ercnet_round_found(struct ercnet_core *core);
void ercnet_round_end(struct ercnet_core *core);
u64 ercnet_round_due(const struct ercnet_core *core);
void ercnet_round_begin(struct ercnet_core *core);
void ercnet_round_rebudget(struct ercnet_core *core);

/* now.c: sending out of turn. */
u32 ercnet_now_allowance(const struct ercnet_core *core);
void ercnet_now_rebudget(struct ercnet_core *core);
void ercnet_now_ask(struct ercnet_core *core);
void ercnet_now_renew(struct ercnet_core *core);
u64 ercnet_now_run(struct ercnet_core *core);

/* token.c: following, passing and recovering the token. */
int ercnet_token_data(struct ercnet_core *core, const struct ercnet_header *h,
		      const struct ercnet_section *s, u32 end);
void ercnet_token_late(struct ercnet_core *core);
u64 ercnet_token_run(struct ercnet_core *core);

#endif
