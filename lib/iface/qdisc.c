// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

#include "netlink.h"

#define PLAIN_KIND "pfifo_fast"
/* Marks ours. The defaults that Linux makes have the handle 0. */
#define PLAIN_HANDLE 0xec400000U

struct search {
	int index;
	struct qdisc *qdisc;
};

static bool is_plain(const char *kind)
{
	static const char *const plain[] = { PLAIN_KIND, "pfifo", "bfifo",
					     "noqueue", "mq" };

	for (size_t i = 0; i < ARRAY_SIZE(plain); i++)
		if (!strcmp(kind, plain[i]))
			return true;
	return false;
}

/* The root comes before its children. */
static void take_qdisc(void *context, const void *body, u32 len)
{
	const struct search *search = context;
	struct qdisc *qdisc = search->qdisc;
	const struct tcmsg *found = body;
	char kind[IFNAMSIZ] = "";

	if (found->tcm_ifindex != search->index ||
	    found->tcm_parent == TC_H_INGRESS)
		return;
	netlink_get_text(found + 1, len - sizeof(*found), TCA_KIND, kind,
			 sizeof(kind));
	if (found->tcm_handle == PLAIN_HANDLE)
		qdisc->ours = true;
	else if (found->tcm_handle)
		qdisc->by_hand = true;
	if (found->tcm_parent == TC_H_ROOT ||
	    (!qdisc->delays && !is_plain(kind))) {
		memcpy(qdisc->kind, kind, sizeof(kind));
		qdisc->delays = !is_plain(kind);
	}
}

int qdisc_get(const struct iface *iface, struct qdisc *qdisc)
{
	struct search search = { iface->index, qdisc };
	struct netlink_request request;
	struct tcmsg all = {};

	*qdisc = (struct qdisc){};
	netlink_begin(&request, RTM_GETQDISC, NLM_F_DUMP, &all, sizeof(all));
	return netlink_ask(NETLINK_ROUTE, &request, take_qdisc, &search);
}

static int change_root(const struct iface *iface, u16 type, u16 flags)
{
	struct tcmsg root = { .tcm_ifindex = iface->index,
			      .tcm_handle = PLAIN_HANDLE,
			      .tcm_parent = TC_H_ROOT };
	struct netlink_request request;

	netlink_begin(&request, type, flags, &root, sizeof(root));
	netlink_put(&request, TCA_KIND, PLAIN_KIND, sizeof(PLAIN_KIND));
	return netlink_ask(NETLINK_ROUTE, &request, NULL, NULL);
}

int qdisc_set_plain(const struct iface *iface)
{
	return change_root(iface, RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL);
}

int qdisc_set_default(const struct iface *iface)
{
	return change_root(iface, RTM_DELQDISC, 0);
}
