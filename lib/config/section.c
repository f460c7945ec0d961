// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "plant.h"

static int parse_entry(const struct ercnet_key *key, struct ercnet_entry *entry,
		       struct ercnet_problem *problem)
{
	static const char *const units[] = {
		[ERCNET_UNIT_BYTES] = " bytes",
		[ERCNET_UNIT_TIME] = " ns",
		[ERCNET_UNIT_SPEED] = " bit/s",
		[ERCNET_UNIT_SET] = " as a mask",
	};
	const char *unit = units[key->unit] ? units[key->unit] : "";

	if (key->kind == ERCNET_KEY_TEXT)
		return 0;
	if (key->kind == ERCNET_KEY_REAL)
		return ercnet_parse_real(entry->text, &entry->real, problem);
	if (ercnet_parse_value(key->unit, key->choices, entry->text,
			       &entry->value, problem))
		return -EINVAL;
	if (entry->value < key->min)
		return ercnet_complain(problem,
				       "%.80s is below the least, %llu%s",
				       entry->text, key->min, unit);
	if (key->max && entry->value > key->max)
		return ercnet_complain(problem,
				       "%.80s is above the most, %llu%s",
				       entry->text, key->max, unit);
	return 0;
}

static int unknown_key(const struct ercnet_section_handler *handler,
		       const char *name, struct ercnet_problem *problem)
{
	struct ercnet_problem advice = { "the keys are" };
	struct ercnet_guess guess = { .typed = name };

	for (const struct ercnet_key *key = handler->keys; key->name; key++) {
		ercnet_guess_offer(&guess, key->name);
		ercnet_complain(&advice, "%s%s %s", advice.text,
				key == handler->keys ? "" : ",", key->name);
	}
	ercnet_complain(problem, "unknown key \"%.80s\" in [%s]", name,
			handler->word);
	return ercnet_problem_advise(problem, &guess, advice.text);
}

int ercnet_section_entry(const struct ercnet_section_handler *handler,
			 struct ercnet_entry *entry,
			 unsigned int seen[ERCNET_KEYS_MAX],
			 struct ercnet_problem *problem)
{
	const struct ercnet_key *key = handler->keys;

	while (key->name && !ercnet_same_word(key->name, entry->name))
		key++;
	if (!key->name)
		return unknown_key(handler, entry->name, problem);
	entry->key = (unsigned int)(key - handler->keys);
	if (seen[entry->key] && !key->repeats)
		return ercnet_complain(
			problem, "%s was already set on line %u; keep one",
			key->name, seen[entry->key]);
	seen[entry->key] = entry->line;
	if (parse_entry(key, entry, problem))
		return ercnet_complain(problem, "%s: %s", key->name,
				       problem->text);
	return handler->entry(handler->context, entry, problem);
}

int ercnet_section_store(void *values, const struct ercnet_entry *entry,
			 struct ercnet_problem *problem)
{
	((u64 *)values)[entry->key] = entry->value;
	return 0;
}
