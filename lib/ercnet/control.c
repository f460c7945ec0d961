// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Making, listing, asking about and setting up instances. */
#include <dirent.h>
#include <net/if.h>
#include <stdlib.h>

#include "proto/settings.h"
#include "handle.h"

/*
 * Once both have passed, our change has reached every node, and one that
 * another node made at the same time has reached us.
 */
#define SPREAD_TURNS 4
#define SPREAD_NS (200 * ERCNET_MS)
#define SPREAD_POLL_NS (10 * ERCNET_MS)

struct names {
	char (*name)[ERCNET_IFNAME_SIZE];
	size_t count;
};

static int add_name(struct names *names, const char *name)
{
	void *longer = reallocarray(names->name, names->count + 1,
				    sizeof(*names->name));

	if (!longer)
		return erc_fail(ENOMEM, "out of memory");
	names->name = longer;
	memcpy(names->name[names->count++], name, sizeof(*names->name));
	return 0;
}

/* Lists a daemon that we may not use too, but not the files of a dead one. */
static int list_daemons(struct names *names)
{
	DIR *dir = opendir(erc_run_dir());
	struct erc_instance instance;
	struct dirent *entry;
	int result = 0, fd;

	if (!dir)
		return 0;
	while (!result && (entry = readdir(dir))) {
		if (erc_instance_init(&instance, entry->d_name))
			continue;
		fd = erc_instance_connect(&instance);
		if (fd >= 0 || errno == EACCES || errno == ETIMEDOUT)
			result = add_name(names, instance.name);
		erc_close(&fd);
	}
	closedir(dir);
	return result;
}

static int tell_module(const struct erc_instance *instance, unsigned int cmd,
		       const struct erc_attr *attrs)
{
	struct erc_link *link = erc_link_new(instance);
	int result;

	if (!link)
		return -1;
	result = erc_link_connect_netlink(link) ?
			 -1 :
			 erc_link_call(link, cmd, attrs);
	erc_link_free(link);
	return result;
}

/* The module's instances are among this namespace's interfaces. */
static int list_module(struct names *names)
{
	struct if_nameindex *all = if_nameindex();
	struct erc_instance instance;
	int result = 0;

	if (!all)
		return 0;
	for (size_t i = 0; !result && all[i].if_name; i++) {
		if (erc_instance_init(&instance, all[i].if_name))
			continue;
		if (!tell_module(&instance, ERCNET_CMD_GET, NULL))
			result = add_name(names, instance.name);
		else if (errno == ENOENT) /* the module is not loaded */
			break;
	}
	if_freenameindex(all);
	return result;
}

static int compare_names(const void *a, const void *b)
{
	return strverscmp(a, b);
}

char **ercnet_list(void)
{
	struct names names = { 0 };
	char **list = NULL, *text;
	size_t count = 0;

	if (!list_daemons(&names) && !list_module(&names))
		list = erc_alloc((names.count + 1) *
				 (sizeof(*list) + sizeof(*names.name)));
	if (list && names.count) {
		qsort(names.name, names.count, sizeof(*names.name),
		      compare_names);
		text = memcpy(list + names.count + 1, names.name,
			      names.count * sizeof(*names.name));
		for (size_t i = 0; i < names.count; i++) {
			if (!count || strcmp(list[count - 1], text) != 0)
				list[count++] = text;
			text += sizeof(*names.name);
		}
	}
	free(names.name);
	return list;
}

static int check_settings(const struct ercnet_setting_value *settings,
			  size_t count)
{
	/* An id must fit an attribute's type; the driver checks the rest. */
	for (size_t i = 0; i < count; i++)
		if (!settings[i].id || settings[i].id > UINT8_MAX)
			return erc_fail(EINVAL, "%llu is none of ERCNET_S_*",
					(unsigned long long)settings[i].id);
	return 0;
}

int ercnet_up(const char *name, const char *label,
	      const struct ercnet_port_info *ports, size_t port_size,
	      size_t port_count, const struct ercnet_setting_value *settings,
	      size_t setting_count)
{
	const struct erc_attr attrs[] = {
		{ ERCNET_A_PORT, ports, port_size, port_count },
		{ ERCNET_A_SETTINGS, settings, 0, setting_count },
		{ ERCNET_A_LABEL, label, label ? strlen(label) + 1 : 0,
		  label && *label },
		{ 0 },
	};
	struct erc_instance instance;

	if (erc_instance_init(&instance, name) ||
	    check_settings(settings, setting_count))
		return -1;
	return tell_module(&instance, ERCNET_CMD_UP, attrs);
}

int ercnet_down(struct ercnet *ring)
{
	if (erc_instance_driver(&ring->instance) == ERCNET_DRIVER_DAEMON)
		return erc_tell(ring, ERCNET_CMD_DOWN, NULL);
	if (tell_module(&ring->instance, ERCNET_CMD_DOWN, NULL))
		return erc_fail_gone();
	return 0;
}

/* A part of the reply to ERCNET_CMD_GET. What is missing reads as zero. */
static int get_part(struct ercnet *ring, unsigned int type, void *out,
		    size_t size)
{
	int count = erc_get(ring, ERCNET_CMD_GET, NULL, type, out, size, 1);

	if (!count)
		memset(out, 0, size);
	return count < 0 ? -1 : 0;
}

int ercnet_get_status(struct ercnet *ring, struct ercnet_status *status,
		      size_t size)
{
	return get_part(ring, ERCNET_A_STATUS, status, size);
}

int ercnet_get_blackboard(struct ercnet *ring,
			  struct ercnet_blackboard_info *info, size_t size)
{
	return get_part(ring, ERCNET_A_BLACKBOARD, info, size);
}

int ercnet_get_label(struct ercnet *ring, char *label, size_t size)
{
	if (!size)
		return erc_fail(EINVAL, "a label needs room for its NUL");
	if (get_part(ring, ERCNET_A_LABEL, label, size))
		return -1;
	label[size - 1] = '\0';
	return 0;
}

int ercnet_get_counters(struct ercnet *ring, uint64_t *counters, size_t count)
{
	return get_part(ring, ERCNET_A_COUNTERS, counters,
			count * sizeof(*counters));
}

int ercnet_get_settings(struct ercnet *ring, uint64_t *values, size_t count)
{
	struct erc_link *link = erc_ask(ring, ERCNET_CMD_GET, NULL);

	if (!link)
		return -1;
	erc_reply_enter(link, ERCNET_A_SETTINGS);
	for (size_t id = 0; id < count; id++)
		if (!erc_reply_list(link, (unsigned int)id, &values[id],
				    sizeof(*values), 1))
			values[id] = 0;
	erc_give_link(ring, link);
	return 0;
}

/* Whether it is one for the whole ring, which two nodes may change at once. */
static bool is_common(u64 id)
{
	return id == ERCNET_S_CYCLE || id == ERCNET_S_REDUNDANCY ||
	       id == ERCNET_S_WATCHDOG || id == ERCNET_S_TOKEN_TIMEOUT ||
	       id == ERCNET_S_TTRT;
}

static bool is_of_areas(u64 id)
{
	return id >= ERCNET_S_OFFSET && id <= ERCNET_S_SLOW_EVERY;
}

static int no_turn(const struct ercnet *ring)
{
	return erc_fail(
		ETIMEDOUT,
		"%s has the change, but gets no turn to spread it; see \"ercnetctl diagnose\"",
		ring->instance.name);
}

static u64 patience_ns(u64 cycle_ns)
{
	return ERC_ANSWER_TIMEOUT_NS + SPREAD_TURNS * cycle_ns;
}

/* Returns 1 if this node's areas are as its settings say, else 0; or -1. */
static int areas_in_force(struct ercnet *ring, struct ercnet_node_info *nodes)
{
	uint64_t values[__ERCNET_S_MAX];
	int count;

	if (ercnet_get_settings(ring, values, ARRAY_SIZE(values)))
		return -1;
	count = ercnet_get_nodes(ring, nodes, sizeof(*nodes), ERCNET_MAX_NODES);
	for (int i = 0; i < count; i++) {
		const struct ercnet_node_info *own = &nodes[i];

		if (own->node == values[ERCNET_S_NODE])
			return own->offset == values[ERCNET_S_OFFSET] &&
			       own->size == values[ERCNET_S_SIZE] &&
			       own->area_size[ERCNET_AREA_FAST] ==
				       values[ERCNET_S_FAST] &&
			       own->area_size[ERCNET_AREA_SLOW] ==
				       values[ERCNET_S_SLOW] &&
			       own->slow_every == values[ERCNET_S_SLOW_EVERY];
	}
	return count < 0 ? -1 : 0;
}

/* A TDMA node moves its areas only in its next share. */
static int await_areas(struct ercnet *ring, u64 cycle_ns)
{
	struct ercnet_node_info *nodes =
		erc_alloc(ERCNET_MAX_NODES * sizeof(*nodes));
	u64 deadline_ns = os_now_ns() + patience_ns(cycle_ns);
	int result;

	if (!nodes)
		return -1;
	while (!(result = areas_in_force(ring, nodes)) &&
	       os_now_ns() < deadline_ns)
		os_sleep_until(os_now_ns() + SPREAD_POLL_NS);
	free(nodes);
	if (!result)
		return no_turn(ring);
	return result < 0 ? -1 : 0;
}

/* A TDMA node is heard in each superframe, also while no data flows. */
static u32 turns_of(const struct ercnet_status *status)
{
	return status->slot ? status->round : (u32)status->period_count;
}

/* Waits on through signals: the change is made, and its outcome is needed. */
static int await_spread(struct ercnet *ring, u64 cycle_ns)
{
	u64 start_ns = os_now_ns();
	struct ercnet_status status;
	u32 first;

	if (ercnet_get_status(ring, &status, sizeof(status)))
		return -1;
	first = turns_of(&status);
	while (ercnet_popcount(status.members) > 1) {
		u64 waited_ns = os_now_ns() - start_ns;

		if (turns_of(&status) - first >= SPREAD_TURNS &&
		    waited_ns >= SPREAD_NS)
			break;
		if (waited_ns > patience_ns(cycle_ns))
			return no_turn(ring);
		os_sleep_until(os_now_ns() + SPREAD_POLL_NS);
		if (ercnet_get_status(ring, &status, sizeof(status)))
			return -1;
	}
	return 0;
}

static int overtaken(unsigned int id, u64 value)
{
	char text[32];

	ercnet_setting_format(text, sizeof(text), id, value);
	return erc_fail(
		EAGAIN,
		"%s is %s: another change to the ring has overtaken this one; try again",
		ercnet_settings[id].key, text);
}

int ercnet_set_settings(struct ercnet *ring,
			const struct ercnet_setting_value *settings,
			size_t count)
{
	const struct erc_attr nest = { ERCNET_A_SETTINGS, settings, 0, count };
	uint64_t wanted[__ERCNET_S_MAX], found[__ERCNET_S_MAX];
	bool areas = false;
	u64 asked = 0;

	if (!count)
		return 0;
	if (check_settings(settings, count) ||
	    ercnet_get_settings(ring, found, ARRAY_SIZE(found)) ||
	    erc_tell(ring, ERCNET_CMD_SET, ERC_ATTRS(nest)))
		return -1;

	wanted[ERCNET_S_CYCLE] = 0;
	for (size_t i = 0; i < count; i++) {
		areas |= is_of_areas(settings[i].id);
		if (!is_common(settings[i].id))
			continue;
		wanted[settings[i].id] = settings[i].value;
		asked |= 1ULL << settings[i].id;
	}
	if (areas && await_areas(ring, found[ERCNET_S_CYCLE]))
		return -1;
	if (!asked)
		return 0;
	if (await_spread(ring, ercnet_max(found[ERCNET_S_CYCLE],
					  wanted[ERCNET_S_CYCLE])) ||
	    ercnet_get_settings(ring, found, ARRAY_SIZE(found)))
		return -1;
	for (; asked; asked &= asked - 1) {
		unsigned int id = ercnet_lowest_bit(asked);

		if (found[id] != wanted[id])
			return overtaken(id, found[id]);
	}
	return 0;
}

int ercnet_forget(struct ercnet *ring, uint64_t nodes)
{
	return erc_tell(ring, ERCNET_CMD_FORGET,
			ERC_ATTRS(ERC_ATTR(ERCNET_A_NODES, nodes)));
}

int ercnet_get_ports(struct ercnet *ring, struct ercnet_port_info *ports,
		     size_t size, size_t room)
{
	return erc_get(ring, ERCNET_CMD_GET, NULL, ERCNET_A_PORT, ports, size,
		       room);
}

int ercnet_get_reds(struct ercnet *ring, struct ercnet_red_info *reds,
		    size_t size, size_t room)
{
	return erc_get(ring, ERCNET_CMD_GET, NULL, ERCNET_A_RED, reds, size,
		       room);
}

int ercnet_get_nodes(struct ercnet *ring, struct ercnet_node_info *nodes,
		     size_t size, size_t room)
{
	return erc_get(ring, ERCNET_CMD_NODES, NULL, ERCNET_A_NODE, nodes, size,
		       room);
}

int ercnet_get_faults(struct ercnet *ring, struct ercnet_fault *faults,
		      size_t size, size_t room)
{
	return erc_get(ring, ERCNET_CMD_DIAGNOSE, NULL, ERCNET_A_FAULT, faults,
		       size, room);
}

int ercnet_get_log(struct ercnet *ring, uint32_t serial,
		   struct ercnet_log *entries, size_t size, size_t room)
{
	const struct erc_attr first = { ERCNET_A_SERIAL, &serial,
					sizeof(serial), serial != 0 };

	return erc_get(ring, ERCNET_CMD_LOG, ERC_ATTRS(first), ERCNET_A_LOG,
		       entries, size, room);
}
