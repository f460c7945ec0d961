// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* send and recv: a file as one reliable message. */
#include <stdlib.h>

#include "../shared/clock.h"
#include "../shared/transfer.h"

static int take_port(const struct ctl_call *call, u64 *port)
{
	*port = 0;
	return ctl_option_number(call, "port", 0, ERCNET_MESSAGE_PORT_MAX,
				 port);
}

static int deliver(const struct ctl_call *call, const struct ctl_view *view,
		   unsigned int node, const void *data, size_t size)
{
	u64 start_ns = os_now_ns(), port;
	s64 timeout_ns = ERCNET_FOREVER;
	struct ctl_bar bar;
	int err;

	if (take_port(call, &port) || ctl_transfer_timeout(call, &timeout_ns))
		return CTL_FAILED;
	if (!timeout_ns)
		return ctl_usage(call, "no message arrives within --timeout 0");
	ctl_bar_start(&bar);
	err = ercnet_send_message(call->ring, node, (unsigned int)port, data,
				  size, timeout_ns, &bar.progress);
	ctl_bar_end(&bar);
	if (err < 0)
		return ctl_ring_error();
	if (call->json)
		ctl_json_print(json_pack("{s:i, s:i, s:o, s:o}", "to", node,
					 "port", (int)port, "size",
					 ctl_json_u64(size), "elapsed_us",
					 ctl_json_us(os_now_ns() - start_ns)));
	else
		ctl_say("sent %zu bytes to %s in %s", size,
			ctl_node_text(view, node).text,
			ctl_duration(os_now_ns() - start_ns).text);
	return CTL_GOOD;
}

static int run_send(const struct ctl_call *call)
{
	struct ctl_view view;
	unsigned int node;
	size_t size;
	void *data;
	int ret;

	if (ctl_view_load(&view, call->ring) ||
	    ctl_parse_node(&view, call->argv[0], &node))
		return CTL_FAILED;
	ret = ctl_file_read(call->argv[1], ERCNET_MESSAGE_MAX, &data, &size);
	if (!ret)
		ret = deliver(call, &view, node, data, size);
	free(data);
	return ret;
}

static const struct ctl_option send_options[] = {
	{ "port", 0, "N", "for the receiver of this port (default: 0)" },
	{ "timeout", 0, "TIME",
	  "give up after this long (default: when the node is lost)" },
	{}
};

CTL_COMMAND(
	send, .group = CTL_GROUP_MESSAGES, .usage = "NODE FILE",
	.summary = "send a file of up to 1 MB to a node",
	.help = "Sends FILE (- for standard input) in the time that the cycle has to spare, and\n"
		"ends when all of it is in the other node's queue, where \"ercnetctl recv\" or an\n"
		"application takes it. NODE is a number or a name.\n"
		"\n"
		"  ercnetctl send 2 recipe.bin\n",
	.options = send_options, .min_args = 2, .max_args = 2,
	.needs = CTL_NEEDS_MEMORY, .run = run_send);

static int keep(const struct ctl_call *call, const struct ctl_view *view,
		const struct ctl_target *target, struct ercnet_message *message,
		u64 port)
{
	unsigned int from = ercnet_message_sender(message);
	size_t size = ercnet_message_size(message);

	if (ctl_target_store(target, ercnet_message_data(message), size)) {
		ercnet_message_return(message);
		ctl_warn("the message stays in the queue");
		return CTL_FAILED;
	}
	ercnet_message_free(message);
	if (call->json)
		ctl_json_print(json_pack("{s:i, s:i, s:o, s:o}", "from", from,
					 "port", (int)port, "size",
					 ctl_json_u64(size), "file",
					 ctl_json_text(target->path)));
	else if (strcmp(target->path, "-") != 0)
		ctl_say("received %zu bytes from %s into %s", size,
			ctl_node_text(view, from).text, target->path);
	return CTL_GOOD;
}

static int run_recv(const struct ctl_call *call)
{
	const char *from = ctl_option(call, "from");
	s64 timeout_ns = ERCNET_FOREVER;
	struct ercnet_message *message;
	struct ctl_target target;
	unsigned int node = 0;
	struct ctl_view view;
	struct ctl_bar bar;
	u64 port;

	if (take_port(call, &port) || ctl_transfer_timeout(call, &timeout_ns) ||
	    ctl_view_load(&view, call->ring) ||
	    (from && ctl_parse_node(&view, from, &node)) ||
	    ctl_target_check(&target, call, call->argv[0]))
		return CTL_FAILED;
	ctl_bar_start(&bar);
	message = ercnet_receive_message(call->ring, node, (unsigned int)port,
					 timeout_ns, &bar.progress);
	ctl_bar_end(&bar);
	if (!message)
		return ctl_ring_error();
	return keep(call, &view, &target, message, port);
}

static const struct ctl_option recv_options[] = {
	{ "from", 0, "NODE", "take only what this node sent" },
	{ "port", 0, "N", "take what was sent to this port (default: 0)" },
	{ "timeout", 0, "TIME", "give up after this long (default: never)" },
	{ "force", 0, NULL, "replace FILE if it exists" },
	{}
};

CTL_COMMAND(
	recv, .group = CTL_GROUP_MESSAGES, .usage = "FILE",
	.summary = "receive a file from another node",
	.help = "Waits for one message and writes it to FILE (- for standard output). The file\n"
		"appears whole or not at all, and if it cannot be written the message stays\n"
		"queued.\n"
		"\n"
		"  ercnetctl recv recipe.bin --from 1\n",
	.options = recv_options, .min_args = 1, .max_args = 1,
	.needs = CTL_NEEDS_MEMORY, .run = run_recv);
