// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A TDMA subnet's superframe, as text and as JSON. */
#include "models.h"

static u64 slot_ns(const struct ercnet_schedule *schedule, unsigned int slot)
{
	return schedule->start_ns[slot + 1] - schedule->start_ns[slot];
}

static u64 senders(const struct ercnet_ring_plan *ring, unsigned int slot)
{
	unsigned int node;
	u64 nodes = 0;

	ercnet_for_each_node(node, ring->nodes) {
		unsigned int level = ercnet_tdma_level(ring->load, ring->nodes,
						       node);
		bool down = ring->load[node - 1].relay ==
				    ERCNET_RELAY_TWO_WAY &&
			    ercnet_slot_down(level) == slot;

		if (down || ercnet_ring_slot(ring, node) == slot)
			nodes |= ercnet_bit(node);
	}
	return nodes;
}

static json_t *slot_json(const struct ercnet_ring_plan *ring, unsigned int slot)
{
	return json_pack("{s:i,s:o,s:o,s:o,s:o}", "slot", slot + 1, "start_us",
			 ctl_json_us(ring->schedule.start_ns[slot]),
			 "length_us",
			 ctl_json_us(slot_ns(&ring->schedule, slot)), "need_us",
			 ctl_json_us(ring->need_ns[slot]), "nodes",
			 ctl_json_nodes(senders(ring, slot)));
}

void ctl_superframe_json(const struct ercnet_ring_plan *ring, json_t *json)
{
	const struct ercnet_schedule *s = &ring->schedule;
	json_t *slots = json_array();

	for (unsigned int slot = 0; slot < ERCNET_SLOTS; slot++)
		json_array_append_new(slots, slot_json(ring, slot));
	ctl_json_set(json, "superframe",
		     json_pack("{s:o,s:i,s:o,s:o,s:o,s:o,s:i}", "length_us",
			       ctl_json_us(s->length_ns), "coordinator",
			       ring->manager, "beacon_us",
			       ctl_json_us(s->start_ns[0]), "slots", slots,
			       "variable_us",
			       ctl_json_us(s->length_ns -
					   s->start_ns[ERCNET_SLOTS]),
			       "guard_us", ctl_json_us(s->guard_ns),
			       "share_bytes", s->share));
}

static void period_cells(struct ctl_table *table, u64 start_ns, u64 end_ns)
{
	ctl_table_cell(table, "%s", ercnet_time_text(start_ns).text);
	ctl_table_cell(table, "%s", ercnet_time_text(end_ns - start_ns).text);
}

void ctl_superframe_print(const struct ercnet_ring_plan *ring)
{
	struct ctl_table *table =
		ctl_table_new("PERIOD\t>START\t>LENGTH\t>DATA\tSENDERS");
	const struct ercnet_schedule *s = &ring->schedule;

	ctl_table_cell(table, "beacon");
	period_cells(table, 0, s->start_ns[0]);
	ctl_table_cell(table, "-");
	ctl_table_cell(table, "the coordinator: %u", ring->manager);
	for (unsigned int slot = 0; slot < ERCNET_SLOTS; slot++) {
		ctl_table_cell(table, "slot %u", slot + 1);
		period_cells(table, s->start_ns[slot], s->start_ns[slot + 1]);
		ctl_table_cell(table, "%s",
			       ercnet_time_text(ring->need_ns[slot]).text);
		ctl_table_cell(table, "%s: %s", ercnet_slot_senders(slot),
			       ctl_node_list(senders(ring, slot)).text);
	}
	ctl_table_cell(table, "variable");
	period_cells(table, s->start_ns[ERCNET_SLOTS], s->length_ns);
	ctl_table_cell(table, "-");
	ctl_table_cell(table, "all, %u bytes each", s->share);
	ctl_table_print(table);

	putchar('\n');
	ctl_say("Superframe      %s; a node may wake %s late",
		ercnet_time_text(s->length_ns).text,
		ercnet_time_text(s->guard_ns).text);
}
