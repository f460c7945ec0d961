// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Shows, mends and restores the settings of one interface. */
#include "../../shared/clock.h"
#include "tune.h"

#define QDISC "qdisc"
/* Copper links take up to about 7 s to negotiate. */
#define RELINK_NS (10 * ERCNET_SECOND)
#define RELINK_POLL_NS (200 * ERCNET_MS)

/* Asking would wake it under the RTNL lock, which hangs igc in older kernels. */
#define ASLEEP "the NIC sleeps; plug in its cable"

static struct ctl_text mark_of(const struct iface *port)
{
	struct ctl_text mark;

	ctl_hex(mark.text, port->address, ETH_ALEN);
	return mark;
}

static struct ctl_text describe(enum iface_setting setting,
				const struct iface_values *values)
{
	struct ctl_text text = {};

	for (unsigned int f = 0; f < IFACE_FIELDS; f++) {
		const struct iface_field *field =
			&iface_settings[setting].fields[f];
		struct ctl_text value = ctl_text("%llu", values->value[f]);

		if (field->is_flag)
			value = ctl_text(values->value[f] ? "on" : "off");
		if (values->has >> f & 1)
			text = ctl_text("%s%s%s %s", text.text,
					text.text[0] ? " " : "", field->name,
					value.text);
	}
	return text;
}

static json_t *pack(enum iface_setting setting,
		    const struct iface_values *values)
{
	json_t *out = json_object();

	for (unsigned int f = 0; f < IFACE_FIELDS; f++)
		if (values->has >> f & 1)
			ctl_json_set(out,
				     iface_settings[setting].fields[f].name,
				     ctl_json_u64(values->value[f]));
	return out;
}

static void unpack(enum iface_setting setting, const json_t *saved,
		   struct iface_values *values)
{
	for (unsigned int f = 0; f < IFACE_FIELDS; f++) {
		const json_t *value =
			json_object_get(saved,
					iface_settings[setting].fields[f].name);

		if (json_is_integer(value))
			values->value[f] = (u64)json_integer_value(value);
	}
}

static bool differ(const struct iface_values *a, const struct iface_values *b)
{
	for (unsigned int f = 0; f < IFACE_FIELDS; f++)
		if (a->has >> f & 1 && a->value[f] != b->value[f])
			return true;
	return false;
}

/* A running ring survives the loss of one link, so this one must return first. */
static void await_link(const struct iface *port)
{
	u64 deadline_ns = ctl_deadline(RELINK_NS);
	struct iface now;

	do {
		ctl_sleep_until(ctl_deadline(RELINK_POLL_NS));
		if (iface_get(&now, port->index, NULL) || now.carrier)
			return;
	} while (ctl_going(deadline_ns));
	ctl_warn("the link of %s is not back yet", port->name);
}

/* Reads back into @now, since a driver may round a value or pass over it. */
static int change(const struct tune *tune, const struct iface *port,
		  enum iface_setting setting, struct iface_values *now,
		  const struct iface_values *wanted, struct tune_row *row)
{
	int err = iface_write(port, setting, now, wanted);
	struct iface_values after;

	row->reason = ctl_text("%s", err ? iface_strerror(err) : "");
	if (!err && row->restarts_link && port->carrier && tune->running)
		await_link(port);
	if (!iface_read(port, setting, &after))
		*now = after;
	return err;
}

static void warn_of_restart(const struct iface *port,
			    const struct tune_row *row)
{
	if (row->restarts_link && port->carrier)
		ctl_warn("changing %s may restart the link of %s", row->setting,
			 port->name);
}

/* Tries the cures from the best down, until one has taken effect. */
static void mend(const struct tune *tune, const struct iface *port,
		 enum iface_setting setting, struct iface_values *now,
		 struct tune_row *row)
{
	struct iface_values before = *now, wanted = *now;

	warn_of_restart(port, row);
	for (unsigned int attempt = 0; iface_propose(setting, attempt, &wanted);
	     attempt++) {
		if (differ(now, &wanted))
			change(tune, port, setting, now, &wanted, row);
		if (!iface_delays(setting, now))
			break;
		wanted = *now;
	}
	if (differ(&before, now)) {
		row->was = describe(setting, &before);
		row->state = TUNE_MENDED;
	}
	if (!iface_delays(setting, now)) {
		row->reason.text[0] = '\0';
		return;
	}
	row->state = TUNE_REFUSED;
	if (!row->reason.text[0])
		row->reason = ctl_text("the driver ignored the change");
}

/* Pause frames that are off may still be negotiated when the link next comes up. */
static bool may_come_to_delay(enum iface_setting setting,
			      const struct iface_values *now)
{
	struct iface_values best = *now;

	iface_propose(setting, 0, &best);
	return setting == IFACE_PAUSE && differ(now, &best);
}

/* Reads a setting, and starts its row. False if it has reported why it cannot. */
static bool look(struct tune *tune, const struct iface *port,
		 enum iface_setting setting, struct iface_values *now,
		 struct tune_row *row)
{
	const struct iface_setting_info *info = &iface_settings[setting];
	int err;

	*row = (struct tune_row){ .target = port->name,
				  .setting = info->name,
				  .restarts_link = info->restarts_link };
	if (info->get && sysfs_is_asleep(port)) {
		tune_explain(tune, row, TUNE_UNKNOWN, ASLEEP);
		return false;
	}
	err = iface_read(port, setting, now);
	if (err == -EOPNOTSUPP)
		tune_explain(tune, row, TUNE_ABSENT, "");
	else if (err == -EXDEV)
		tune_explain(tune, row, TUNE_UNKNOWN,
			     "/sys shows another network namespace");
	else if (err)
		tune_explain(tune, row, TUNE_UNKNOWN, iface_strerror(err));
	return !err;
}

/* @first is from before any change to the NIC, if it could be read then. */
static int tune_setting(struct tune *tune, const struct iface *port,
			enum iface_setting setting,
			const struct iface_values *first)
{
	struct ctl_text mark = mark_of(port);
	struct tune_saved entry = { port->name, iface_settings[setting].name,
				    port->index, mark.text, NULL };
	struct iface_values now;
	struct tune_row row;

	if (!look(tune, port, setting, &now, &row))
		return CTL_GOOD;
	row.state = iface_delays(setting, &now) ? TUNE_DELAYS : TUNE_GOOD;
	if (tune->apply &&
	    (row.state == TUNE_DELAYS || (may_come_to_delay(setting, &now) &&
					  !tune_saved_has(tune, &entry)))) {
		entry.values = pack(setting, first->has ? first : &now);
		if (tune_save(tune, &entry))
			return CTL_FAILED;
		mend(tune, port, setting, &now, &row);
	}
	row.value = describe(setting, &now);
	tune_report(tune, &row);
	return CTL_GOOD;
}

static void change_qdisc(struct tune *tune, const struct iface *port,
			 int (*set)(const struct iface *iface),
			 enum tune_state state, struct tune_row *row)
{
	int err = set(port);
	struct qdisc qdisc;

	if (!err)
		err = qdisc_get(port, &qdisc);
	if (err) {
		tune_explain(tune, row, TUNE_REFUSED, iface_strerror(err));
		return;
	}
	row->was = row->value;
	row->value = ctl_text("%s", qdisc.kind);
	tune_explain(tune, row, state, "");
}

static int mend_qdisc(struct tune *tune, const struct iface *port,
		      struct tune_row *row)
{
	struct ctl_text mark = mark_of(port);
	struct tune_saved entry = { port->name, QDISC, port->index, mark.text,
				    json_object() };

	if (tune_save(tune, &entry))
		return CTL_FAILED;
	change_qdisc(tune, port, qdisc_set_plain, TUNE_MENDED, row);
	return CTL_GOOD;
}

/* Only a default is replaced: a tree of classes could not be put back. */
static int tune_qdisc(struct tune *tune, const struct iface *port)
{
	struct tune_row row = { .target = port->name, .setting = QDISC };
	struct qdisc qdisc;
	int err = qdisc_get(port, &qdisc);

	row.value = ctl_text("%s", qdisc.kind);
	if (err || !qdisc.kind[0])
		tune_explain(tune, &row, TUNE_UNKNOWN,
			     err ? iface_strerror(err) : "the port is down");
	else if (!qdisc.delays)
		tune_explain(tune, &row, TUNE_GOOD, "");
	else if (qdisc.by_hand)
		tune_explain(tune, &row, TUNE_KEPT, "somebody set it with tc");
	else if (!tune->apply)
		tune_explain(tune, &row, TUNE_DELAYS, "");
	else
		return mend_qdisc(tune, port, &row);
	return CTL_GOOD;
}

/* Until it is up, a NIC has no interrupts or qdisc, and may not answer. */
static void tune_link(struct tune *tune, struct iface *port)
{
	struct tune_row row = { .target = port->name, .setting = "link" };
	struct ercnet_link_mode link = {};
	int err;

	if (!port->up) {
		row.value = ctl_text("down");
		if (!tune->apply) {
			tune_explain(tune, &row, TUNE_DELAYS, "");
			return;
		}
		err = iface_set_up(port);
		if (err) {
			tune_explain(tune, &row, TUNE_REFUSED,
				     iface_strerror(err));
			return;
		}
		row.was = row.value;
		row.state = TUNE_MENDED;
		iface_get(port, port->index, NULL);
	}
	if (port->carrier)
		link = ethtool_get_link(port);
	row.value = ctl_text(port->carrier ? "up" : "up, no carrier");
	if (link.speed_mbps)
		row.value = ctl_text("%u Mbit/s, %s duplex", link.speed_mbps,
				     link.half_duplex ? "half" : "full");
	if (link.half_duplex)
		tune_explain(tune, &row, TUNE_DELAYS,
			     "let both ends negotiate, with ethtool");
	else
		tune_report(tune, &row);
}

int tune_nic(struct tune *tune, struct iface *port)
{
	struct iface_values first[IFACE_SETTINGS] = {};
	enum iface_setting setting;

	tune_link(tune, port);
	if (tune->apply && !sysfs_is_asleep(port))
		for (setting = 0; setting < IFACE_SETTINGS; setting++)
			if (iface_read(port, setting, &first[setting]))
				first[setting].has = 0;
	for (setting = 0; setting < IFACE_SETTINGS; setting++)
		if (tune_setting(tune, port, setting, &first[setting]))
			return CTL_FAILED;
	return tune_qdisc(tune, port);
}

static void restore_setting(struct tune *tune, const struct iface *port,
			    enum iface_setting setting, const json_t *saved)
{
	struct iface_values now, wanted;
	struct tune_row row;

	if (!look(tune, port, setting, &now, &row))
		return;
	wanted = now;
	unpack(setting, saved, &wanted);
	row.state = TUNE_RESTORED;
	if (differ(&now, &wanted)) {
		row.was = describe(setting, &now);
		warn_of_restart(port, &row);
		if (change(tune, port, setting, &now, &wanted, &row)) {
			row.state = TUNE_REFUSED;
			row.was.text[0] = '\0';
		}
	}
	row.value = describe(setting, &now);
	tune_report(tune, &row);
}

static void restore_qdisc(struct tune *tune, const struct iface *port)
{
	struct tune_row row = { .target = port->name, .setting = QDISC };
	struct qdisc qdisc;
	int err = qdisc_get(port, &qdisc);

	row.value = ctl_text("%s", qdisc.kind);
	if (err)
		tune_explain(tune, &row, TUNE_UNKNOWN, iface_strerror(err));
	else if (qdisc.by_hand)
		tune_explain(tune, &row, TUNE_KEPT, "somebody set it with tc");
	else if (qdisc.ours)
		change_qdisc(tune, port, qdisc_set_default, TUNE_RESTORED,
			     &row);
	else
		tune_explain(tune, &row, TUNE_RESTORED, "");
}

void tune_restore_nic(struct tune *tune, const struct tune_saved *entry)
{
	struct tune_row row = { .target = entry->target,
				.setting = entry->setting };
	struct iface port;

	if (iface_get(&port, entry->id, NULL) ||
	    strcmp(mark_of(&port).text, entry->mark) != 0) {
		tune_explain(tune, &row, TUNE_ABSENT, "the interface has gone");
		return;
	}
	if (!strcmp(entry->setting, QDISC))
		restore_qdisc(tune, &port);
	for (enum iface_setting s = 0; s < IFACE_SETTINGS; s++)
		if (!strcmp(entry->setting, iface_settings[s].name))
			restore_setting(tune, &port, s, entry->values);
}
