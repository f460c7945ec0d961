// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The settings in force: this node's own, and the rules that the ring shares. */
#include "member.h"
#include "proto/text.h"

void ercnet_rules_start(struct ercnet_core *core,
			const struct ercnet_config *config)
{
	core->config = *config;
	/* The mapping is laid out for this limit, whatever the region becomes. */
	core->config.given |= 1ULL << ERCNET_S_RECORD_LIMIT;
	ercnet_text_clean(core->config.label, sizeof(core->config.label));
	ercnet_config_rules(&core->config, &core->rules);
}

bool ercnet_rules_equal(const struct ercnet_rules *a,
			const struct ercnet_rules *b)
{
	return a->cycle_us == b->cycle_us && a->watchdog_us == b->watchdog_us &&
	       a->token_timeout_us == b->token_timeout_us &&
	       a->ttrt_us == b->ttrt_us && a->redundancy == b->redundancy &&
	       a->strict == b->strict;
}

struct rule {
	u8 id;
	u32 before, after;
	u64 unit;
};

/* Puts @rules in force. @from is the node that told of them, or 0. */
void ercnet_rules_adopt(struct ercnet_core *core,
			const struct ercnet_rules *rules, unsigned int from)
{
	const struct ercnet_rules *old = &core->rules;
	const struct rule list[] = {
		{ ERCNET_S_CYCLE, old->cycle_us, rules->cycle_us, ERCNET_US },
		{ ERCNET_S_WATCHDOG, old->watchdog_us, rules->watchdog_us,
		  ERCNET_US },
		{ ERCNET_S_TOKEN_TIMEOUT, old->token_timeout_us,
		  rules->token_timeout_us, ERCNET_US },
		{ ERCNET_S_TTRT, old->ttrt_us, rules->ttrt_us, ERCNET_US },
		{ ERCNET_S_REDUNDANCY, old->redundancy, rules->redundancy, 1 },
	};
	const struct rule *rule, *end = list + ARRAY_SIZE(list);

	if (ercnet_token_timeout_ns(rules) < ERCNET_TOKEN_TIMEOUT_MIN_NS)
		return;
	for (rule = list; rule < end; rule++)
		if (rule->after * rule->unit < ercnet_settings[rule->id].min ||
		    rule->after * rule->unit > ercnet_settings[rule->id].max)
			return;

	for (rule = list; rule < end; rule++) {
		core->config.value[rule->id] = rule->after * rule->unit;
		if (rule->before == rule->after)
			continue;
		core->config.given |= 1ULL << rule->id;
		ercnet_log(core, ERCNET_LOG_SETTING, .cause = rule->id,
			   .node = (u8)from,
			   .value = { rule->before, rule->after });
	}
	core->config.given &= ~(1ULL << ERCNET_S_CYCLE);
	if (rules->strict || !rules->cycle_us || core->access->fixed_cycle)
		core->config.given |= 1ULL << ERCNET_S_CYCLE;

	core->rules = *rules;
	core->rules.strict = rules->strict && rules->cycle_us;
	ercnet_load_rebudget(core);
}

/* Puts an operator's @config in force. New rules spread from here. */
void ercnet_config_adopt(struct ercnet_core *core,
			 const struct ercnet_config *config)
{
	struct ercnet_rules rules;

	core->config = *config;
	ercnet_notice_request(core);
	ercnet_config_rules(config, &rules);
	if (ercnet_rules_equal(&rules, &core->rules))
		return;
	rules.generation = core->rules.generation + 1;
	ercnet_rules_adopt(core, &rules, 0);
}

/* Sets a value, and logs a change. @from is the node that told of it, or 0. */
void ercnet_setting_adopt(struct ercnet_core *core, unsigned int id, u64 value,
			  unsigned int from)
{
	if (core->config.value[id] != value)
		ercnet_log(core, ERCNET_LOG_SETTING, .cause = (u8)id,
			   .node = (u8)from,
			   .value = { (u32)core->config.value[id],
				      (u32)value });
	core->config.value[id] = value;
}

/* Checks and sets a value that concerns no other node. */
int ercnet_setting_set(struct ercnet_core *core, unsigned int id, u64 value,
		       struct ercnet_error *error)
{
	return ercnet_config_set(&core->config, id, value, error);
}
