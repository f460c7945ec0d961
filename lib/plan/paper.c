// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Hands a [paper NAME] section to the model that it names. */
#include "paper.h"

static int begin(struct ercnet_section_handler *section, const char *name,
		 unsigned int line, struct ercnet_problem *problem)
{
	static const char *const names[] = { "ercnet", "picnet", NULL };
	struct ercnet_papers *papers = section->context;
	u64 picnet;

	if (ercnet_parse_value(ERCNET_UNIT_CHOICE, names, name, &picnet,
			       problem))
		return ercnet_complain(problem, "[paper NAME]: %s",
				       problem->text);
	if (picnet) {
		*section = ercnet_picnet_paper_handler(&papers->picnet);
		papers->picnet.line = line;
	} else {
		*section = ercnet_hold_paper_handler(&papers->hold);
		papers->hold.line = line;
	}
	return 0;
}

struct ercnet_section_handler
ercnet_papers_handler(struct ercnet_papers *papers)
{
	return (struct ercnet_section_handler){ .word = "paper",
						.begin = begin,
						.context = papers };
}
