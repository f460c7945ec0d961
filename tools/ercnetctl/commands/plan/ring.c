// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The ring's plan, as text and as JSON. */
#include "models.h"

static json_t *node_json(const struct ercnet_plan *plan, unsigned int node)
{
	const struct ercnet_turn_plan *turn = &plan->ring.turn[node - 1];
	const struct ercnet_load *load = &plan->ring.load[node - 1];
	const struct ercnet_writes *writes = &plan->plant.writes[node - 1];
	json_t *json =
		json_pack("{s:i,s:o,s:i,s:i,s:i,s:i,s:i,s:i,s:i,s:o,s:o}",
			  "node", node, "name",
			  ctl_json_text(plan->plant.node[node - 1].label),
			  "offset", load->offset, "size", load->size, "fast",
			  load->area[ERCNET_AREA_FAST], "slow",
			  load->area[ERCNET_AREA_SLOW], "events", load->events,
			  "frames", turn->frames, "wire_bytes", turn->reserve,
			  "hold_us", ctl_json_us(turn->hold_ns), "start_us",
			  ctl_json_us(turn->start_ns));

	ctl_json_set(json, "allowance", ctl_json_u64(turn->allowance));
	ctl_json_promises(json, turn->worst_ns);
	if (plan->ring.model.blackboard)
		ctl_json_set(json, "blackboard",
			     json_pack("{s:i,s:o,s:i,s:o}", "reserve",
				       load->blackboard, "bytes_per_s",
				       ctl_json_u64(writes->rate), "write_size",
				       writes->size, "write_us",
				       ctl_json_bound(turn->write_ns)));
	return json;
}

static double headroom_us(const struct ercnet_ring_plan *ring)
{
	return ((double)ring->cycle_ns - (double)ring->round_ns) / 1e3;
}

void ctl_ring_json(const struct ercnet_plan *plan, json_t *json)
{
	const struct ercnet_ring_plan *ring = &plan->ring;
	json_t *nodes = json_array();
	unsigned int node;

	ctl_json_set(json, "round_us", ctl_json_us(ring->round_ns));
	ctl_json_set(json, "round_sampled", json_boolean(ring->sampled));
	ctl_json_set(json, "filled_round_us", ctl_json_us(ring->filled_ns));
	ctl_json_set(json, "period_us", ctl_json_us(ring->period_ns));
	ctl_json_set(json, "cycle_us", ctl_json_us(ring->cycle_ns));
	ctl_json_set(json, "headroom_us",
		     ring->rules.cycle_us ? json_real(headroom_us(ring)) :
					    json_null());
	ctl_json_set(json, "admission",
		     json_string(ercnet_admission_word(ring->admission)));
	ctl_json_set(json, "spare_bytes", ctl_json_u64(ring->spare));
	if (ring->tdma) {
		ctl_superframe_json(ring, json);
	} else {
		ctl_json_set(json, "out_of_turn_us",
			     ctl_json_us(ring->unset_ns));
		ctl_json_set(json, "silence_us", ctl_json_us(ring->silence_ns));
		ctl_json_set(
			json, "token_timeout_us",
			ctl_json_us(ercnet_token_timeout_ns(&ring->rules)));
	}
	ctl_json_promises(json, ring->worst_ns);
	if (ring->model.blackboard)
		ctl_json_board(json, ring->board.throughput,
			       ring->board.write_ns);
	for (unsigned int i = 0; i < ring->advised; i++)
		ctl_plan_advise(json, ring->advice[i].text);
	ercnet_for_each_node(node, ring->nodes)
		json_array_append_new(nodes, node_json(plan, node));
	ctl_json_set(json, "nodes", nodes);
}

static void print_map(const struct ercnet_plan *plan)
{
	struct ctl_table *table = ctl_table_new(
		">NODE\tNAME\tREGION\t>FAST\t>SLOW\t>EVENTS\t>FRAMES\t>HOLD");
	unsigned int node;

	ercnet_for_each_node(node, plan->ring.nodes) {
		const struct ercnet_turn_plan *turn =
			&plan->ring.turn[node - 1];
		const struct ercnet_load *load = &plan->ring.load[node - 1];

		ctl_table_cell(table, "%u", node);
		ctl_table_cell(table, "%s", plan->plant.node[node - 1].label);
		ctl_table_cell(table, "%s",
			       ctl_span_text(load->offset, load->size).text);
		ctl_table_cell(table, "%u", load->area[ERCNET_AREA_FAST]);
		ctl_table_cell(table, "%u", load->area[ERCNET_AREA_SLOW]);
		ctl_table_cell(table, "%u", load->events);
		ctl_table_cell(table, "%u", turn->frames);
		ctl_table_cell(table, "%s",
			       ercnet_time_text(turn->hold_ns).text);
	}
	ctl_table_print(table);
}

static void promise_cells(struct ctl_table *table, const u64 *ns)
{
	for (unsigned int p = 0; p < ERCNET_PROMISES; p++)
		ctl_table_time(table, ns[p]);
}

static void print_promises(const struct ercnet_ring_plan *ring)
{
	struct ctl_table *table = ctl_table_new(
		">NODE\t>FAST AGE\t>SLOW AGE\t>EVENT\t>ACKNOWLEDGED");
	static const u64 none[ERCNET_PROMISES];
	unsigned int node;

	ercnet_for_each_node(node, ring->nodes) {
		ctl_table_cell(table, "%u", node);
		promise_cells(table, ring->turn[node - 1].worst_ns);
	}
	if (memcmp(ring->deadline_ns, none, sizeof(none)) != 0) {
		ctl_table_cell(table, "deadline");
		promise_cells(table, ring->deadline_ns);
	}
	ctl_table_print(table);
}

static void print_writers(const struct ercnet_ring_plan *ring)
{
	struct ctl_table *table = ctl_table_new(
		">NODE\t>BLACKBOARD BYTES/S\t>EACH WRITE\t>RESERVE\t>DELAY");
	unsigned int node;

	ercnet_for_each_node(node, ring->board.writers) {
		ctl_table_cell(table, "%u", node);
		ctl_table_cell(table, "%llu",
			       ring->board.writes[node - 1].rate);
		ctl_table_cell(table, "%u", ring->board.writes[node - 1].size);
		ctl_table_cell(table, "%u", ring->load[node - 1].blackboard);
		ctl_table_time(table, ring->turn[node - 1].write_ns);
	}
	ctl_table_print(table);
	putchar('\n');
}

static void print_rounds(const struct ercnet_ring_plan *ring)
{
	ctl_say("Worst round     %s%s", ercnet_time_text(ring->round_ns).text,
		ring->sampled ? ", of those sampled" : "");
	ctl_say("Filled round    %s, with %u spare bytes for bulk",
		ercnet_time_text(ring->filled_ns).text, ring->spare);
	if (ring->cycle_ns)
		ctl_say("Cycle           %s%s; headroom %.0f us (%.0f %%)",
			ercnet_time_text(ring->cycle_ns).text,
			ring->rules.strict ? "" : ", not a deadline",
			headroom_us(ring),
			100 * headroom_us(ring) / ring->rules.cycle_us);
	else
		ctl_say("Cycle           none; the token runs free");
	if (ring->unset_ns)
		ctl_say("Out of turn     can add %s to a round, since \"out_of_turn\" is not set",
			ercnet_time_text(ring->unset_ns).text);
	ctl_say("Admission       %s", ercnet_admission_word(ring->admission));
	if (ring->model.blackboard)
		ctl_say("Blackboard      about %llu bytes/s for a lone writer of large blocks",
			ring->board.throughput);
	ctl_say("Token timeout   %s; the longest silence is %s",
		ercnet_time_text(ercnet_token_timeout_ns(&ring->rules)).text,
		ercnet_time_text(ring->silence_ns).text);
}

void ctl_ring_print(const struct ercnet_plan *plan)
{
	const struct ercnet_ring_plan *ring = &plan->ring;

	ctl_say("%s", ercnet_ring_summary(ring).text);
	putchar('\n');
	print_map(plan);
	putchar('\n');
	print_promises(ring);
	putchar('\n');
	if (ring->board.writers)
		print_writers(ring);
	if (ring->tdma)
		ctl_superframe_print(ring);
	else
		print_rounds(ring);
	putchar('\n');
	for (unsigned int i = 0; i < ring->advised; i++)
		ctl_plan_advise(NULL, ring->advice[i].text);
	if (ring->advised)
		putchar('\n');
}
