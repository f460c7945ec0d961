// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon.h"

#define CONTROL_FILE "control"
#define CONTROL_CLIENTS 512
/* Connections past the limit that are kept until they can be told so. */
#define CONTROL_SURPLUS 16
#define CONTROL_SLOTS (CONTROL_CLIENTS + CONTROL_SURPLUS)
#define CONTROL_DESCRIPTORS (3 * CONTROL_SLOTS + 64)
#define CONTROL_PIPE_BYTES 4096

struct client {
	struct ercnet_client core; /* with no rights, the slot is free */
	struct event request;
	struct event drained;
	struct event rung;
	int fd;
	int wake_fd;
	int bell_fd; /* a write there stands for ERCNET_CMD_SEND_NOW */
	u32 unsent; /* wake-ups that wait for room in the pipe */
};

static struct {
	const struct rundir *dir;
	struct ercnet_core *core;
	struct stat identity;
	struct event incoming;
	int fd;
	bool paused;
	bool warned; /* of the pause, since the last new client */
	int down_fd;
	struct message down;
	unsigned int used; /* no slot from here on is taken */
} control = { .fd = -1, .down_fd = -1 };

static struct client clients[CONTROL_SLOTS];

static void client_drop(struct client *client)
{
	ercnet_core_release(control.core, &client->core);
	event_close(&client->fd);
	event_close(&client->wake_fd);
	event_close(&client->bell_fd);
	client->core.rights = 0;
	while (control.used && !clients[control.used - 1].core.rights)
		control.used--;
}

static void client_wake(struct client *client, u32 reasons)
{
	if (client->wake_fd < 0 || !reasons)
		return;
	if (client->unsent) {
		client->unsent |= reasons;
	} else if (write(client->wake_fd, &reasons, sizeof(reasons)) < 0) {
		client->unsent = reasons;
		if (errno != EAGAIN ||
		    event_watch(client->wake_fd, EPOLLOUT | EPOLLONESHOT,
				&client->drained))
			event_close(&client->wake_fd);
	}
}

static void client_drained(struct event *event)
{
	struct client *client = event_owner(event, struct client, drained);
	u32 reasons = client->unsent;

	client->unsent = 0;
	client_wake(client, reasons);
}

/* Each end of a pipe has its own flags: the client cannot make ours block. */
static int client_open_pipe(struct client *client, struct ercnet_error *error,
			    int *theirs)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC | O_NONBLOCK))
		return ercnet_fail(error, -errno, 0,
				   "ercnetd cannot open a pipe: %s",
				   strerror(errno));
	fcntl(ends[1], F_SETPIPE_SZ, CONTROL_PIPE_BYTES);
	*theirs = ends[0];
	client->wake_fd = ends[1];
	client->unsent = 0;
	return 0;
}

static void client_rung(struct event *event)
{
	ercnet_core_send_now(control.core);
}

/* Edge-triggered, so that it needs no read(). A client can do without it. */
static void client_open_bell(struct client *client, int *theirs)
{
	client->bell_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (!event_watch(client->bell_fd, EPOLLIN | EPOLLET, &client->rung))
		*theirs = fcntl(client->bell_fd, F_DUPFD_CLOEXEC, 0);
	if (*theirs < 0)
		event_close(&client->bell_fd);
}

static int client_serve(struct client *client, struct ercnet_request *request,
			int *passed)
{
	struct ercnet_error *error = &request->error;
	int err;

	if (client >= &clients[CONTROL_CLIENTS])
		return ercnet_fail(
			error, -EUSERS, 0,
			"ercnetd serves at most %d connections; close some",
			CONTROL_CLIENTS);
	if (request->cmd == ERCNET_CMD_UP)
		return ercnet_fail(
			error, -EEXIST, 0,
			"ercnetd already serves this name; choose another");
	if (request->cmd == ERCNET_CMD_DOWN &&
	    !(client->core.rights & ERCNET_RIGHT_ADMIN))
		return ercnet_fail(
			error, -EPERM, 0,
			"stopping a node takes CAP_NET_ADMIN or the daemon's user");
	if (request->cmd == ERCNET_CMD_DOWN && control_down_requested())
		return ercnet_fail(error, -EALREADY, 0,
				   "the node is leaving already");
	if (request->cmd == ERCNET_CMD_DOWN)
		return 0;

	request->client = &client->core;
	ercnet_core_counters(control.core)[ERCNET_C_LOG_DROPPED] =
		log_dropped();
	err = ercnet_core_control(control.core, request, os_now_ns());
	if (!err && request->cmd == ERCNET_CMD_SUBSCRIBE && client->wake_fd < 0)
		err = client_open_pipe(client, error, passed);
	if (!err && request->cmd == ERCNET_CMD_SEND_NOW && client->bell_fd < 0)
		client_open_bell(client, passed);
	return err;
}

static void client_request(struct event *event)
{
	struct client *client = event_owner(event, struct client, request);
	struct message message;
	int passed = -1;
	int err;

	if (!client->core.rights)
		return;
	err = message_receive(&message, client->fd);
	if (err == -EAGAIN)
		return;
	if (err == -ECONNRESET) {
		client_drop(client);
		return;
	}
	if (!err)
		err = client_serve(client, &message.request, &passed);
	if (!err && message.request.cmd == ERCNET_CMD_DOWN) {
		control.down = message;
		/* The connection leaves its slot, to stay open until the end. */
		control.down_fd = client->fd;
		event_watch(client->fd, EPOLLONESHOT, NULL);
		client->fd = -1;
		client_drop(client);
		return;
	}
	if (!message_answer(&message, client->fd, err, passed) ||
	    client >= &clients[CONTROL_CLIENTS])
		client_drop(client);
	if (passed >= 0)
		close(passed);
}

/* Out of descriptors or memory, the listener would wake us for ever. */
static void control_pause(int cause)
{
	if (!control.warned)
		log_line(
			"new clients must wait: %s; close some, or raise the limit on open files",
			strerror(cause));
	control.warned = true;
	control.paused = true;
	event_watch(control.fd, 0, &control.incoming);
}

static void control_accept(struct event *event)
{
	int fd = accept4(control.fd, NULL, NULL, SOCK_CLOEXEC);
	unsigned int slot = 0;

	if (fd < 0) {
		if (errno != EAGAIN)
			control_pause(errno);
		return;
	}
	control.warned = false;
	while (slot < CONTROL_SLOTS && clients[slot].core.rights)
		slot++;
	if (slot == CONTROL_SLOTS ||
	    event_watch(fd, EPOLLIN, &clients[slot].request)) {
		close(fd);
		return;
	}
	clients[slot] = (struct client){
		.core.rights = peer_rights(fd),
		.request.ready = client_request,
		.drained.ready = client_drained,
		.rung.ready = client_rung,
		.fd = fd,
		.wake_fd = -1,
		.bell_fd = -1,
	};
	control.used = (unsigned int)ercnet_max(control.used, slot + 1);
}

static int control_bind(void)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int err;

	snprintf(address.sun_path, sizeof(address.sun_path), "%s/%s",
		 control.dir->path, CONTROL_FILE);
	event_close(&control.fd);
	unlinkat(control.dir->fd, CONTROL_FILE, 0);
	control.fd = socket(AF_UNIX,
			    SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (control.fd < 0 ||
	    bind(control.fd, (struct sockaddr *)&address, sizeof(address)))
		return -errno;
	/* Nobody can connect before listen(), so the umask does not matter. */
	err = rundir_grant(control.dir, CONTROL_FILE, &control.identity);
	if (err)
		return err;
	if (listen(control.fd, CONTROL_CLIENTS))
		return -errno;
	return event_watch(control.fd, EPOLLIN, &control.incoming);
}

static int control_listen(void)
{
	int err = control_bind();

	if (err)
		log_line("cannot listen on %s/%s: %s", control.dir->path,
			 CONTROL_FILE, strerror(-err));
	return err;
}

int control_start(const struct rundir *dir, struct ercnet_core *core)
{
	struct rlimit files;

	if (!getrlimit(RLIMIT_NOFILE, &files) &&
	    files.rlim_cur < CONTROL_DESCRIPTORS) {
		files.rlim_cur = ercnet_min(files.rlim_max,
					    CONTROL_DESCRIPTORS);
		setrlimit(RLIMIT_NOFILE, &files);
	}
	control.dir = dir;
	control.core = core;
	control.incoming.ready = control_accept;
	return control_listen();
}

int control_keep(void)
{
	if (control.paused)
		control.paused = event_watch(control.fd, EPOLLIN,
					     &control.incoming);
	if (rundir_holds(control.dir, CONTROL_FILE, &control.identity))
		return 0;
	log_line("%s/%s was removed; making it anew", control.dir->path,
		 CONTROL_FILE);
	return control_listen();
}

void control_stop(void)
{
	if (control.fd >= 0)
		unlinkat(control.dir->fd, CONTROL_FILE, 0);
	event_close(&control.fd);
}

void control_wake(const struct ercnet_wake *wake)
{
	for (unsigned int i = 0; wake->reasons && i < control.used; i++)
		client_wake(&clients[i],
			    ercnet_client_wants(&clients[i].core, wake));
}

void control_drop_clients(void)
{
	while (control.used)
		client_drop(&clients[control.used - 1]);
}

bool control_down_requested(void)
{
	return control.down_fd >= 0;
}

void control_confirm_down(void)
{
	if (control_down_requested())
		message_answer(&control.down, control.down_fd, 0, -1);
}
