// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* remote: requests that an application on another node may choose to serve. */
#include <stdlib.h>

#include "../shared/transfer.h"

#define ASK_TIMEOUT_NS (10 * ERCNET_SECOND)
#define FILE_TIMEOUT_NS (120 * ERCNET_SECOND)

static const struct form {
	const char *word;
	enum ercnet_remote_op op;
	int min_args, max_args; /* after the word */
} forms[] = {
	{ "identify", ERCNET_REMOTE_IDENTIFY, 0, 0 },
	{ "status", ERCNET_REMOTE_STATUS, 0, 0 },
	{ "upload", ERCNET_REMOTE_UPLOAD, 1, 2 },
	{ "download", ERCNET_REMOTE_DOWNLOAD, 1, 2 },
	{ "create", ERCNET_REMOTE_CREATE, 1, 1 },
	{ "start", ERCNET_REMOTE_START, 1, 1 },
	{ "stop", ERCNET_REMOTE_STOP, 1, 1 },
	{ "restart", ERCNET_REMOTE_RESTART, 1, 1 },
	{ "delete", ERCNET_REMOTE_DELETE, 1, 1 },
	{ "kill", ERCNET_REMOTE_KILL, 1, 1 },
};

struct request {
	const struct form *form;
	unsigned int node;
	const char *name;
	void *data;
	size_t size; /* sent, or downloaded */
	struct ctl_target target;
	s64 timeout_ns;
};

static int take_form(const struct ctl_call *call, struct request *request)
{
	const struct form *form = forms;
	int count = call->argc - 2;

	while (strcmp(form->word, call->argv[1]) != 0)
		if (++form == forms + ARRAY_SIZE(forms))
			return ctl_usage(call, "unknown request \"%s\"",
					 call->argv[1]);
	if (count < form->min_args)
		return ctl_usage(call, "%s needs a name", form->word);
	if (count > form->max_args)
		return ctl_usage(call, "unexpected argument \"%s\"",
				 call->argv[2 + form->max_args]);
	request->form = form;
	return CTL_GOOD;
}

static int take_arguments(const struct ctl_call *call, struct request *request)
{
	const char *first = call->argc > 2 ? call->argv[2] : NULL;
	const char *second = call->argc > 3 ? call->argv[3] : NULL;
	enum ercnet_remote_op op = request->form->op;

	request->name = first;
	request->timeout_ns = ASK_TIMEOUT_NS;
	if (!first ||
	    (op != ERCNET_REMOTE_UPLOAD && op != ERCNET_REMOTE_DOWNLOAD))
		return CTL_GOOD;

	request->timeout_ns = FILE_TIMEOUT_NS;
	if (!second)
		second = basename(first);
	if (op == ERCNET_REMOTE_DOWNLOAD)
		return ctl_target_check(&request->target, call, second);
	if (!strcmp(second, "-"))
		return ctl_usage(call, "give the upload a NAME");
	request->name = second;
	return ctl_file_read(first, ERCNET_REMOTE_DATA_MAX, &request->data,
			     &request->size);
}

/* The peer's text, line by line, so that only its newlines act. */
static void print_answer(const char *text)
{
	while (*text) {
		int len = (int)strcspn(text, "\n");

		ctl_say("%.*s", len, text);
		text += len + (text[len] == '\n');
	}
}

static int report(const struct ctl_call *call, const struct ctl_view *view,
		  struct request *request, const struct ercnet_message *answer)
{
	enum ercnet_remote_op op = request->form->op;
	const char *text = ercnet_message_data(answer);

	if (op == ERCNET_REMOTE_DOWNLOAD) {
		request->size = ercnet_message_size(answer);
		if (ctl_target_store(&request->target, text, request->size))
			return CTL_FAILED;
		if (!strcmp(request->target.path, "-"))
			return CTL_GOOD;
		text = "";
	}
	if (call->json)
		ctl_json_print(json_pack("{s:i, s:s, s:o, s:o, s:o}", "node",
					 request->node, "request",
					 request->form->word, "name",
					 request->name ?
						 ctl_json_text(request->name) :
						 json_null(),
					 "size", ctl_json_u64(request->size),
					 "answer", ctl_json_text(text)));
	else if (*text || !request->name)
		print_answer(text);
	else
		ctl_say("%s: %s %s: done",
			ctl_node_text(view, request->node).text,
			request->form->word, request->name);
	return CTL_GOOD;
}

static int ask(const struct ctl_call *call, const struct ctl_view *view,
	       struct request *request)
{
	struct ercnet_message *answer;
	struct ctl_bar bar;
	int ret;

	ctl_bar_start(&bar);
	answer = ercnet_remote_call(call->ring, request->node,
				    request->form->op, request->name,
				    request->data, request->size,
				    request->timeout_ns, &bar.progress);
	ctl_bar_end(&bar);
	if (!answer)
		return ctl_ring_error();
	ret = report(call, view, request, answer);
	ercnet_message_free(answer);
	return ret;
}

static int run_remote(const struct ctl_call *call)
{
	struct request request = { .form = forms };
	struct ctl_view view;
	int ret = CTL_FAILED;

	if (!take_form(call, &request) && !ctl_view_load(&view, call->ring) &&
	    !ctl_parse_node(&view, call->argv[0], &request.node) &&
	    !take_arguments(call, &request) &&
	    !ctl_transfer_timeout(call, &request.timeout_ns))
		ret = ask(call, &view, &request);
	free(request.data);
	return ret;
}

static const struct ctl_option options[] = {
	{ "timeout", 0, "TIME",
	  "give up after this long (default: 10s, and 120s for files)" },
	{ "force", 0, NULL, "let a download replace FILE" },
	{}
};

CTL_COMMAND(
	remote, .group = CTL_GROUP_MESSAGES,
	.usage = "NODE identify|status\n"
		 "NODE upload FILE [NAME]\n"
		 "NODE download NAME [FILE]\n"
		 "NODE create|start|stop|restart|delete|kill NAME",
	.summary =
		"ask a server on another node about itself, files or programs",
	.help = "Sends a request and prints the answer. An application on that node must serve\n"
		"it, and may refuse: the drivers never write or run anything for a peer.\n"
		"\n"
		"  ercnetctl remote 2 identify\n"
		"  ercnetctl remote 2 upload loop.sh\n",
	.options = options, .min_args = 2, .max_args = 4,
	.needs = CTL_NEEDS_MEMORY, .run = run_remote);
