// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Keeps the manual in step with the table. A failure prints what to paste. */
#include "config/options.h"
#include "config/plant.h"
#include "config/input.h"
#include "expect_text.h"

struct facts {
	char initial[64];
	char range[200];
	bool live;
};

static char *read_page(const char *path)
{
	struct ercnet_problem problem;
	char *text = NULL;

	ercnet_source_read(path, 1, &text, &problem);
	return text;
}

static struct facts facts_of(unsigned int id)
{
	const struct ercnet_setting *setting = &ercnet_settings[id];
	struct facts facts = { "automatic", "",
			       setting->flags & ERCNET_SETTING_LIVE };
	char min[64], max[64];
	int len = 0;

	if (!(setting->flags & ERCNET_SETTING_AUTO))
		ercnet_setting_format(facts.initial, sizeof(facts.initial), id,
				      setting->initial);
	ercnet_setting_format(min, sizeof(min), id, setting->min);
	ercnet_setting_format(max, sizeof(max), id, setting->max);
	if (setting->unit == ERCNET_UNIT_SET)
		sprintf(facts.range, "any of %s", max);
	else if (!setting->choices)
		sprintf(facts.range, "%s to %s", min, max);
	for (size_t i = 0; setting->choices && setting->choices[i]; i++)
		len += sprintf(facts.range + len, "%s%s", i ? ", " : "",
			       setting->choices[i]);
	return facts;
}

static void markdown_entry(char *entry, unsigned int id)
{
	struct facts facts = facts_of(id);

	sprintf(entry, "| `%s` | %s | %s | %s | %s |\n",
		ercnet_settings[id].key, facts.initial, facts.range,
		facts.live ? "yes" : "no", ercnet_settings[id].help);
}

static void man_entry(char *entry, unsigned int id)
{
	struct facts facts = facts_of(id);

	sprintf(entry, ".TP\n.B %s\n%s\n.br\nDefault: %s. Range: %s.%s\n",
		ercnet_settings[id].key, ercnet_settings[id].help,
		facts.initial, facts.range, facts.live ? " Live." : "");
}

static unsigned int occurrences(const char *text, const char *part)
{
	unsigned int count = 0;

	for (; (text = strstr(text, part)); text++)
		count++;
	return count;
}

/* Returns how many settings there are, or -1 if @page lacks any. */
static int count_entries(const char *page,
			 void (*describe)(char *entry, unsigned int id))
{
	bool whole = true;
	int count = 0;

	for (unsigned int id = 1; id < __ERCNET_S_MAX; id++) {
		char entry[1000];

		if (ercnet_settings[id].flags & ERCNET_SETTING_DERIVED)
			continue;
		describe(entry, id);
		count++;
		if (strstr(page, entry))
			continue;
		printf("# missing under [%s]:\n%s", ercnet_settings[id].section,
		       entry);
		whole = false;
	}
	fflush(stdout);
	return whole ? count : -1;
}

TEST(the_manual_has_every_setting_and_no_other)
{
	char *page = read_page("docs/configuration.md");
	int count;

	ASSERT_NE(NULL, page);
	count = count_entries(page, markdown_entry);
	EXPECT_EQ(count, occurrences(page, "\n| `"));
	free(page);
}

TEST(the_man_page_has_every_setting_and_no_other)
{
	char *page = read_page("docs/man/ercnet.conf.5");
	int count;

	ASSERT_NE(NULL, page);
	count = count_entries(page, man_entry);
	EXPECT_EQ(count, occurrences(page, "\nDefault: "));
	free(page);
}

TEST(the_manuals_examples_load)
{
	static const char fence[] = "```ini\n";
	static struct ercnet_plant plant;
	char *page = read_page("docs/configuration.md"), *at = page;

	ASSERT_NE(NULL, page);
	EXPECT_LT(0, occurrences(page, fence));
	while ((at = strstr(at, fence))) {
		struct ercnet_problem problem = {};

		at += strlen(fence);
		ercnet_plant_parse(&plant, "example", at, strcspn(at, "`"),
				   NULL, &problem);
		EXPECT_STREQ("", problem.text);
	}
	free(page);
}

TEST(help_names_every_option_within_80_columns)
{
	static const struct option own[] = { {} };
	struct option table[ERCNET_OPTIONS_ROOM];
	char *help, name[64];
	size_t size;
	FILE *out = open_memstream(&help, &size);

	ercnet_options_help(out);
	fclose(out);
	ercnet_options_table(table, own);
	for (const struct option *option = table; option->name; option++) {
		sprintf(name, "\n  --%s ", option->name);
		EXPECT_CONTAINS(help, name);
	}
	for (const char *line = help; *line; line = strchr(line, '\n') + 1)
		EXPECT_GT(80, strcspn(line, "\n"));
	free(help);
}

TEST_HARNESS_MAIN
