// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Sorts a file's headings and keys into a draft, or to a tool's handler. */
#include <stdlib.h>

#include "draft.h"

#define FILE_LIMIT_MB 4
#define HEADINGS_MAX 1024

/* After our own come the sections of tools, which other readers pass over. */
#define OWN_WORDS 3
static const char *const words[] = { "ring",  "model",	   "node",
				     "paper", "deadlines", "can" };

static const struct ercnet_setting other_keys[ERCNET_DRAFT_KEYS] = {
	[ERCNET_DRAFT_NAME] = { .section = "node", .key = "name" },
	[ERCNET_DRAFT_CABLING] = { .section = "model", .key = "cabling" },
	[ERCNET_DRAFT_POINTS] = { .section = "ring", .key = "points" },
	[ERCNET_DRAFT_RATE] = { .section = "node",
				.key = "blackboard_rate",
				.max = 1ULL << 32 },
	[ERCNET_DRAFT_WRITE_SIZE] = { .section = "node",
				      .key = "blackboard_write",
				      .min = 1,
				      .max = ERCNET_BLACKBOARD_WRITE_MAX },
};

struct heading {
	const char *word;
	const char *rest;
	unsigned int line;
};

struct reader {
	struct ercnet_draft draft;
	struct ercnet_problem *problem;
	const struct ercnet_section_handler *handlers;
	struct heading headings[HEADINGS_MAX];
	unsigned int heading_count;
	unsigned int line;
	u64 described; /* nodes that have had a section to themselves */

	/* The section that is being read. */
	const char *word; /* NULL before the first */
	bool is_own;
	struct ercnet_section_handler handler; /* zeroed if no tool reads it */
	u64 nodes;
	unsigned int seen[ERCNET_KEYS_MAX];
};

static int choose_section(struct reader *reader, const char *word)
{
	const struct ercnet_section_handler *handler = reader->handlers;
	struct ercnet_guess guess = { .typed = word };

	reader->handler = (struct ercnet_section_handler){};
	for (; handler && handler->word; handler++)
		if (ercnet_same_word(handler->word, word))
			reader->handler = *handler;
	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		reader->word = words[i];
		reader->is_own = i < OWN_WORDS;
		if (ercnet_same_word(words[i], word))
			return 0;
		ercnet_guess_offer(&guess, words[i]);
	}
	ercnet_complain(reader->problem, "unknown section [%s]", word);
	return ercnet_problem_advise(reader->problem, &guess,
				     "use [ring], [model] or [node N]");
}

static int refuse_repeat(struct reader *reader, unsigned int line)
{
	return ercnet_complain(
		reader->problem,
		"this section was already on line %u; merge the two", line);
}

static int remember_heading(struct reader *reader, const char *rest)
{
	for (unsigned int i = 0; i < reader->heading_count; i++) {
		const struct heading *old = &reader->headings[i];

		if (old->word == reader->word &&
		    ercnet_same_word(old->rest, rest))
			return refuse_repeat(reader, old->line);
	}
	if (reader->heading_count == HEADINGS_MAX)
		return ercnet_complain(reader->problem,
				       "a file may have at most %u sections",
				       HEADINGS_MAX);
	reader->headings[reader->heading_count++] =
		(struct heading){ reader->word, rest, reader->line };
	return 0;
}

static int begin_nodes(struct reader *reader, const char *rest)
{
	unsigned int node;
	bool alone;

	if (!*rest)
		return ercnet_complain(
			reader->problem,
			"say which node, as in [node 1] or [node 1-8]");
	if (ercnet_parse_value(ERCNET_UNIT_SET, NULL, rest, &reader->nodes,
			       reader->problem))
		return -EINVAL;
	if (!reader->nodes)
		return ercnet_complain(
			reader->problem,
			"this section is for no node; remove it");
	alone = ercnet_popcount(reader->nodes) == 1;
	ercnet_for_each_node(node, reader->nodes) {
		unsigned int *heading = &reader->draft.node[node - 1].heading;

		if (alone && reader->described & reader->nodes)
			return refuse_repeat(reader, *heading);
		if (alone || !*heading)
			*heading = reader->line;
	}
	if (alone)
		reader->described |= reader->nodes;
	reader->draft.plant->nodes |= reader->nodes;
	return 0;
}

static int take_heading(struct reader *reader, char *text)
{
	struct ercnet_section_handler *handler = &reader->handler;
	char word[ERCNET_WORD_SIZE];
	const char *rest;

	reader->nodes = 0;
	memset(reader->seen, 0, sizeof(reader->seen));
	if (ercnet_syntax_heading(text, word, &rest, reader->problem) ||
	    choose_section(reader, word) || remember_heading(reader, rest))
		return -EINVAL;
	if (!strcmp(reader->word, "node"))
		return begin_nodes(reader, rest);
	if (handler->begin)
		return handler->begin(handler, rest, reader->line,
				      reader->problem);
	if (*rest && (handler->word || reader->is_own))
		return ercnet_complain(reader->problem,
				       "write [%s] without \"%.80s\"",
				       reader->word, rest);
	return 0;
}

/* NULL for a setting that no file may give. */
static const struct ercnet_setting *describe_key(unsigned int key)
{
	if (key >= __ERCNET_S_MAX)
		return &other_keys[key];
	if (ercnet_settings[key].flags & ERCNET_SETTING_DERIVED)
		return NULL;
	return &ercnet_settings[key];
}

/* Returns an enum ercnet_setting_id or ercnet_draft_key, or complains and 0. */
static unsigned int find_key(struct reader *reader, const char *name)
{
	struct ercnet_guess guess = { .typed = name };
	const char *home = NULL;

	for (unsigned int key = 1; key < ERCNET_DRAFT_KEYS; key++) {
		const struct ercnet_setting *setting = describe_key(key);
		bool here = setting && !strcmp(setting->section, reader->word);

		if (here)
			ercnet_guess_offer(&guess, setting->key);
		if (!setting || !ercnet_same_word(setting->key, name))
			continue;
		if (here)
			return key;
		home = setting->section;
	}
	if (home) {
		ercnet_complain(reader->problem,
				"%s belongs in [%s%s]; move it", name, home,
				strcmp(home, "node") ? "" : " N");
		return 0;
	}
	ercnet_complain(reader->problem, "unknown key \"%.80s\" in [%s]", name,
			reader->word);
	ercnet_problem_advise(reader->problem, &guess,
			      "ercnet.conf(5) lists the keys");
	return 0;
}

static int claim_key(struct reader *reader, unsigned int *lines,
		     unsigned int key)
{
	if (lines[key])
		return ercnet_complain(
			reader->problem,
			"%s was already set on line %u; keep one",
			describe_key(key)->key, lines[key]);
	lines[key] = reader->line;
	return 0;
}

/* A relative path counts from the folder of the file that has it. */
static int set_points(struct ercnet_draft *draft, const char *text)
{
	const char *slash = *text == '/' ? NULL : strrchr(draft->path, '/');
	int folder = slash ? (int)(slash + 1 - draft->path) : 0;

	if (snprintf(draft->plant->points, PATH_MAX, "%.*s%s", folder,
		     draft->path, text) < PATH_MAX)
		return 0;
	return ercnet_complain(draft->problem,
			       "points: the path is longer than %u bytes",
			       PATH_MAX - 1);
}

static int set_key(struct ercnet_draft *draft, struct ercnet_config *config,
		   unsigned int key, const char *text)
{
	switch (key) {
	case ERCNET_DRAFT_NAME:
		return ercnet_parse_label(config, text, draft->problem);
	case ERCNET_DRAFT_CABLING:
		return ercnet_parse_list(text, ERCNET_MAX_NODES,
					 draft->plant->cabling, &draft->cabled,
					 draft->problem);
	case ERCNET_DRAFT_POINTS:
		return set_points(draft, text);
	default:
		return ercnet_parse_setting(config, key, text, draft->problem);
	}
}

static int set_writes(struct ercnet_writes *writes, unsigned int key,
		      const char *text, struct ercnet_problem *problem)
{
	const struct ercnet_setting *setting = describe_key(key);
	bool rate = key == ERCNET_DRAFT_RATE;
	size_t len = strlen(text);
	char *size;
	u64 value;
	int err;

	if (rate && len > 2 && !strcmp(text + len - 2, "/s"))
		len -= 2;
	size = strndup(text, len);
	if (!size)
		return ercnet_out_of_memory(problem);
	err = ercnet_parse_value(ERCNET_UNIT_BYTES, NULL, size, &value,
				 problem);
	free(size);
	if (err)
		return ercnet_complain(problem, "%s: %s", setting->key,
				       problem->text);
	if (value < setting->min || value > setting->max)
		return ercnet_complain(
			problem,
			"%s is %llu, but must be from %llu to %llu bytes%s",
			setting->key, value, setting->min, setting->max,
			rate ? " a second" : "");
	if (rate)
		writes->rate = value;
	else
		writes->size = (u32)value;
	return 0;
}

/* A node's own section wins over one for several nodes, in either order. */
static int set_node_key(struct reader *reader, unsigned int node,
			unsigned int key, const char *text)
{
	struct ercnet_draft *draft = &reader->draft;
	struct ercnet_draft_node *lines = &draft->node[node - 1];
	struct ercnet_config *config = &draft->plant->node[node - 1];
	bool alone = reader->nodes == ercnet_bit(node);
	bool wins = alone || !lines->own[key];
	struct ercnet_config overruled = *config;
	struct ercnet_writes unused;

	if (claim_key(reader, alone ? lines->own : lines->shared, key))
		return ercnet_complain(reader->problem, "node %u: %s", node,
				       reader->problem->text);
	if (key == ERCNET_DRAFT_RATE || key == ERCNET_DRAFT_WRITE_SIZE)
		return set_writes(wins ? &draft->plant->writes[node - 1] :
					 &unused,
				  key, text, draft->problem);
	return set_key(draft, wins ? config : &overruled, key, text);
}

static int take_entry(struct reader *reader, char *text)
{
	struct ercnet_entry entry = { .line = reader->line };
	struct ercnet_draft *draft = &reader->draft;
	unsigned int key, node;

	if (ercnet_syntax_entry(text, &entry, reader->problem))
		return -EINVAL;
	if (!reader->word)
		return ercnet_complain(
			reader->problem,
			"\"%.80s\" stands before any section; put a heading such as [ring] above it",
			entry.name);
	if (reader->handler.word)
		return ercnet_section_entry(&reader->handler, &entry,
					    reader->seen, reader->problem);
	if (!reader->is_own)
		return 0;
	key = find_key(reader, entry.name);
	if (!key)
		return -EINVAL;
	ercnet_for_each_node(node, reader->nodes)
		if (set_node_key(reader, node, key, entry.text))
			return -EINVAL;
	if (reader->nodes)
		return 0;
	if (claim_key(reader, draft->common, key))
		return -EINVAL;
	return set_key(draft, &draft->plant->common, key, entry.text);
}

static int take_lines(struct reader *reader, char *lines)
{
	for (reader->line = 1; lines; reader->line++) {
		char *text = ercnet_syntax_strip(strsep(&lines, "\n"));
		int err = 0;

		if (*text == '[')
			err = take_heading(reader, text);
		else if (*text)
			err = take_entry(reader, text);
		if (err)
			return ercnet_problem_locate(reader->problem,
						     reader->draft.path,
						     reader->line);
	}
	return ercnet_draft_finish(&reader->draft);
}

/* Frees @text. */
static int read_plant(struct ercnet_plant *plant, const char *path, char *text,
		      const struct ercnet_section_handler *handlers,
		      struct ercnet_problem *problem)
{
	struct reader *reader = calloc(1, sizeof(*reader));
	int err;

	if (!reader) {
		free(text);
		return ercnet_out_of_memory(problem);
	}
	ercnet_plant_init(plant);
	reader->draft.plant = plant;
	reader->draft.path = path;
	reader->draft.problem = problem;
	reader->problem = problem;
	reader->handlers = handlers;

	err = take_lines(reader, text);
	free(text);
	free(reader);
	return err;
}

int ercnet_plant_parse(struct ercnet_plant *plant, const char *path,
		       const void *bytes, size_t size,
		       const struct ercnet_section_handler *handlers,
		       struct ercnet_problem *problem)
{
	char *text;
	int err = ercnet_source_decode(path, bytes, size, &text, problem);

	return err ? err : read_plant(plant, path, text, handlers, problem);
}

int ercnet_plant_load(struct ercnet_plant *plant, const char *path,
		      const struct ercnet_section_handler *handlers,
		      struct ercnet_problem *problem)
{
	char *text;
	int err = ercnet_source_read(path, FILE_LIMIT_MB, &text, problem);

	return err ? err : read_plant(plant, path, text, handlers, problem);
}
