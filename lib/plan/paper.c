// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Hands a [paper NAME] section to the model that it names. */
#include "paper.h"

static int begin(void *context, const char *name, unsigned int line,
		 struct ercnet_problem *problem)
{
	static const char *const names[] = { "ercnet", "picnet", NULL };
	struct ercnet_papers *papers = context;
	u64 picnet;

	if (ercnet_parse_value(ERCNET_UNIT_CHOICE, names, name, &picnet,
			       problem))
		return ercnet_complain(problem, "[paper NAME]: %s",
				       problem->text);
	memset(papers->seen, 0, sizeof(papers->seen));
	if (picnet) {
		papers->section = ercnet_picnet_paper_handler(&papers->picnet);
		papers->picnet.line = line;
	} else {
		papers->section = ercnet_hold_paper_handler(&papers->hold);
		papers->hold.line = line;
	}
	return 0;
}

static int take(void *context, const struct ercnet_entry *entry,
		struct ercnet_problem *problem)
{
	struct ercnet_papers *papers = context;
	struct ercnet_entry checked = *entry;

	return ercnet_section_entry(&papers->section, &checked, papers->seen,
				    problem);
}

struct ercnet_section_handler
ercnet_papers_handler(struct ercnet_papers *papers)
{
	return (struct ercnet_section_handler){ "paper", NULL, begin, take,
						papers };
}
