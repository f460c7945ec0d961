// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "scene.h"

#define RECORD_MAX 16384

static void die(const char *why)
{
	printf("# %s\n", why);
	exit(1);
}

/* Each word tells the record's number and owner, and its own place. */
static u64 record_word(u64 number, unsigned int node, u32 place)
{
	return number ? number << 24 | (u64)node << 16 | place : 0;
}

void scene_records_write(struct scene *scene, unsigned int index)
{
	struct ercnet_sim_station *station = scene->at[index];
	unsigned int node = ercnet_sim_node(station), kind;
	u64 number = ++scene->written[index];
	u64 words[RECORD_MAX / 8];
	struct ercnet_area_meta meta;
	u32 i;

	for (kind = 0; kind < ERCNET_AREA_KINDS; kind++) {
		ercnet_area_describe(ercnet_sim_map(station),
				     ercnet_area_index(node, kind), &meta);
		for (i = 0; i < meta.size / 8; i++)
			words[i] = record_word(number, node, i);
		if (meta.size &&
		    ercnet_sim_write(station, meta.offset, words, meta.size))
			die("a record could not be written");
	}
}

static void record_check(struct scene *scene, unsigned int index,
			 unsigned int node, unsigned int kind)
{
	const struct ercnet_map *map = ercnet_sim_map(scene->at[index]);
	unsigned int area = ercnet_area_index(node, kind);
	u64 *seen = &scene->seen[index][area];
	u64 words[RECORD_MAX / 8], number, wrong = 0;
	struct ercnet_area_meta meta;
	u32 i;

	ercnet_area_describe(map, area, &meta);
	if (!meta.size || !meta.updated_ns)
		return;
	if (ercnet_record_read(map, area, meta.offset, words, meta.size, &meta,
			       NULL, 0))
		die("a record could not be read");

	number = words[0] >> 24;
	for (i = 0; i < meta.size / 8; i++)
		wrong |= words[i] ^ record_word(number, node, i);
	scene->torn += !!wrong;
	scene->regressed += number < *seen;
	scene->checked += number > *seen;
	*seen = number;
}

static void on_wake(void *context, struct ercnet_sim_station *station,
		    const struct ercnet_wake *wake)
{
	unsigned int index = ercnet_sim_index(station), node;
	struct scene *scene = context;

	if (scene->plan.records) {
		if (wake->reasons & ERCNET_WAKE_CYCLE)
			scene_records_write(scene, index);
		ercnet_for_each_node(node, wake->nodes) {
			record_check(scene, index, node, ERCNET_AREA_FAST);
			record_check(scene, index, node, ERCNET_AREA_SLOW);
		}
	}
	if (scene->wake)
		scene->wake(scene, index, wake);
}

static void on_log(void *context, struct ercnet_sim_station *station,
		   const struct ercnet_log *entry, const char *text)
{
	struct scene *scene = context;

	scene->logged[ercnet_sim_index(station)][entry->kind]++;
	if (scene->verbose)
		printf("# %10.3f ms, on node %u: %s\n",
		       (double)ercnet_sim_now(scene->sim) / MS,
		       ercnet_sim_node(station), text);
}

static void apply(struct ercnet_config *config, const struct scene_setting *set)
{
	struct ercnet_error error;

	for (; set && set->id; set++)
		if (ercnet_config_set(config, set->id, set->value, &error))
			die(error.text);
}

struct ercnet_sim_station *scene_add(struct scene *scene, unsigned int node,
				     const struct scene_setting *more)
{
	unsigned int ports = scene->plan.one_channel ? 1 : 3;
	struct ercnet_config config;
	struct ercnet_error error;

	ercnet_config_init(&config);
	apply(&config, (struct scene_setting[]){ SET(NODE, node), { 0 } });
	apply(&config, scene->plan.set);
	apply(&config, more);
	if (scene->plan.relays & ercnet_bit(node))
		ports |= ports << ERCNET_PORT_LOWER_A;
	if (ercnet_config_resolve(&config, ports, &error) ||
	    ercnet_core_check(&config, ports, &error))
		die(error.text);
	scene->at[scene->count] = ercnet_sim_add(scene->sim, &config, ports);
	return scene->at[scene->count++];
}

struct scene *scene_new(const struct scene_plan *plan)
{
	struct scene *scene = calloc(1, sizeof(*scene));
	unsigned int order[ERCNET_MAX_NODES] = { 0 }, i;

	if (!scene)
		die("out of memory");
	scene->plan = *plan;
	scene->verbose = getenv("ERCNET_VERBOSE");
	scene->sim = ercnet_sim_create(plan->seed);
	*ercnet_sim_hooks(scene->sim) = (struct ercnet_sim_hooks){
		.context = scene, .wake = on_wake, .log = on_log
	};

	for (i = 0; i < plan->nodes; i++) {
		u64 j = plan->shuffled ? ercnet_sim_random(scene->sim, i + 1) :
					 i;

		order[i] = order[j];
		order[j] = i + 1;
	}
	/* Chance must not leave a small ring in cable order. */
	for (i = 0; i < plan->nodes; i++)
		scene_add(scene,
			  plan->shuffled && plan->nodes <= 3 ? plan->nodes - i :
							       order[i],
			  NULL);
	return scene;
}

bool scene_start(struct scene *scene, unsigned int count)
{
	unsigned int i;

	ercnet_sim_cable(scene->sim);
	for (i = 0; i < count; i++)
		ercnet_sim_start(scene->at[i]);
	if (!ercnet_sim_form(scene->sim, 10 * SECOND))
		return false;
	ercnet_sim_run(scene->sim, 200 * MS);
	ercnet_sim_stats_reset(scene->sim);
	return true;
}

struct scene *scene_run(const struct scene_plan *plan)
{
	struct scene *scene = scene_new(plan);

	if (!scene_start(scene, scene->count))
		die("the ring did not form");
	return scene;
}

void scene_free(struct scene *scene)
{
	ercnet_sim_destroy(scene->sim);
	free(scene);
}

unsigned int scene_node(const struct scene *scene, unsigned int index)
{
	return ercnet_sim_node(scene->at[index]);
}

unsigned int scene_next(const struct scene *scene, unsigned int index)
{
	return (index + 1) % scene->count;
}

/* The first station from @i on whose driver runs, or the count. */
static unsigned int running_from(const struct scene *scene, unsigned int i)
{
	while (i < scene->count && !ercnet_sim_core(scene->at[i]))
		i++;
	return i;
}

#define for_each_running(i, scene)                               \
	for ((i) = running_from(scene, 0); (i) < (scene)->count; \
	     (i) = running_from(scene, (i) + 1))

unsigned int scene_manager(struct scene *scene)
{
	unsigned int i;

	for_each_running(i, scene)
		if (ercnet_sim_status(scene->at[i]).manager ==
		    scene_node(scene, i))
			return i;
	die("there is no manager");
	return 0;
}

void scene_cut(struct scene *scene, unsigned int index, unsigned int channels,
	       bool cut)
{
	if (channels & 1U << A)
		ercnet_sim_out(scene->at[index], A)->cut = cut;
	if (channels & 1U << B)
		ercnet_sim_in(scene->at[index], B)->cut = cut;
}

void scene_unplug(struct ercnet_sim_station *station, bool out)
{
	ercnet_sim_out(station, A)->cut = out;
	ercnet_sim_in(station, A)->cut = out;
}

void scene_spoil(struct scene *scene, unsigned int channel,
		 const struct ercnet_sim_faults *faults)
{
	unsigned int i;

	for (i = 0; i < scene->count; i++)
		*ercnet_sim_out(scene->at[i], channel) = *faults;
}

static u32 areas_of(struct ercnet_sim_station *station, u32 *offset)
{
	const struct ercnet_map *map = ercnet_sim_map(station);
	const struct ercnet_area *area =
		&map->areas[ercnet_area_index(ercnet_sim_node(station), 0)];

	*offset = map->shared->region_offset;
	return area[ERCNET_AREA_FAST].meta[0].size +
	       area[ERCNET_AREA_SLOW].meta[0].size;
}

void scene_scribble(struct scene *scene)
{
	unsigned int i;
	u32 offset, len;

	for_each_running(i, scene)
		for (len = areas_of(scene->at[i], &offset); len--;)
			ercnet_sim_map(scene->at[i])->memory[offset + len] =
				(u8)ercnet_sim_random(scene->sim, 256);
}

static bool copies_equal(struct scene *scene, struct ercnet_sim_station *owner)
{
	u32 offset, len = areas_of(owner, &offset);
	unsigned int i;

	for_each_running(i, scene)
		if (ercnet_sim_status(scene->at[i]).state !=
			    ERCNET_STATE_REFUSED &&
		    memcmp(ercnet_sim_map(owner)->memory + offset,
			   ercnet_sim_map(scene->at[i])->memory + offset,
			   len) != 0)
			return false;
	return true;
}

bool scene_equal(struct scene *scene)
{
	unsigned int i;

	for_each_running(i, scene)
		if (ercnet_sim_status(scene->at[i]).state !=
			    ERCNET_STATE_REFUSED &&
		    !copies_equal(scene, scene->at[i]))
			return false;
	return true;
}

u64 scene_counter(struct scene *scene, enum ercnet_counter counter)
{
	unsigned int i;
	u64 sum = 0;

	for (i = 0; i < scene->count; i++)
		sum += ercnet_sim_counter(scene->at[i], counter);
	return sum;
}

u64 scene_lost(struct scene *scene)
{
	struct ercnet_sim_stats stats;

	ercnet_sim_stats(scene->sim, &stats);
	return stats.lost_updates;
}

static u64 gap_of(struct scene *scene, unsigned int owner)
{
	unsigned int i;
	u64 gap_ns = 0;

	for_each_running(i, scene)
		if (i != owner)
			gap_ns =
				ercnet_max(gap_ns,
					   ercnet_sim_gap_ns(scene->at[i],
							     scene_node(scene,
									owner),
							     ERCNET_AREA_FAST));
	return gap_ns;
}

u64 scene_gap_ns(struct scene *scene)
{
	unsigned int i;
	u64 gap_ns = 0;

	for_each_running(i, scene)
		gap_ns = ercnet_max(gap_ns, gap_of(scene, i));
	return gap_ns;
}

const struct scene_report *scene_diagnose(struct scene *scene,
					  unsigned int index)
{
	static struct scene_report report;

	report.count = ercnet_core_diagnose(ercnet_sim_core(scene->at[index]),
					    report.fault, ERCNET_FAULTS_MAX,
					    ercnet_sim_clock(scene->at[index]));
	return &report;
}

unsigned int scene_reported(const struct scene_report *report,
			    const struct ercnet_fault *like)
{
	const struct ercnet_fault *f;
	unsigned int count = 0;

	for (f = report->fault; f < report->fault + report->count; f++)
		count += f->kind == like->kind && f->channel == like->channel &&
			 f->node == like->node && f->other == like->other &&
			 f->cause == like->cause;
	return count;
}

bool scene_healthy(struct scene *scene)
{
	unsigned int i;

	for_each_running(i, scene)
		if (scene_diagnose(scene, i)->count)
			return false;
	return true;
}
