// SPDX-License-Identifier: GPL-2.0-only
/* Drives the core: frames and packets in and out, its timer, and wake-ups. */

#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <linux/pkt_sched.h>
#include <linux/poll.h>
#include <linux/random.h>
#include <linux/vmalloc.h>

#include "compat.h"
#include "driver.h"

/* A timer set for the past would run again without leaving the softirq. */
#define TIMER_MIN_NS (2 * NSEC_PER_USEC)
/* See ercnet_hurry_unlock(). */
#define BURST_CALLS 4
#define BURST_COST_MAX_NS NSEC_PER_MSEC

/* Bounds what a flood can pile up behind a sender that was preempted. */
#define OUTBOX_MAX 65536

struct outbox_cb {
	unsigned int port;
};

#define OUTBOX_CB(skb) ((struct outbox_cb *)(skb)->cb)

const u8 ercnet_group[ETH_ALEN] __aligned(2) = ERCNET_GROUP_ADDRESS;

static struct net_device *ercnet_tx_netdev(struct ercnet_dev *edev,
					   unsigned int port)
{
	return rcu_dereference_bh(ercnet_nic(edev, port, ERCNET_TX)->netdev);
}

/* @skb starts at the frame, with room for an Ethernet header before it. */
static bool ercnet_post(struct ercnet_dev *edev, unsigned int port,
			struct sk_buff *skb)
{
	if (unlikely(skb_queue_len(&edev->outbox) >= OUTBOX_MAX)) {
		kfree_skb(skb);
		return false;
	}
	OUTBOX_CB(skb)->port = port;
	__skb_queue_tail(&edev->outbox, skb);
	return true;
}

/* Whichever CPU and NIC queue a frame came by, all must leave by one queue. */
static void ercnet_keep_order(struct sk_buff *skb)
{
	skb_set_hash(skb, ERCNET_MAGIC, PKT_HASH_TYPE_L4);
	skb_set_queue_mapping(skb, 0);
#ifdef CONFIG_XPS
	skb->sender_cpu = 1;
#endif
}

static bool ercnet_transmit(struct ercnet_dev *edev, struct sk_buff *skb)
{
	struct net_device *netdev = ercnet_tx_netdev(edev,
						     OUTBOX_CB(skb)->port);
	struct ethhdr *eth;
	int verdict;

	if (unlikely(!netdev)) {
		kfree_skb(skb);
		return false;
	}
	skb_reset_network_header(skb);
	eth = __skb_push(skb, ETH_HLEN);
	skb_reset_mac_header(skb);
	/* Forwarded ones too: NICs may drop a source that is not their own. */
	ether_addr_copy(eth->h_dest, ercnet_group);
	ether_addr_copy(eth->h_source, netdev->dev_addr);
	eth->h_proto = edev->ethertype;

	skb->dev = netdev;
	skb->protocol = edev->ethertype;
	skb->priority = TC_PRIO_CONTROL;
	ercnet_keep_order(skb);
	verdict = dev_queue_xmit(skb);
	return !net_xmit_eval(verdict);
}

/*
 * A tc action or a tunnel can lead from dev_queue_xmit() straight back here,
 * so frames leave with the lock released. One sender at a time keeps them in
 * order; the others leave theirs in the outbox for it.
 */
static void ercnet_send_unlock(struct ercnet_dev *edev) __releases(&edev->lock)
{
	struct sk_buff_head batch;
	struct sk_buff *skb;
	unsigned int failed;

	while (!edev->sending && !skb_queue_empty(&edev->outbox)) {
		__skb_queue_head_init(&batch);
		skb_queue_splice_init(&edev->outbox, &batch);
		edev->sending = true;
		spin_unlock(&edev->lock);

		failed = 0;
		while ((skb = __skb_dequeue(&batch)))
			failed += !ercnet_transmit(edev, skb);

		spin_lock(&edev->lock);
		edev->sending = false;
		if (unlikely(failed) && edev->core)
			ercnet_core_counters(edev->core)[ERCNET_C_TX_ERRORS] +=
				failed;
	}
	ercnet_engine_unlock(edev);
}

/*
 * Under PREEMPT_RT a program could be preempted as the sender, and with the
 * lock released nothing would lend it priority while the ring waits. So it sends
 * only as edev->caller. Others then leave their frames to the timer, which lends
 * its priority by waiting for caller_lock.
 */
static bool ercnet_may_send(const struct ercnet_dev *edev)
{
	const struct task_struct *caller;

	if (!IS_ENABLED(CONFIG_PREEMPT_RT))
		return true;
	caller = READ_ONCE(edev->caller);
	return caller ? caller == current : in_serving_softirq();
}

static void ercnet_wake_users(struct ercnet_dev *edev)
{
	struct ercnet_wake wake = ercnet_core_wakeups(edev->core);
	struct ercnet_user *user;
	u32 reasons;

	if (!wake.reasons)
		return;
	list_for_each_entry(user, &edev->users, list) {
		reasons = ercnet_client_wants(&user->client, &wake);
		if (reasons && !atomic_fetch_or(reasons, &user->pending))
			wake_up_interruptible_poll(&user->wait,
						   EPOLLIN | EPOLLRDNORM);
	}
}

static void ercnet_update_netdev(struct ercnet_dev *edev)
{
	struct net_device *netdev = edev->netdev;
	bool carrier = ercnet_core_carrier(edev->core);

	if (unlikely(carrier != netif_carrier_ok(netdev))) {
		if (carrier)
			netif_carrier_on(netdev);
		else
			netif_carrier_off(netdev);
	}
	if (unlikely(netif_queue_stopped(netdev)) && netif_running(netdev) &&
	    ercnet_core_packet_room(edev->core))
		netif_wake_queue(netdev);
}

static void ercnet_step_unlock(struct ercnet_dev *edev, u64 now_ns)
	__releases(&edev->lock)
{
	u64 deadline_ns = ercnet_core_run(edev->core, now_ns);
	bool may_send = ercnet_may_send(edev);

	if (!may_send && !skb_queue_empty(&edev->outbox))
		deadline_ns = now_ns;
	/*
	 * Nearly every frame puts the deadline off. Letting the timer fire
	 * early now and then is cheaper than moving it each time.
	 */
	if (deadline_ns < edev->timer_ns) {
		edev->timer_ns = deadline_ns;
		hrtimer_start(&edev->timer,
			      ns_to_ktime(max(deadline_ns,
					      now_ns + TIMER_MIN_NS)),
			      HRTIMER_MODE_ABS_SOFT);
	}
	ercnet_wake_users(edev);
	ercnet_update_netdev(edev);
	if (may_send)
		ercnet_send_unlock(edev);
	else
		ercnet_engine_unlock(edev);
}

void ercnet_engine_run_unlock(struct ercnet_dev *edev) __releases(&edev->lock)
{
	ercnet_step_unlock(edev, ktime_get_ns());
}

/* A soft timer: the lock sleeps under PREEMPT_RT, and sending needs a BH. */
static enum hrtimer_restart ercnet_timer_fired(struct hrtimer *timer)
{
	struct ercnet_dev *edev = container_of(timer, struct ercnet_dev, timer);

	spin_lock(&edev->caller_lock);
	if (ercnet_engine_lock(edev)) {
		edev->timer_ns = ERCNET_NEVER;
		ercnet_engine_run_unlock(edev);
	}
	spin_unlock(&edev->caller_lock);
	return HRTIMER_NORESTART;
}

/* A tag that is still there belongs to a VLAN that this host is not on. */
static bool ercnet_is_ours(struct sk_buff *skb)
{
	if (skb_vlan_tag_present(skb) && skb_vlan_tag_get_id(skb))
		return false;
	return pskb_may_pull(skb, sizeof(u16)) &&
	       ercnet_get16(skb->data + ERCNET_H_MAGIC) == ERCNET_MAGIC;
}

/* The frame leaves in the buffer that it came in. This consumes @skb. */
static bool ercnet_forward(struct ercnet_dev *edev, unsigned int port,
			   struct sk_buff *skb)
{
	if (skb_cow(skb, ETH_HLEN)) {
		kfree_skb(skb);
		return false;
	}
	ercnet_frame_hop(skb->data);
	skb_orphan(skb);
	skb_clear_tstamp(skb);
	skb->ip_summed = CHECKSUM_NONE;
	return ercnet_post(edev, port, skb);
}

rx_handler_result_t ercnet_engine_receive(struct sk_buff **pskb)
{
	struct sk_buff *skb = *pskb;
	struct ercnet_nic *nic = rcu_dereference(skb->dev->rx_handler_data);
	struct ercnet_dev *edev = nic->edev;
	struct ercnet_core *core;
	u64 now_ns, copies;
	bool data;

	if (skb->protocol != edev->ethertype)
		return RX_HANDLER_PASS;

	skb = skb_share_check(skb, GFP_ATOMIC);
	if (unlikely(!skb))
		goto lost;
	*pskb = skb;
	if (unlikely(!ercnet_is_ours(skb))) {
		ercnet_engine_count(edev, ERCNET_C_FOREIGN);
		return RX_HANDLER_PASS;
	}
	if (unlikely(pskb_trim(skb, ERCNET_FRAME_MAX) || skb_linearize(skb)))
		goto lost;

	core = ercnet_engine_lock(edev);
	if (unlikely(!core))
		goto lost;
	now_ns = ktime_get_ns();
	copies = ercnet_core_counters(core)[ERCNET_C_DUPLICATES];
	data = skb->len > ERCNET_H_TYPE &&
	       ercnet_has_sections(skb->data[ERCNET_H_TYPE]);
	if (!ercnet_core_receive(core, nic->port, skb->data, skb->len, now_ns))
		consume_skb(skb);
	else if (unlikely(!ercnet_forward(edev, nic->port, skb)))
		ercnet_core_counters(core)[ERCNET_C_TX_ERRORS]++;
	/* The second copy of data gives the core nothing to do. */
	if (data && ercnet_core_counters(core)[ERCNET_C_DUPLICATES] != copies &&
	    ercnet_may_send(edev))
		ercnet_send_unlock(edev);
	else
		ercnet_step_unlock(edev, now_ns);
	return RX_HANDLER_CONSUMED;

lost:
	kfree_skb(skb);
	ercnet_engine_count(edev, ERCNET_C_RX_DROPPED);
	return RX_HANDLER_CONSUMED;
}

static bool ercnet_send_frame(void *host, unsigned int port, const u8 *frame,
			      u32 len)
{
	struct net_device *netdev = ercnet_tx_netdev(host, port);
	struct sk_buff *skb;
	unsigned int room;

	if (unlikely(!netdev || !netif_running(netdev)))
		return false;
	/* With this much, a veth's peer can forward it without a copy. */
	room = max_t(unsigned int, LL_RESERVED_SPACE(netdev), NET_SKB_PAD) +
	       NET_IP_ALIGN;
	skb = alloc_skb(room + len + netdev->needed_tailroom,
			GFP_ATOMIC | __GFP_NOWARN);
	if (unlikely(!skb))
		return false;
	skb_reserve(skb, room);
	__skb_put_data(skb, frame, len);
	return ercnet_post(host, port, skb);
}

static void ercnet_deliver_packet(void *host, const u8 *packet, u32 len)
{
	struct net_device *netdev = ((struct ercnet_dev *)host)->netdev;
	struct sk_buff *skb;

	if (!netif_running(netdev))
		return;
	skb = len >= ETH_HLEN ? netdev_alloc_skb_ip_align(netdev, len) : NULL;
	if (!skb) {
		dev_core_stats_rx_dropped_inc(netdev);
		return;
	}
	skb_put_data(skb, packet, len);
	skb->protocol = eth_type_trans(skb, netdev);
	netif_rx(skb);
}

static void *ercnet_board_page(void *host, u32 offset)
{
	struct ercnet_dev *edev = host;

	return ercnet_board_memory_page(&edev->memory->board, offset);
}

static void *ercnet_take_page(void *host)
{
	struct ercnet_dev *edev = host;

	return ercnet_board_memory_take(&edev->memory->board);
}

static const struct ercnet_host_ops host_ops = {
	.send = ercnet_send_frame,
	.log = ercnet_report_log,
	.packet = ercnet_deliver_packet,
	.board_page = ercnet_board_page,
	.own_page = ercnet_take_page,
};

bool ercnet_engine_add_user(struct ercnet_dev *edev, struct ercnet_user *user)
{
	if (!ercnet_engine_lock(edev))
		return false;
	init_waitqueue_head(&user->wait);
	RCU_INIT_POINTER(user->edev, edev);
	list_add_tail(&user->list, &edev->users);
	ercnet_engine_unlock(edev);
	return true;
}

void ercnet_engine_remove_user(struct ercnet_user *user)
{
	struct ercnet_dev *edev = rcu_dereference_protected(
		user->edev, lockdep_is_held(&ercnet_memory_mutex));

	if (!edev || !ercnet_engine_lock(edev))
		return;
	list_del(&user->list);
	ercnet_core_release(edev->core, &user->client);
	ercnet_engine_run_unlock(edev);
}

int ercnet_engine_control(struct ercnet_dev *edev,
			  struct ercnet_request *request)
{
	struct ercnet_core *core = ercnet_engine_lock(edev);
	u64 now_ns;
	int err;

	if (!core)
		return ercnet_fail(&request->error, -ENODEV, 0,
				   "the instance has been taken down");
	now_ns = ktime_get_ns();
	err = ercnet_core_control(core, request, now_ns);
	ercnet_step_unlock(edev, now_ns);
	return err;
}

/*
 * The core spaces out a burst of calls by the clock. That gathers nothing where a
 * send takes longer than its gap, since the caller cannot write meanwhile. So
 * calls that keep coming sooner than the last one took are left to the timer.
 * Returns how soon the next call must come to continue the burst.
 */
static u64 ercnet_hurry_unlock(struct ercnet_dev *edev) __releases(&edev->lock)
{
	struct ercnet_burst *burst = &edev->burst;
	u64 now_ns = ktime_get_ns(), due_ns = now_ns + burst->cost_ns;

	if (now_ns >= READ_ONCE(burst->until_ns))
		burst->calls = 0;
	if (burst->calls < BURST_CALLS) {
		burst->calls++;
		ercnet_step_unlock(edev, now_ns);
		burst->cost_ns = min_t(u64, ktime_get_ns() - now_ns,
				       BURST_COST_MAX_NS);
		return burst->cost_ns;
	}
	if (due_ns < edev->timer_ns) {
		edev->timer_ns = due_ns;
		hrtimer_start(&edev->timer, ns_to_ktime(due_ns),
			      HRTIMER_MODE_ABS_SOFT);
	}
	/* One send that was held up must not slow a steady caller for good. */
	burst->cost_ns -= burst->cost_ns >> 4;
	ercnet_engine_unlock(edev);
	return 3 * burst->cost_ns;
}

int ercnet_engine_send_now(struct ercnet_dev *edev)
{
	struct ercnet_core *core;
	u64 soon_ns = 0;

	spin_lock_bh(&edev->caller_lock);
	core = ercnet_engine_lock(edev);
	if (core) {
		WRITE_ONCE(edev->caller, current);
		ercnet_core_send_now(core);
		soon_ns = ercnet_hurry_unlock(edev);
		WRITE_ONCE(edev->caller, NULL);
	}
	spin_unlock_bh(&edev->caller_lock);
	/* The softirqs that have just run are no pause of the caller's. */
	WRITE_ONCE(edev->burst.until_ns, ktime_get_ns() + soon_ns);
	return core ? 0 : -ENODEV;
}

void ercnet_engine_status(struct ercnet_dev *edev, struct ercnet_status *status)
{
	struct ercnet_core *core;

	memset(status, 0, sizeof(*status));
	core = ercnet_engine_lock(edev);
	if (!core)
		return;
	ercnet_core_status(core, status, ktime_get_ns());
	ercnet_engine_unlock(edev);
}

/* Returns until when it is worth waiting for the state to turn to down. */
u64 ercnet_engine_leave(struct ercnet_dev *edev)
{
	struct ercnet_core *core = ercnet_engine_lock(edev);
	u64 now_ns, wait_ns;

	if (!core)
		return 0;
	now_ns = ktime_get_ns();
	wait_ns = ercnet_core_leave(core, now_ns);
	ercnet_step_unlock(edev, now_ns);
	return now_ns + wait_ns;
}

void ercnet_engine_init(struct ercnet_dev *edev)
{
	spin_lock_init(&edev->lock);
	spin_lock_init(&edev->caller_lock);
	__skb_queue_head_init(&edev->outbox);
	INIT_LIST_HEAD(&edev->users);
	hrtimer_setup(&edev->timer, ercnet_timer_fired, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS_SOFT);
	edev->timer_ns = ERCNET_NEVER;
}

int ercnet_engine_start(struct ercnet_dev *edev,
			const struct ercnet_config *config, const u8 *address)
{
	struct ercnet_core *core = vzalloc(ercnet_core_size(config));
	struct ercnet_start start = {
		.config = config,
		.ops = &host_ops,
		.host = edev,
		.map = edev->memory->map,
		.board_map = edev->memory->board.shared,
		.ports = edev->ports,
		.incarnation = get_random_u32(),
	};

	if (!core)
		return -ENOMEM;
	memcpy(start.address, address, ETH_ALEN);
	ercnet_board_memory_clear(&edev->memory->board);

	spin_lock_bh(&edev->lock);
	ercnet_core_start(core, &start, ktime_get_ns());
	edev->core = core;
	spin_unlock_bh(&edev->lock);
	return 0;
}

void ercnet_engine_stop(struct ercnet_dev *edev)
{
	struct ercnet_core *core = ercnet_engine_lock(edev);
	struct ercnet_user *user, *next;

	lockdep_assert_held(&ercnet_memory_mutex);
	if (!core)
		return;
	ercnet_core_stop(core, ktime_get_ns());
	edev->core = NULL;
	list_for_each_entry_safe(user, next, &edev->users, list) {
		list_del(&user->list);
		RCU_INIT_POINTER(user->edev, NULL);
		wake_up_interruptible_all(&user->wait);
	}
	ercnet_send_unlock(edev);

	hrtimer_cancel(&edev->timer);
	/* Another CPU may be sending the last notice, or serving an ioctl. */
	synchronize_net();
	ercnet_board_memory_take_back(&edev->memory->board);
	vfree(core);
}
