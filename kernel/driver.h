/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The module: a host for the protocol engine of lib/core.
 *
 * A file calls only those listed before it, and writes only its own state:
 *
 *	spec.c		what a node is to be: struct ercnet_spec
 *	led.c		the LED trigger
 *	board.c		struct ercnet_board_memory
 *	memory.c	/dev/NAME: struct ercnet_memory
 *	report.c	log, udev and LED: struct ercnet_report
 *	engine.c	the core, its timer, the outbox and the users
 *	file.c		open files
 *	monitor.c	the sockets that hear of ethtool's changes
 *	ethtool.c	what a NIC's driver tells: struct ercnet_nic_facts
 *	nic.c		struct ercnet_nic
 *	instance.c	the list of instances, and their start and stop
 *	netdev.c	the link kind
 *	netlink.c, of.c, main.c		the ways to ask for an instance
 *
 * Locks, outermost first:
 *
 *	RTNL			the list of instances, and their NICs
 *	ercnet_memory_mutex	the devices in /dev, and who has them open
 *	ercnet_dev.caller_lock	a program that sends from its system call
 *	ercnet_dev.lock		the core, and all that it calls back
 *
 * Frames, the timer and open files reach an instance under RCU.
 *
 * Timers:
 *
 *	ercnet_dev.timer	the core's next deadline
 *	ercnet_report.work	log lines as they come, and the LED
 *	nic_work		NICs that change or return; one for all instances
 *	ercnet_monitor.work	ethtool's notifications; one for each namespace
 */
#ifndef ERCNET_DRIVER_H
#define ERCNET_DRIVER_H

#include <linux/hrtimer.h>
#include <linux/kfifo.h>
#include <linux/netdevice.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>
#include <net/rtnetlink.h>

#include "core/core.h"
#include "proto/text.h"

#define ERCNET_MAX_INSTANCES 256

enum ercnet_direction {
	ERCNET_RX,
	ERCNET_TX,
	ERCNET_DIRECTIONS
};

#define ERCNET_NICS (ERCNET_PORTS * ERCNET_DIRECTIONS)

/* Which NIC is meant: by device tree node if there is one, or else by name. */
struct ercnet_nic_id {
	char name[IFNAMSIZ];
	struct device_node *np;
};

/* What netlink, the module's parameters or the device tree ask for. */
struct ercnet_spec {
	struct ercnet_config config;
	struct ercnet_nic_id nic[ERCNET_PORTS][ERCNET_DIRECTIONS];
	struct device *parent;
	struct gpio_desc *fault_gpio;
};

struct ercnet_nic_facts {
	u8 delays; /* ERCNET_PORT_F_COALESCING and _EEE */
	struct ercnet_link_mode mode;
};

/* One end of a port. It stays while its interface comes and goes. */
struct ercnet_nic {
	struct net_device __rcu *netdev;
	struct ercnet_dev *edev;
	unsigned int port;
	enum ercnet_direction direction;
	struct ercnet_nic_id id;
	char last_name[IFNAMSIZ];
	/* Asking a PHY can take a busy wait, so ask only after a change. */
	struct ercnet_nic_facts facts;
	bool facts_known;
};

struct ercnet_line {
	struct ercnet_log entry;
	char text[ERCNET_TEXT_SIZE];
};

struct ercnet_report {
	struct delayed_work work;
	DECLARE_KFIFO_PTR(lines, struct ercnet_line);
	struct ercnet_line newest; /* kept here, to save the core's stack */
	struct ratelimit_state limit;
	bool lost; /* every channel is lost now */
	bool was_lost; /* at some time since the work last looked */
	bool told_lost;
	bool faulty;
	struct gpio_desc *fault_gpio;
	struct ercnet_led *led;
};

struct ercnet_board_memory {
	size_t size; /* of its mapping; 0 if there is no blackboard */
	void *shared;
	struct xarray pages; /* behind the shared part */
	struct list_head own_pages; /* the core's, under its lock */
	size_t own_left; /* in the first of those */
};

/* /dev/NAME. It outlives its instance for as long as it is open or mapped. */
struct ercnet_memory {
	void *map;
	struct ercnet_layout layout;
	struct ercnet_board_memory board;
	char name[IFNAMSIZ];
	struct device *device; /* NULL once another has taken the name */
	struct ercnet_dev *edev; /* NULL unless it is running */
	unsigned int users;
};

/* An open file, as the engine knows it. */
struct ercnet_user {
	struct ercnet_dev __rcu *edev; /* NULL once the instance has gone */
	struct list_head list;
	struct ercnet_client client;
	atomic_t pending; /* ERCNET_WAKE_* since the last read() */
	wait_queue_head_t wait;
};

/* Calls to send at once, in quick succession. */
struct ercnet_burst {
	u64 until_ns; /* a call before this continues the burst */
	u64 cost_ns; /* of the last one that sent */
	unsigned int calls;
};

/* An instance: the private part of its netdev. */
struct ercnet_dev {
	spinlock_t lock; /* guards from here to "users" */
	struct ercnet_core *core; /* NULL unless it is running */
	u64 timer_ns; /* when the timer will fire, or ERCNET_NEVER */
	struct sk_buff_head outbox;
	bool sending; /* somebody is emptying the outbox */
	struct list_head users;

	spinlock_t caller_lock; /* held by the caller, and by the timer */
	struct task_struct *caller;
	struct ercnet_burst burst;

	struct hrtimer timer;
	struct net_device *netdev;
	__be16 ethertype;
	unsigned int ports; /* bit p for each enum ercnet_port in use */
	struct ercnet_nic nics[ERCNET_NICS];
	struct ercnet_memory *memory;
	struct ercnet_report report;
	struct list_head list;
};

static inline struct ercnet_nic *ercnet_nic(struct ercnet_dev *edev,
					    unsigned int port,
					    enum ercnet_direction direction)
{
	return &edev->nics[port * ERCNET_DIRECTIONS + direction];
}

/* Returns the core with the lock held, or NULL and no lock if it has stopped. */
static inline struct ercnet_core *ercnet_engine_lock(struct ercnet_dev *edev)
{
	struct ercnet_core *core;

	spin_lock_bh(&edev->lock);
	core = edev->core;
	if (!core)
		spin_unlock_bh(&edev->lock);
	return core;
}

static inline void ercnet_engine_unlock(struct ercnet_dev *edev)
{
	spin_unlock_bh(&edev->lock);
}

static inline void ercnet_engine_count(struct ercnet_dev *edev,
				       enum ercnet_counter counter)
{
	struct ercnet_core *core = ercnet_engine_lock(edev);

	if (!core)
		return;
	ercnet_core_counters(core)[counter]++;
	ercnet_engine_unlock(edev);
}

static inline bool ercnet_needs_admin(unsigned int cmd)
{
	return cmd == ERCNET_CMD_UP || cmd == ERCNET_CMD_DOWN ||
	       cmd == ERCNET_CMD_SET || cmd == ERCNET_CMD_FORGET;
}

/* spec.c */
extern const struct nla_policy ercnet_nl_policy[ERCNET_A_MAX + 1];
unsigned int ercnet_spec_ports(const struct ercnet_spec *spec);
/* @sides holds west and then east. */
int ercnet_spec_set_sides(struct ercnet_spec *spec,
			  const struct ercnet_nic_id *sides,
			  struct ercnet_error *error);
int ercnet_spec_from_attrs(struct ercnet_spec *spec, const struct nlattr *attrs,
			   int len, struct ercnet_error *error);
int ercnet_spec_from_nest(struct ercnet_spec *spec, const struct nlattr *nest,
			  struct ercnet_error *error);
int ercnet_spec_from_parameters(struct ercnet_spec *spec,
				struct ercnet_error *error);
bool ercnet_parameters_given(void);

/* led.c; a new one is lit */
struct ercnet_led *ercnet_led_create(const char *name);
void ercnet_led_set(struct ercnet_led *led, bool lit);
void ercnet_led_destroy(struct ercnet_led *led);
int ercnet_leds_init(void);
void ercnet_leds_exit(void);

/* board.c */
int ercnet_board_memory_init(struct ercnet_board_memory *board, size_t size);
void ercnet_board_memory_clear(struct ercnet_board_memory *board);
void ercnet_board_memory_exit(struct ercnet_board_memory *board);
void *ercnet_board_memory_page(struct ercnet_board_memory *board, u32 offset);
void *ercnet_board_memory_take(struct ercnet_board_memory *board);
void ercnet_board_memory_take_back(struct ercnet_board_memory *board);
int ercnet_board_memory_map(struct ercnet_board_memory *board,
			    struct vm_area_struct *vma);

/* memory.c */
extern struct mutex ercnet_memory_mutex;
struct ercnet_memory *ercnet_memory_get(const char *name,
					const struct ercnet_config *config,
					struct ercnet_error *error);
void ercnet_memory_set_instance(struct ercnet_memory *memory,
				struct ercnet_dev *edev);
int ercnet_memory_init(const struct file_operations *fops);
void ercnet_memory_exit(void);
/* These three need ercnet_memory_mutex. */
struct ercnet_dev *ercnet_memory_instance(unsigned int minor);
struct ercnet_memory *ercnet_memory_hold(struct ercnet_memory *memory);
void ercnet_memory_put(struct ercnet_memory *memory);

/* report.c; it hands each log entry to the notify function, which may sleep */
typedef void ercnet_notify_fn(struct ercnet_dev *edev,
			      const struct ercnet_log *entry);
void ercnet_report_set_notify(ercnet_notify_fn *function);
int ercnet_report_init(struct ercnet_dev *edev, struct gpio_desc *fault_gpio);
void ercnet_report_log(void *host, const struct ercnet_log *entry,
		       const char *text);
void ercnet_report_exit(struct ercnet_dev *edev);

/* engine.c */
extern const u8 ercnet_group[ETH_ALEN];
void ercnet_engine_init(struct ercnet_dev *edev);
int ercnet_engine_start(struct ercnet_dev *edev,
			const struct ercnet_config *config, const u8 *address);
u64 ercnet_engine_leave(struct ercnet_dev *edev);
void ercnet_engine_status(struct ercnet_dev *edev,
			  struct ercnet_status *status);
/* Does what is due, unlocks, and sends what that has queued. */
void ercnet_engine_run_unlock(struct ercnet_dev *edev) __releases(&edev->lock);
int ercnet_engine_control(struct ercnet_dev *edev,
			  struct ercnet_request *request);
int ercnet_engine_send_now(struct ercnet_dev *edev);
rx_handler_result_t ercnet_engine_receive(struct sk_buff **pskb);
/* These three need ercnet_memory_mutex: no file may close during a stop. */
bool ercnet_engine_add_user(struct ercnet_dev *edev, struct ercnet_user *user);
void ercnet_engine_remove_user(struct ercnet_user *user);
void ercnet_engine_stop(struct ercnet_dev *edev);

/* file.c */
extern const struct file_operations ercnet_fops;
int ercnet_check_version(u32 version, struct ercnet_error *error);

/* monitor.c; the function may take RTNL, and an @ifindex of 0 means any */
typedef void ercnet_changed_fn(struct net *net, int ifindex);
int ercnet_monitors_init(ercnet_changed_fn *function);
void ercnet_monitors_exit(void);
void ercnet_monitor_start(struct net *net);

/* ethtool.c; under RTNL */
/* What @netdev runs on, as a VLAN does on a NIC, or NULL. */
struct net_device *ercnet_netdev_below(struct net_device *netdev);
struct ercnet_nic_facts ercnet_ethtool_ask(struct net_device *netdev);

/* nic.c; all under RTNL */
int ercnet_nics_attach(struct ercnet_dev *edev, const struct ercnet_spec *spec,
		       struct ercnet_error *error);
void ercnet_nics_detach(struct ercnet_dev *edev);
void ercnet_nics_refresh(struct ercnet_dev *edev);
/* A @netdev of NULL means any. */
bool ercnet_nics_take_event(struct ercnet_dev *edev, struct net_device *netdev,
			    unsigned long event);

/* instance.c */
int ercnet_instances_init(void);
void ercnet_instances_exit(void);
/* The rest needs RTNL. */
extern struct list_head ercnet_instances;
int ercnet_instance_start(struct net_device *netdev, struct ercnet_spec *spec,
			  struct ercnet_error *error);
void ercnet_instance_stop(struct ercnet_dev *edev);
void ercnet_instance_remove(struct ercnet_dev *edev);
struct ercnet_dev *ercnet_instance_find(const char *name);

/* netdev.c */
/* Takes RTNL. @name may hold a %d. */
int ercnet_netdev_create(struct net *net, const char *name,
			 struct ercnet_spec *spec, struct ercnet_error *error);
int ercnet_netdev_init(void);
/* Removes every instance. */
void ercnet_netdev_exit(void);

/* netlink.c */
int ercnet_nl_init(void);
void ercnet_nl_exit(void);

/* of.c */
extern struct platform_driver ercnet_of_driver;

#endif
