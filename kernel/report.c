// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tells the operator: kernel log, netlink, udev and the fault LED. It all runs
 * in a work item, because a serial console would stall the token.
 */

#include <linux/gpio/consumer.h>
#include <linux/kobject.h>

#include "driver.h"

#define LINES 128
#define LOG_PERIOD (5 * HZ)
#define LOG_BURST 30
/* Some faults come or go without a log line. */
#define LED_PERIOD (HZ / 2)

static ercnet_notify_fn *notify __ro_after_init;

void __init ercnet_report_set_notify(ercnet_notify_fn *function)
{
	notify = function;
}

static void ercnet_show_fault(struct ercnet_report *report, bool faulty)
{
	if (faulty == report->faulty)
		return;
	report->faulty = faulty;
	ercnet_led_set(report->led, faulty);
	if (report->fault_gpio)
		gpiod_set_value_cansleep(report->fault_gpio, faulty);
}

/* Called by the core. The work is the fifo's only reader. */
void ercnet_report_log(void *host, const struct ercnet_log *entry,
		       const char *text)
{
	struct ercnet_dev *edev = host;
	struct ercnet_report *report = &edev->report;
	struct ercnet_line *line = &report->newest;

	/* These are kept apart, so that a full fifo cannot lose them. */
	if (entry->kind == ERCNET_LOG_CHANNELS_LOST) {
		report->lost = true;
		report->was_lost = true;
	} else if (entry->kind == ERCNET_LOG_CHANNELS_BACK) {
		report->lost = false;
	}

	line->entry = *entry;
	strscpy(line->text, text, sizeof(line->text));
	if (!kfifo_in(&report->lines, line, 1) && edev->core)
		ercnet_core_counters(edev->core)[ERCNET_C_LOG_DROPPED]++;
	mod_delayed_work(system_power_efficient_wq, &report->work, 0);
}

static void ercnet_print_lines(struct ercnet_dev *edev)
{
	struct ercnet_report *report = &edev->report;
	struct ercnet_line line;

	while (kfifo_out(&report->lines, &line, 1)) {
		notify(edev, &line.entry);
		if (___ratelimit(&report->limit, edev->memory->name))
			pr_info("%s: %s\n", edev->memory->name, line.text);
		else
			ercnet_engine_count(edev, ERCNET_C_LOG_DROPPED);
	}
}

static void ercnet_tell_udev(struct ercnet_dev *edev, bool lost)
{
	char event[48];
	char *env[2] = { event };

	if (lost == edev->report.told_lost)
		return;
	edev->report.told_lost = lost;
	snprintf(event, sizeof(event), "ERCNET_EVENT=%s",
		 ercnet_log_word(lost ? ERCNET_LOG_CHANNELS_LOST :
					ERCNET_LOG_CHANNELS_BACK));
	kobject_uevent_env(&edev->memory->device->kobj, KOBJ_CHANGE, env);
}

static void ercnet_report_work(struct work_struct *work)
{
	struct ercnet_dev *edev = container_of(work, struct ercnet_dev,
					       report.work.work);
	struct ercnet_report *report = &edev->report;
	bool healthy, lost, was_lost;
	struct ercnet_core *core;

	ercnet_print_lines(edev);
	core = ercnet_engine_lock(edev);
	if (!core)
		return;
	healthy = ercnet_core_healthy(core);
	lost = report->lost;
	was_lost = report->was_lost;
	report->was_lost = false;
	ercnet_engine_unlock(edev);

	if (was_lost)
		ercnet_tell_udev(edev, true);
	ercnet_tell_udev(edev, lost);
	ercnet_show_fault(report, !healthy);
	queue_delayed_work(system_power_efficient_wq, &report->work,
			   LED_PERIOD);
}

int ercnet_report_init(struct ercnet_dev *edev, struct gpio_desc *fault_gpio)
{
	struct ercnet_report *report = &edev->report;
	int err;

	INIT_DELAYED_WORK(&report->work, ercnet_report_work);
	ratelimit_state_init(&report->limit, LOG_PERIOD, LOG_BURST);
	report->fault_gpio = fault_gpio;
	/* A node counts as faulty until it is on a ring. */
	report->faulty = true;

	err = kfifo_alloc(&report->lines, LINES, GFP_KERNEL);
	if (err)
		return err;
	report->led = ercnet_led_create(edev->memory->name);
	if (IS_ERR(report->led))
		kfifo_free(&report->lines);
	return PTR_ERR_OR_ZERO(report->led);
}

/* Call this once the core has stopped. */
void ercnet_report_exit(struct ercnet_dev *edev)
{
	struct ercnet_report *report = &edev->report;

	if (!kfifo_initialized(&report->lines))
		return;
	cancel_delayed_work_sync(&report->work);
	ercnet_print_lines(edev);
	ercnet_show_fault(report, true);
	ercnet_led_destroy(report->led);
	kfifo_free(&report->lines);
}
