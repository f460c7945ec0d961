// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* decode: what a capture says of its rings, or each frame in it. */
#include <stdlib.h>

#include "../shared/view.h"
#include "capture/capture.h"

/* What the shared sentences need of a ring: the names in its notices. */
static struct ctl_view *view_of(const struct ercnet_history *history)
{
	struct ctl_view *view = ctl_alloc(sizeof(*view));
	unsigned int node;

	view->known = history->senders;
	ercnet_for_each_node(node, history->senders) {
		const struct ercnet_notice *notice =
			&history->sender[node].notice;
		struct ercnet_node_info *info = &view->nodes[node];

		memcpy(info->label, notice->label, sizeof(info->label));
		for (unsigned int c = 0; c < ERCNET_CHANNELS; c++) {
			memcpy(info->port[c].rx, notice->port[c].rx,
			       ERCNET_IFNAME_SIZE);
			memcpy(info->port[c].tx, notice->port[c].tx,
			       ERCNET_IFNAME_SIZE);
		}
	}
	for (unsigned int i = 0; i < history->episodes; i++)
		view->faults[view->fault_count++] = history->episode[i].fault;
	return view;
}

static json_t *senders_json(const struct ercnet_history *history)
{
	json_t *list = json_array();
	unsigned int node;

	ercnet_for_each_node(node, history->senders) {
		const struct ercnet_sender *sender = &history->sender[node];
		json_t *out = json_pack("{s:i}", "node", node);

		ctl_json_set(out, "name", ctl_json_text(sender->notice.label));
		ctl_json_set(out, "frames", ctl_json_u64(sender->frames));
		ctl_json_set(out, "bytes", ctl_json_u64(sender->bytes));
		ctl_json_set(out, "missing", ctl_json_u64(sender->missing));
		ctl_json_set(out, "turns", ctl_json_u64(sender->turns));
		ctl_json_set(out, "hold_us", ctl_json_range(&sender->hold));
		json_array_append_new(list, out);
	}
	return list;
}

static void add_findings(json_t *out, const struct ercnet_history *history)
{
	json_t *faults = json_array(), *log = json_array();
	struct ctl_view *view = view_of(history);

	for (unsigned int i = 0; i < history->episodes; i++) {
		const struct ercnet_episode *episode = &history->episode[i];
		json_t *fault = ctl_json_fault(view, &episode->fault);

		ctl_json_set(fault, "first_us", ctl_json_us(episode->first_ns));
		ctl_json_set(fault, "last_us", ctl_json_us(episode->last_ns));
		json_array_append_new(faults, fault);
	}
	for (unsigned int i = 0; i < history->entries; i++) {
		const struct ercnet_log *entry = &history->log[i];

		json_array_append_new(
			log, json_pack("{s:o, s:s, s:o, s:o}", "time_us",
				       ctl_json_us(entry->time_ns), "kind",
				       ercnet_log_word(entry->kind), "node",
				       ctl_json_node(entry->node), "text",
				       ctl_json_text(ctl_log_text(view, entry)
							     .text)));
	}
	ctl_json_set(out, "faults", faults);
	ctl_json_set(out, "events", log);
	ctl_json_set(out, "unlisted", ctl_json_u64(history->unlisted));
	free(view);
}

static json_t *board_json(const struct ercnet_board_traffic *board)
{
	return json_pack("{s:o, s:o, s:o, s:o}", "bytes",
			 ctl_json_u64(board->bytes), "repair_requests",
			 ctl_json_u64(board->repair_requests), "repair_bytes",
			 ctl_json_u64(board->repair_bytes), "fetched_bytes",
			 ctl_json_u64(board->fetched_bytes));
}

static json_t *ring_json(const struct ercnet_history *history)
{
	json_t *out = json_pack("{s:i, s:i}", "ring", history->ring, "vlan",
				history->vlan);

	ctl_json_set(out, "access",
		     json_string(history->tdma ? "tdma" : "token"));
	ctl_json_set(out, "manager", ctl_json_node(history->token.manager));
	ctl_json_set(out, "members", ctl_json_nodes(history->token.members));
	ctl_json_set(out, "rounds", ctl_json_u64(history->rounds));
	ctl_json_set(out, "round_us", ctl_json_range(&history->round));
	ctl_json_set(out, "period_us", ctl_json_range(&history->period));
	ctl_json_set(out, "overruns", ctl_json_u64(history->overruns));
	ctl_json_set(out, "tokens_repeated",
		     ctl_json_u64(history->tokens_repeated));
	ctl_json_set(out, "duplicates", ctl_json_u64(history->duplicates));
	ctl_json_set(out, "blackboard", board_json(&history->board));
	ctl_json_set(out, "nodes", senders_json(history));
	add_findings(out, history);
	return out;
}

static void print_json(const struct ercnet_survey *survey,
		       const struct ercnet_capture *capture)
{
	json_t *frames = json_object(), *rings = json_array();

	for (unsigned int i = 0; i < ERCNET_CONDITIONS; i++)
		ctl_json_set(frames, ercnet_condition_word(i),
			     ctl_json_u64(survey->frames[i]));
	for (unsigned int i = 0; i < survey->rings; i++)
		json_array_append_new(rings, ring_json(survey->ring[i]));
	ctl_json_print(json_pack("{s:b, s:o, s:o, s:b, s:o, s:o}", "healthy",
				 ercnet_survey_healthy(survey), "packets",
				 ctl_json_u64(capture->packets), "duration_us",
				 ctl_json_us(capture->span_ns), "cut_short",
				 capture->cut_short, "frames", frames, "rings",
				 rings));
}

static struct ctl_text range_text(const struct ercnet_range *range)
{
	if (!range->count)
		return ctl_text("-");
	return ctl_text("%s / %s / %s", ctl_duration(range->min).text,
			ctl_duration(ercnet_range_mean(range)).text,
			ctl_duration(range->max).text);
}

static void print_senders(const struct ercnet_history *history)
{
	struct ctl_table *table = ctl_table_new(
		">NODE\tNAME\t>TURNS\t>FRAMES\t>MISSING\tHOLD (MIN / MEAN / MAX)");
	unsigned int node;

	ercnet_for_each_node(node, history->senders) {
		const struct ercnet_sender *sender = &history->sender[node];

		ctl_table_cell(table, "%u", node);
		ctl_table_cell(table, "%s", sender->notice.label);
		ctl_table_cell(table, "%llu", sender->turns);
		ctl_table_cell(table, "%llu", sender->frames);
		ctl_table_cell(table, "%llu", sender->missing);
		ctl_table_cell(table, "%s", range_text(&sender->hold).text);
	}
	ctl_table_print(table);
}

static void print_findings(const struct ercnet_history *history)
{
	struct ctl_view *view = view_of(history);

	if (history->entries)
		puts("\nevents:");
	for (unsigned int i = 0; i < history->entries; i++)
		ctl_say("  %.6f s: %s", ctl_seconds(history->log[i].time_ns),
			ctl_log_text(view, &history->log[i]).text);
	if (history->episodes)
		puts("\nfaults:");
	for (unsigned int i = 0; i < history->episodes; i++) {
		const struct ercnet_episode *episode = &history->episode[i];

		if (episode->fault.follows)
			continue;
		ctl_say("  %.3f to %.3f s: %s", ctl_seconds(episode->first_ns),
			ctl_seconds(episode->last_ns),
			ctl_fault_text(view, &episode->fault).text);
		ctl_print_consequences(view, (int)i, "    ");
	}
	if (history->unlisted)
		ctl_say("  %llu later findings are not listed",
			history->unlisted);
	free(view);
}

static void print_ring(const struct ercnet_history *history)
{
	printf("\nring %u", history->ring);
	if (history->vlan)
		printf(" on VLAN %u", history->vlan);
	printf(": %llu %s", history->rounds,
	       history->tdma ? "superframes" : "rounds");
	if (history->rounds)
		printf("; at the end nodes %s, %s %u",
		       ctl_node_list(history->token.members).text,
		       history->tdma ? "coordinator" : "manager",
		       history->token.manager);
	printf("\nperiod  %s\n", range_text(&history->period).text);
	if (!history->tdma)
		printf("round   %s\ndeadlines missed: %llu, tokens repeated: %llu\n",
		       range_text(&history->round).text, history->overruns,
		       history->tokens_repeated);
	if (history->board.seen)
		printf("blackboard: %llu bytes of writes, %llu sent again after %llu repair requests, %llu fetched\n",
		       history->board.bytes, history->board.repair_bytes,
		       history->board.repair_requests,
		       history->board.fetched_bytes);
	putchar('\n');
	print_senders(history);
	print_findings(history);
}

static void print_text(const struct ercnet_survey *survey,
		       const struct ercnet_capture *capture)
{
	static const char *const remarks[ERCNET_CONDITIONS] = {
		"are good ERCNet frames, second copies included",
		"were not captured whole, which hides tokens and faults; raise the snapshot length",
		"are damaged: their check is wrong",
		"are malformed",
		"are of another protocol version",
	};
	u64 rounds = 0;

	printf("%llu packets in %.3f s\n", capture->packets,
	       ctl_seconds(capture->span_ns));
	for (unsigned int i = 0; i < ERCNET_CONDITIONS; i++)
		if (survey->frames[i] || i == ERCNET_CONDITION_GOOD)
			printf("%llu %s\n", survey->frames[i], remarks[i]);
	for (unsigned int i = 0; i < survey->rings; i++) {
		print_ring(survey->ring[i]);
		rounds += survey->ring[i]->rounds;
	}
	if (!rounds)
		puts("\nno round was seen: no ring ran where this was captured");
	else if (ercnet_survey_healthy(survey))
		puts("\nno fault was seen");
}

static int summarise(const struct ctl_call *call,
		     struct ercnet_capture *capture)
{
	struct ercnet_survey survey = {};
	struct ercnet_problem problem;
	int err = ercnet_survey_read(&survey, capture, &problem);
	int ret = ercnet_survey_healthy(&survey) ? CTL_GOOD : CTL_FAULT;

	if (!call->json && (!err || survey.rings))
		print_text(&survey, capture);
	else if (!err)
		print_json(&survey, capture);
	ercnet_survey_free(&survey);
	return err ? ctl_error("%s", problem.text) : ret;
}

static json_int_t number_at(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

static const char *word_at(const json_t *object, const char *key)
{
	const char *word = json_string_value(json_object_get(object, key));

	return word ? word : "-";
}

static void print_section(const json_t *section)
{
	const char *type = word_at(section, "type");

	if (!strcmp(type, "area"))
		printf(" %s %lld+%lld", word_at(section, "kind"),
		       number_at(section, "offset"),
		       number_at(section, "bytes"));
	else if (!strcmp(type, "token"))
		printf(" token>%lld round %lld", number_at(section, "next"),
		       number_at(section, "round"));
	else if (!strcmp(type, "blackboard_data"))
		printf(" %s %lld:%lld+%lld", type, number_at(section, "writer"),
		       number_at(section, "position"),
		       number_at(section, "bytes"));
	else
		printf(" %s", type);
}

/* Numbers and our own words only, so nothing needs cleaning. */
static void print_frame(const struct ercnet_captured *captured,
			const json_t *frame)
{
	const json_t *sections = json_object_get(frame, "sections");
	const json_t *body = json_object_get(frame, word_at(frame, "type"));
	const struct ercnet_header *h = &captured->h;

	printf("%6llu %11.6f %4u %4u %-2s %4u %10u %-6s", captured->number,
	       ctl_seconds(captured->time_ns), h->ring, h->source,
	       word_at(frame, "channel"), h->hops, h->seq,
	       word_at(frame, "type"));
	if (captured->condition != ERCNET_CONDITION_GOOD)
		printf(" (%s)", word_at(frame, "condition"));
	for (size_t i = 0; i < json_array_size(sections); i++)
		print_section(json_array_get(sections, i));
	if (json_object_get(body, "number"))
		printf(" superframe %lld", number_at(body, "number"));
	if (json_object_get(body, "op"))
		printf(" %s", word_at(body, "op"));
	if (number_at(body, "target"))
		printf(" %lld", number_at(body, "target"));
	putchar('\n');
}

static int list_frames(const struct ctl_call *call,
		       struct ercnet_capture *capture)
{
	struct ercnet_captured captured;
	struct ercnet_problem problem;
	int more;

	if (!call->json)
		puts("PACKET     SECONDS RING NODE CH HOPS        SEQ TYPE   CONTENT");
	while ((more = ercnet_capture_next(capture, &captured, &problem)) > 0 &&
	       !ferror(stdout)) {
		json_t *frame = ercnet_captured_describe(&captured);

		if (call->json)
			ctl_json_print(json_incref(frame));
		else
			print_frame(&captured, frame);
		json_decref(frame);
	}
	return more < 0 ? ctl_error("%s", problem.text) : CTL_GOOD;
}

static int run_decode(const struct ctl_call *call)
{
	const char *path = call->argv[0];
	FILE *file = strcmp(path, "-") ? fopen(path, "rbe") : stdin;
	struct ercnet_capture capture;
	struct ercnet_problem problem;
	int ret;

	if (!file)
		return ctl_error("%s: %s", path, strerror(errno));
	if (ercnet_capture_open(&capture, file, path, &problem))
		return ctl_error("%s", problem.text);
	ret = ctl_option(call, "frames") ? list_frames(call, &capture) :
					   summarise(call, &capture);
	if (capture.cut_short)
		ctl_warn(
			"%s ends in the middle of packet %llu; the rest was read",
			path, capture.packets + 1);
	ercnet_capture_close(&capture);
	return ret;
}

static const struct ctl_option options[] = {
	{ "frames", 0, NULL,
	  "list each frame; with --json, every field of it" },
	{}
};

CTL_COMMAND(
	decode, .group = CTL_GROUP_OBSERVE, .usage = "FILE",
	.summary = "report rounds, hold times and faults from a capture",
	.help = "Reads a pcap or pcapng file (\"-\": standard input). It needs no running node.\n"
		"The exit status is 1 if the capture shows a fault, no round at all, or frames\n"
		"that were not captured whole.\n"
		"\n"
		"  ercnetctl decode ring.pcap\n"
		"  ercnetctl decode --frames ring.pcap | less\n",
	.options = options, .min_args = 1, .max_args = 1, .run = run_decode);
