// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "trial.h"

#include <stdlib.h>

#define BOTH_PORTS (1U << ERCNET_PORT_A | 1U << ERCNET_PORT_B)
#define FORM_NS (5 * ERCNET_SECOND)
#define FORM_ROUNDS 200
/* Two sweeps, after which the nodes have no more news for each other. */
#define SETTLE_NS (200 * ERCNET_MS)
#define SETTLE_ROUNDS (2 * ERCNET_SWEEP_STEPS + 2)
/* Clocks that drift need several sweeps to learn their rates. */
#define SETTLE_CLOCKS_NS (2 * ERCNET_SECOND)
#define CLOCK_CHECK_NS (7 * ERCNET_MS)
#define BULK_PORT 1
#define BULK_SIZE_MIN 1024
#define BULK_WAITING 24
/* Each node writes to a place of its own on the blackboard, and floods the last. */
#define BOARD_PLACE ERCNET_BLACKBOARD_WRITE_MAX
#define BOARD_SIZE ((ERCNET_MAX_NODES + 1) * BOARD_PLACE)

struct pc {
	struct ercnet_trial *trial; /* for its timers */
	struct ercnet_sim_station *station;
	unsigned int node;
	struct pc *next; /* receives the messages that this one sends */
	struct pc *before;
	bool hurrying; /* its timer runs */
	u32 events_owed;
	u32 events_open;
	u32 messages_open;
	/* Of each area that it has: how often it came, and when it was sent. */
	u32 updates[ERCNET_AREAS];
	u64 sampled_ns[ERCNET_AREAS];
	/* Its declared writes so far, and how many it has of each node's. */
	u64 writes;
	u64 writes_seen[ERCNET_MAX_NODES];
};

struct ercnet_trial {
	const struct ercnet_ring_plan *ring;
	struct ercnet_sim *sim;
	struct ercnet_trial_load load;
	struct ercnet_trial_result result;
	struct pc pc[ERCNET_MAX_NODES]; /* node n at n - 1 */
	u64 writes_began_ns;
	u32 bulk_size;
	u8 bulk[ERCNET_MESSAGE_MAX];
};

static void note_worst(struct ercnet_trial *trial, unsigned int node,
		       unsigned int promise, u64 since_ns)
{
	u64 *worst_ns = &trial->result.worst_ns[node - 1][promise];
	u64 *overall_ns = &trial->result.overall_ns[promise];

	*worst_ns = ercnet_max(*worst_ns,
			       ercnet_sim_now(trial->sim) - since_ns);
	*overall_ns = ercnet_max(*overall_ns, *worst_ns);
}

/* A store that just missed one copy of an area is seen with the next. */
static void note_age(struct ercnet_trial *trial, struct pc *pc,
		     unsigned int node, unsigned int kind)
{
	const struct ercnet_sim_station *owner = trial->pc[node - 1].station;
	unsigned int i = ercnet_area_index(node, kind);
	u32 updates = ercnet_sim_map(pc->station)->areas[i].meta[0].updates;
	u64 sent_ns = ercnet_sim_map(owner)->areas[i].meta[0].updated_ns;

	if (pc->sampled_ns[i])
		note_worst(trial, node, kind, pc->sampled_ns[i]);
	if (updates == pc->updates[i])
		return;
	pc->updates[i] = updates;
	pc->sampled_ns[i] = ercnet_sim_now(trial->sim) -
			    (ercnet_sim_clock(owner) - sent_ns);
}

static void note_ages(struct ercnet_trial *trial, struct pc *pc, u64 nodes)
{
	unsigned int node;

	ercnet_for_each_node(node, nodes & ~ercnet_bit(pc->node))
		for (unsigned int kind = 0; kind < ERCNET_AREA_KINDS; kind++)
			note_age(trial, pc, node, kind);
}

/* Events carry the true time of their sending. */
static void take_events(struct ercnet_trial *trial, struct pc *pc)
{
	struct ercnet_event event;

	while (ercnet_sim_next_event(pc->station, &event)) {
		bool report = event.kind > ERCNET_EVENT_WANT_ACK;

		note_worst(trial, event.from,
			   report ? ERCNET_PROMISE_ACK : ERCNET_PROMISE_EVENT,
			   event.time_ns);
		pc->events_open -= report;
		trial->result.events_acked += event.kind == ERCNET_EVENT_ACKED;
		trial->result.events_failed += event.kind ==
					       ERCNET_EVENT_FAILED;
	}
}

static u32 up_to(struct ercnet_trial *trial, u32 most)
{
	/* Favour the most, since the longest rounds are nearly full. */
	if (trial->load.events == ERCNET_EVENTS_RANDOM &&
	    ercnet_sim_random(trial->sim, 2))
		return (u32)ercnet_sim_random(trial->sim, most + 1);
	return trial->load.events == ERCNET_EVENTS_NONE ? 0 : most;
}

static void send_events(struct ercnet_trial *trial, struct pc *pc, bool turn)
{
	const struct ercnet_load *load = &trial->ring->load[pc->node - 1];
	/* Events wait for several turns behind a large slow area, or writes. */
	bool held = load->area[ERCNET_AREA_SLOW] > ERCNET_SLOW_FLUSH_MAX ||
		    trial->ring->board.writers & ercnet_bit(pc->node);
	struct ercnet_event event = {
		.time_ns = ercnet_sim_now(trial->sim),
		.kind = ERCNET_EVENT_WANT_ACK,
		.to = ERCNET_TO_ALL,
	};

	if (turn && !ercnet_ring_imports(trial->ring, pc->node))
		pc->events_owed = up_to(trial, load->events);
	if (held && pc->events_open)
		return;
	for (; pc->events_owed; pc->events_owed--) {
		event.id = pc->events_owed;
		event.len = (u8)up_to(trial, load->event_size);
		if (ercnet_sim_send_event(pc->station, &event))
			break;
		pc->events_open++;
		trial->result.events_sent++;
	}
}

static void take_bulk(struct ercnet_trial *trial, struct pc *pc)
{
	int size;

	while ((size = ercnet_sim_take_message(pc->station, BULK_PORT,
					       trial->bulk, 0)) >= 0) {
		trial->result.bulk_bytes += size;
		pc->before->messages_open--;
	}
}

static void send_bulk(struct ercnet_trial *trial, struct pc *pc)
{
	while (trial->load.bulk && pc->messages_open < BULK_WAITING &&
	       !ercnet_sim_send_message(pc->station, pc->next->node, BULK_PORT,
					trial->bulk, trial->bulk_size))
		pc->messages_open++;
}

/* When @node's declared write with this number, from 0, is to be made. */
static u64 write_due_ns(const struct ercnet_trial *trial, unsigned int node,
			u64 number)
{
	const struct ercnet_writes *writes =
		&trial->ring->board.writes[node - 1];

	return trial->writes_began_ns +
	       (u64)((double)number * writes->size * ERCNET_SECOND /
		     (double)writes->rate);
}

/* A write starts with the count so far. One of under 8 bytes costs as much as 8. */
static void send_writes(struct ercnet_trial *trial, struct pc *pc)
{
	u32 size = trial->ring->board.writes[pc->node - 1].size;
	u64 bit = ercnet_bit(pc->node);

	while (trial->ring->board.writers & bit &&
	       write_due_ns(trial, pc->node, pc->writes) <=
		       ercnet_sim_now(trial->sim)) {
		ercnet_put64(trial->bulk, pc->writes + 1);
		if (ercnet_sim_board_write(pc->station,
					   (pc->node - 1) * BOARD_PLACE,
					   trial->bulk,
					   (u32)ercnet_max(size, sizeof(u64))) <
		    0)
			return;
		pc->writes++;
	}
	for (bool room = trial->load.flooding & bit; room;)
		room = ercnet_sim_board_write(pc->station,
					      BOARD_SIZE - BOARD_PLACE,
					      trial->bulk, BOARD_PLACE) >= 0;
}

/* A writer that has to wait is woken by its driver. */
static void write_timer(void *context)
{
	struct pc *pc = context;
	struct ercnet_trial *trial = pc->trial;
	/* NOLINTNEXTLINE(*.NullDereference): each writer is a cabled node. */
	u64 now_ns = ercnet_sim_now(trial->sim), due_ns;

	if (!ercnet_sim_core(pc->station))
		return;
	send_writes(trial, pc);
	due_ns = write_due_ns(trial, pc->node, pc->writes);
	ercnet_sim_after(trial->sim,
			 due_ns > now_ns ? due_ns - now_ns : ERCNET_MS / 10,
			 write_timer, pc);
}

/* Changes any part of the fast area, in spells that may begin at any time of a round. */
static void hurry_timer(void *context)
{
	struct pc *pc = context;
	struct ercnet_trial *trial = pc->trial;
	const struct ercnet_ring_plan *ring = trial->ring;
	const struct ercnet_load *load = &ring->load[pc->node - 1];
	u64 most = ercnet_min(load->area[ERCNET_AREA_FAST],
			      ring->turn[pc->node - 1].allowance);
	u8 *area = ercnet_sim_map(pc->station)->memory + load->offset;
	u64 pause_ns = ring->period_ns /
		       (ercnet_sim_random(trial->sim, 8) ? 64 : 1);

	pc->hurrying = trial->load.hurrying & ercnet_bit(pc->node);
	if (!pc->hurrying)
		return;
	memset(area, *area + 1, ercnet_sim_random(trial->sim, most + 1));
	ercnet_sim_send_now(pc->station);
	ercnet_sim_after(trial->sim,
			 ercnet_sim_random(trial->sim, pause_ns + 1),
			 hurry_timer, pc);
}

/* A write is timed from when it was due, even if its writer had to wait. */
static void note_writes(struct ercnet_trial *trial, struct pc *pc, u64 nodes)
{
	struct ercnet_trial_result *result = &trial->result;
	unsigned int node;

	nodes &= trial->ring->board.writers & ~ercnet_bit(pc->node);
	ercnet_for_each_node(node, nodes) {
		u64 *seen = &pc->writes_seen[node - 1];
		u64 *worst_ns = &result->write_ns[node - 1];

		*worst_ns = ercnet_max(*worst_ns,
				       ercnet_excess(ercnet_sim_now(trial->sim),
						     write_due_ns(trial, node,
								  *seen)));
		result->overall_write_ns = ercnet_max(result->overall_write_ns,
						      *worst_ns);
		*seen = ercnet_get64(ercnet_sim_board(pc->station)->bytes +
				     (size_t)(node - 1) * BOARD_PLACE);
	}
}

static u64 living(const struct ercnet_trial *trial)
{
	unsigned int node;
	u64 nodes = 0;

	ercnet_for_each_node(node, trial->ring->nodes)
		if (ercnet_sim_core(trial->pc[node - 1].station))
			nodes |= ercnet_bit(node);
	return nodes;
}

static void on_wake(void *context, struct ercnet_sim_station *station,
		    const struct ercnet_wake *wake)
{
	struct ercnet_trial *trial = context;
	struct pc *pc = &trial->pc[ercnet_sim_node(station) - 1];

	note_ages(trial, pc, wake->nodes);
	if (wake->reasons & ERCNET_WAKE_EVENT)
		take_events(trial, pc);
	if (wake->reasons & ERCNET_WAKE_MESSAGE)
		take_bulk(trial, pc);
	if (wake->reasons & (ERCNET_WAKE_CYCLE | ERCNET_WAKE_EVENT))
		send_events(trial, pc, wake->reasons & ERCNET_WAKE_CYCLE);
	if (wake->reasons & ERCNET_WAKE_CYCLE)
		send_bulk(trial, pc);
	if (wake->reasons & ERCNET_WAKE_BLACKBOARD)
		note_writes(trial, pc, living(trial));
	if (wake->reasons & (ERCNET_WAKE_CYCLE | ERCNET_WAKE_BLACKBOARD_STATE))
		send_writes(trial, pc);
}

static void check_clocks(void *context)
{
	struct ercnet_trial *trial = context;
	u64 nodes = living(trial);
	struct ercnet_range times = {};
	unsigned int node;

	ercnet_for_each_node(node, nodes) {
		const struct ercnet_sim_station *s =
			trial->pc[node - 1].station;

		if (!ercnet_ring_imports(trial->ring, node))
			ercnet_range_add(&times, ercnet_map_ring_time(
							 ercnet_sim_map(s),
							 ercnet_sim_clock(s)));
	}
	trial->result.clock_spread_ns =
		ercnet_max(trial->result.clock_spread_ns,
			   times.max - times.min);
	ercnet_sim_after(trial->sim, CLOCK_CHECK_NS, check_clocks, trial);
}

/* A relay's imported nodes get a subnet of their own, with the same pace. */
static void move_out(const struct ercnet_plan *plan,
		     struct ercnet_config *config)
{
	const u64 *relay =
		plan->plant.node[config->value[ERCNET_S_STAR] - 1].value;
	u64 imported = relay[ERCNET_S_IMPORT_FAST] |
		       relay[ERCNET_S_IMPORT_SLOW];
	u64 *value = config->value;

	value[ERCNET_S_RING_ID] = relay[ERCNET_S_IMPORT_RING];
	value[ERCNET_S_COORDINATOR] = ercnet_node_above(imported, 0);
	value[ERCNET_S_ALLOW] = imported;
	value[ERCNET_S_EXPECTED] = imported;
	value[ERCNET_S_STAR] = 0;
	value[ERCNET_S_SLOT4] += value[ERCNET_S_SLOT1] + value[ERCNET_S_SLOT2];
	value[ERCNET_S_SLOT1] = 1;
	value[ERCNET_S_SLOT2] = 1;
}

static struct ercnet_sim_station *add(struct ercnet_trial *trial,
				      const struct ercnet_plan *plan,
				      unsigned int node)
{
	struct ercnet_config config = plan->plant.node[node - 1];
	unsigned int ports = BOTH_PORTS;

	if (ercnet_ring_imports(&plan->ring, node))
		move_out(plan, &config);
	if (plan->ring.model.blackboard)
		config.value[ERCNET_S_BLACKBOARD] = BOARD_SIZE;
	if (plan->ring.load[node - 1].relay)
		ports |= BOTH_PORTS << ERCNET_PORT_LOWER_A;
	return ercnet_sim_add(trial->sim, &config, ports);
}

static void build(struct ercnet_trial *trial, const struct ercnet_plan *plan,
		  int drift_ppm)
{
	unsigned int count = plan->ring.count;
	u64 round_bytes = plan->ring.spare;

	for (unsigned int i = 0; i < count; i++) {
		unsigned int node = plan->ring.cabling[i];
		struct pc *pc = &trial->pc[node - 1];

		pc->node = node;
		pc->station = add(trial, plan, node);
		pc->next = &trial->pc[plan->ring.cabling[(i + 1) % count] - 1];
		pc->next->before = pc;
		ercnet_sim_drift(pc->station, i % 2 ? -drift_ppm : drift_ppm);
		round_bytes += plan->ring.turn[node - 1].reserve;
	}
	ercnet_sim_cable(trial->sim);
	/* What one node has waiting is enough to fill two rounds. */
	trial->bulk_size =
		(u32)ercnet_min(ercnet_max(2 * round_bytes / BULK_WAITING,
					   BULK_SIZE_MIN),
				ERCNET_MESSAGE_MAX);
}

/* The first node to run is the manager. */
static bool form(struct ercnet_trial *trial, unsigned int manager)
{
	unsigned int node;

	ercnet_sim_start(trial->pc[manager - 1].station);
	ercnet_sim_form(trial->sim, FORM_NS);
	ercnet_for_each_node(node, trial->ring->nodes & ~ercnet_bit(manager))
		ercnet_sim_start(trial->pc[node - 1].station);
	return ercnet_sim_form(trial->sim,
			       FORM_NS + FORM_ROUNDS * trial->ring->period_ns);
}

static void explain(struct ercnet_trial *trial, struct ercnet_problem *problem)
{
	char why[ERCNET_TEXT_SIZE] = "\"ercnetctl plan\" may say why";
	unsigned int node;

	ercnet_for_each_node(node, trial->ring->nodes) {
		struct ercnet_status status =
			ercnet_sim_status(trial->pc[node - 1].station);

		if (status.state == ERCNET_STATE_REFUSED)
			ercnet_fault_text(why, sizeof(why), &status.refusal,
					  NULL);
	}
	ercnet_complain(problem, "the ring does not form: %s", why);
}

static void start_writers(struct ercnet_trial *trial)
{
	unsigned int node;

	trial->writes_began_ns = ercnet_sim_now(trial->sim);
	ercnet_for_each_node(node, trial->ring->board.writers ?
					   trial->ring->nodes :
					   0)
		ercnet_sim_board_watch(trial->pc[node - 1].station);
	ercnet_for_each_node(node, trial->ring->board.writers)
		write_timer(&trial->pc[node - 1]);
}

struct ercnet_trial *ercnet_trial_start(const struct ercnet_plan *plan,
					const struct ercnet_trial_setup *setup,
					struct ercnet_problem *problem)
{
	struct ercnet_trial *trial = calloc(1, sizeof(*trial));

	if (!trial) {
		ercnet_out_of_memory(problem);
		return NULL;
	}
	if (plan->ring.tdma && plan->ring.admission == ERCNET_ADMIT_REFUSE) {
		ercnet_complain(problem, "the subnet does not form: %s",
				plan->ring.advice[0].text);
		free(trial);
		return NULL;
	}
	trial->ring = &plan->ring;
	for (unsigned int i = 0; i < ERCNET_MAX_NODES; i++)
		trial->pc[i].trial = trial;
	trial->sim = ercnet_sim_create(setup->seed);
	trial->load.events = ERCNET_EVENTS_NONE;
	build(trial, plan, (int)setup->drift_ppm);
	if (!form(trial,
		  plan->ring.tdma ? plan->ring.manager : setup->manager)) {
		explain(trial, problem);
		ercnet_trial_end(trial);
		return NULL;
	}
	ercnet_sim_run(trial->sim,
		       SETTLE_ROUNDS * plan->ring.period_ns +
			       (setup->drift_ppm ? SETTLE_CLOCKS_NS :
						   SETTLE_NS));
	*ercnet_sim_hooks(trial->sim) =
		(struct ercnet_sim_hooks){ .context = trial, .wake = on_wake };
	if (setup->drift_ppm)
		check_clocks(trial);
	start_writers(trial);
	return trial;
}

static void set_loss(struct ercnet_trial *trial)
{
	unsigned int node;

	ercnet_for_each_node(node, trial->ring->nodes) {
		struct ercnet_sim_station *s = trial->pc[node - 1].station;

		for (unsigned int port = 0; port < ERCNET_CHANNELS; port++) {
			ercnet_sim_out(s, port)->loss_ppm =
				trial->load.loss_ppm;
			ercnet_sim_in(s, port)->loss_ppm = trial->load.loss_ppm;
		}
	}
}

static void break_things(struct ercnet_trial *trial)
{
	unsigned int back = trial->ring->model.bus ? ERCNET_PORT_A :
						     ERCNET_PORT_B;
	unsigned int node;

	ercnet_for_each_node(node, trial->load.cut) {
		struct ercnet_sim_station *s = trial->pc[node - 1].station;

		ercnet_sim_out(s, ERCNET_PORT_A)->cut = true;
		ercnet_sim_in(s, back)->cut = true;
	}
	ercnet_for_each_node(node, trial->load.killed)
		ercnet_sim_kill(trial->pc[node - 1].station);
}

/* Blackboard bytes that have come in from the wire, summed over the nodes. */
static u64 board_received(struct ercnet_trial *trial, u64 nodes)
{
	unsigned int node;
	u64 bytes = 0;

	ercnet_for_each_node(node, trial->ring->model.blackboard ? nodes : 0)
		bytes += ercnet_sim_board_info(trial->pc[node - 1].station)
				 .counters[ERCNET_BC_BYTES_RECEIVED];
	return bytes;
}

const struct ercnet_trial_result *
ercnet_trial_run(struct ercnet_trial *trial,
		 const struct ercnet_trial_load *load)
{
	struct ercnet_trial_result *result = &trial->result;
	u64 overruns[ERCNET_MAX_NODES], repeats[ERCNET_MAX_NODES], nodes;
	u64 sent_now[ERCNET_MAX_NODES];
	u64 lasting = living(trial) & ~load->killed;
	u64 received = board_received(trial, lasting);
	unsigned int node;

	trial->load = *load;
	/* Ages count from what the nodes have now, even if no more comes. */
	nodes = living(trial);
	ercnet_for_each_node(node, nodes)
		note_ages(trial, &trial->pc[node - 1], nodes);
	memset(result, 0, sizeof(*result));
	ercnet_sim_stats_reset(trial->sim);
	ercnet_for_each_node(node, trial->ring->nodes) {
		struct ercnet_sim_station *s = trial->pc[node - 1].station;

		overruns[node - 1] = ercnet_sim_counter(s, ERCNET_C_OVERRUNS);
		repeats[node - 1] =
			ercnet_sim_counter(s, ERCNET_C_TOKENS_REPEATED);
		sent_now[node - 1] = ercnet_sim_counter(s, ERCNET_C_SENT_NOW);
		if (!trial->pc[node - 1].hurrying)
			hurry_timer(&trial->pc[node - 1]);
	}
	set_loss(trial);
	ercnet_sim_run(trial->sim, load->fault_ns);
	break_things(trial);
	ercnet_sim_run(trial->sim, load->duration_ns - load->fault_ns);

	ercnet_sim_stats(trial->sim, &result->stats);
	result->board_bytes = (board_received(trial, lasting) - received) /
			      (ercnet_max(ercnet_popcount(lasting), 2) - 1);
	nodes = living(trial);
	ercnet_for_each_node(node, nodes) {
		struct pc *pc = &trial->pc[node - 1];

		/* An area that has stopped coming must show too. */
		note_ages(trial, pc, nodes);
		note_writes(trial, pc, nodes);
		result->overruns =
			ercnet_max(result->overruns,
				   ercnet_sim_counter(pc->station,
						      ERCNET_C_OVERRUNS) -
					   overruns[node - 1]);
		result->tokens_repeated +=
			ercnet_sim_counter(pc->station,
					   ERCNET_C_TOKENS_REPEATED) -
			repeats[node - 1];
		result->sent_now += ercnet_sim_counter(pc->station,
						       ERCNET_C_SENT_NOW) -
				    sent_now[node - 1];
	}
	return result;
}

struct ercnet_sim *ercnet_trial_sim(const struct ercnet_trial *trial)
{
	return trial->sim;
}

void ercnet_trial_end(struct ercnet_trial *trial)
{
	ercnet_sim_destroy(trial->sim);
	free(trial);
}
