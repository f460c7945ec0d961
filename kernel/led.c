// SPDX-License-Identifier: GPL-2.0-only
/*
 * The LED trigger NAME-fault. The netdev trigger takes RTNL inside the LED
 * core's locks, and instances come and go under RTNL, so all calls into the LED
 * core are left to a work item.
 */

#include <linux/leds.h>
#include <linux/slab.h>

#include "driver.h"

struct ercnet_led {
	struct led_trigger trigger;
	char name[IFNAMSIZ + sizeof("-fault")];
	struct work_struct show_work;
	struct work_struct destroy_work;
	bool registered;
	bool lit;
};

/* Ordered, so that a name is given up before it is registered again. */
static struct workqueue_struct *queue;

static enum led_brightness ercnet_led_brightness(const struct ercnet_led *led)
{
	return READ_ONCE(led->lit) ? LED_FULL : LED_OFF;
}

#ifdef CONFIG_LEDS_TRIGGERS
static int ercnet_led_activate(struct led_classdev *cdev)
{
	struct ercnet_led *led = container_of(cdev->trigger, struct ercnet_led,
					      trigger);

	led_set_brightness(cdev, ercnet_led_brightness(led));
	return 0;
}

static void ercnet_led_register(struct ercnet_led *led)
{
	led->trigger.name = led->name;
	led->trigger.activate = ercnet_led_activate;
	led->registered = !led_trigger_register(&led->trigger);
}
#else
static void ercnet_led_register(struct ercnet_led *led)
{
}
#endif

static void ercnet_led_show(struct work_struct *work)
{
	struct ercnet_led *led = container_of(work, struct ercnet_led,
					      show_work);

	if (!led->registered)
		ercnet_led_register(led);
	if (led->registered)
		led_trigger_event(&led->trigger, ercnet_led_brightness(led));
}

static void ercnet_led_free(struct work_struct *work)
{
	struct ercnet_led *led = container_of(work, struct ercnet_led,
					      destroy_work);

#ifdef CONFIG_LEDS_TRIGGERS
	if (led->registered)
		led_trigger_unregister(&led->trigger);
#endif
	kfree(led);
}

struct ercnet_led *ercnet_led_create(const char *name)
{
	struct ercnet_led *led = kzalloc(sizeof(*led), GFP_KERNEL);

	if (!led)
		return ERR_PTR(-ENOMEM);
	snprintf(led->name, sizeof(led->name), "%s-fault", name);
	INIT_WORK(&led->show_work, ercnet_led_show);
	INIT_WORK(&led->destroy_work, ercnet_led_free);
	ercnet_led_set(led, true);
	return led;
}

void ercnet_led_set(struct ercnet_led *led, bool lit)
{
	WRITE_ONCE(led->lit, lit);
	queue_work(queue, &led->show_work);
}

void ercnet_led_destroy(struct ercnet_led *led)
{
	queue_work(queue, &led->destroy_work);
}

int __init ercnet_leds_init(void)
{
	queue = alloc_ordered_workqueue("ercnet-led", 0);
	return queue ? 0 : -ENOMEM;
}

void ercnet_leds_exit(void)
{
	destroy_workqueue(queue);
}
