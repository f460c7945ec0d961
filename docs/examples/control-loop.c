// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A control loop over three nodes. The actuator prints the delay from end to end.
 *
 *	control-loop ercnet0 sensor		on node 1
 *	control-loop ercnet0 controller		on node 2
 *	control-loop ercnet0 actuator		on node 3
 */
#include <ercnet.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#define SENSOR 1
#define CONTROLLER 2
/* For being woken, sampling and writing, and for the jitter of the turn. */
#define LEAD_NS 500000
#define SETPOINT 155.0
#define GAIN 0.8

/* At the start of its writer's fast area. */
struct value {
	uint64_t sampled_ns; /* ring time */
	uint64_t late; /* samples so far that have missed their turn */
	double value;
};

static int put(struct ercnet *ring, const struct value *value)
{
	size_t offset;

	if (ercnet_get_area(ring, 0, ERCNET_AREA_FAST, &offset, NULL))
		return -1;
	return ercnet_write(ring, offset, value, sizeof(*value));
}

/* Sleeps until @node has a value from another sample than *@value. */
static int get_next(struct ercnet *ring, unsigned int node, struct value *value)
{
	uint64_t last_ns = value->sampled_ns;
	size_t offset;

	do {
		if (ercnet_wait(ring, ERCNET_FOREVER) < 0 ||
		    ercnet_get_area(ring, node, ERCNET_AREA_FAST, &offset,
				    NULL) ||
		    ercnet_read(ring, offset, value, sizeof(*value), NULL))
			return -1;
	} while (value->sampled_ns == last_ns);
	return 0;
}

/* Samples just ahead of each turn, so that the value does not wait a cycle. */
static void sensor(struct ercnet *ring)
{
	struct value pressure;

	if (ercnet_wake_ahead(ring, LEAD_NS) ||
	    ercnet_subscribe(ring, ERCNET_WAKE_AHEAD, 0))
		return;
	while (ercnet_wait(ring, ERCNET_FOREVER) > 0) {
		pressure.sampled_ns = ercnet_time_ns(ring);
		pressure.late = ercnet_times_late(ring);
		pressure.value = SETPOINT - 2 + ercnet_round(ring) % 40 / 10.0;
		if (put(ring, &pressure))
			return;
	}
}

/* Its own turn has come with the sample, so it answers out of turn. */
static void controller(struct ercnet *ring)
{
	struct value value = { 0 };

	if (ercnet_subscribe(ring, ERCNET_WAKE_UPDATE, ERCNET_NODE_BIT(SENSOR)))
		return;
	while (!get_next(ring, SENSOR, &value)) {
		value.value = GAIN * (SETPOINT - value.value);
		if (put(ring, &value))
			return;
		/* Where that is refused, the answer goes in the next turn. */
		if (ercnet_send_now(ring) && errno != ENOSPC &&
		    errno != EOPNOTSUPP)
			return;
	}
}

static void actuator(struct ercnet *ring)
{
	struct value valve = { 0 };

	if (ercnet_subscribe(ring, ERCNET_WAKE_UPDATE,
			     ERCNET_NODE_BIT(CONTROLLER)))
		return;
	while (!get_next(ring, CONTROLLER, &valve)) {
		printf("valve %+.2f, %lld us after the sample; %llu samples were late\n",
		       valve.value,
		       (long long)(ercnet_time_ns(ring) - valve.sampled_ns) /
			       1000,
		       (unsigned long long)valve.late);
		fflush(stdout);
	}
}

int main(int argc, char **argv)
{
	const char *role = argc == 3 ? argv[2] : "";
	void (*play)(struct ercnet *ring) =
		!strcmp(role, "sensor")	    ? sensor :
		!strcmp(role, "controller") ? controller :
		!strcmp(role, "actuator")   ? actuator :
					      NULL;
	struct ercnet *ring;

	if (!play) {
		fputs("usage: control-loop NAME sensor|controller|actuator\n",
		      stderr);
		return 2;
	}
	ring = ercnet_open(argv[1]);
	if (ring)
		play(ring);
	fprintf(stderr, "control-loop: %s\n", ercnet_last_error());
	ercnet_close(ring);
	return 1;
}
