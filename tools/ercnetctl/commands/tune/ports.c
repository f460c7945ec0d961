// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Finds the ring's ports: as named, or the running node's, or the unit's. */
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "ercnet/ercnet.h"
#include "ercnet/instance.h"
#include "tune.h"

#define BLANKS " \t\r\n\"'\\"

static const char *const port_options[] = {
	"--west", "--east", "--a", "--b", "--lower-a", "--lower-b"
};

static int add_stack(struct tune *tune, const struct iface *top)
{
	struct iface stack[IFACE_STACK_MAX];
	unsigned int count = iface_stack(top, stack);

	/* From the bottom, since a VLAN cannot come up before its NIC. */
	while (count--) {
		unsigned int i = 0;

		while (i < tune->port_count &&
		       tune->ports[i].index != stack[count].index)
			i++;
		if (i == TUNE_PORTS_MAX)
			return ctl_error(
				"at most %d interfaces fit in one call",
				TUNE_PORTS_MAX);
		if (i == tune->port_count)
			tune->ports[tune->port_count++] = stack[count];
	}
	return CTL_GOOD;
}

static int add_port(struct tune *tune, const char *name)
{
	struct iface port;
	int err = iface_get(&port, 0, name);

	if (err == -ENODEV)
		return ctl_error(
			"there is no interface %s; \"ip link\" lists them",
			name);
	if (err)
		return ctl_error("cannot ask about %s: %s", name,
				 iface_strerror(err));
	if (!port.ethernet)
		return ctl_error("%s is not an Ethernet interface", name);
	return add_stack(tune, &port);
}

/* IF, or RX,TX. */
static int add_ports(struct tune *tune, const char *names)
{
	int len = (int)strcspn(names, ",");

	if (add_port(tune, ctl_text("%.*s", len, names).text))
		return CTL_FAILED;
	return names[len] ? add_port(tune, names + len + 1) : CTL_GOOD;
}

/* Takes one word of a driver's command line. All but the ports are its affair. */
static int take_node_word(struct tune *tune, const char *word, bool *names_next)
{
	size_t len = strcspn(word, "=");

	if (*names_next) {
		*names_next = false;
		return add_ports(tune, word);
	}
	for (size_t i = 0; i < ARRAY_SIZE(port_options); i++) {
		if (strlen(port_options[i]) != len ||
		    strncmp(word, port_options[i], len) != 0)
			continue;
		if (word[len])
			return add_ports(tune, word + len + 1);
		*names_next = true;
	}
	return CTL_GOOD;
}

static int from_call(struct tune *tune)
{
	const struct ctl_call *call = tune->call;
	bool node_words = false, names_next = false;
	int ret = CTL_GOOD;

	for (int i = 0; !ret && i < call->argc; i++) {
		node_words |= call->argv[i][0] == '-';
		ret = node_words ?
			      take_node_word(tune, call->argv[i], &names_next) :
			      add_ports(tune, call->argv[i]);
	}
	return ret;
}

/* A port that has gone is no reason to leave the others as they are. */
static int from_node(struct tune *tune)
{
	struct ercnet *ring = ercnet_open_control(tune->call->device);
	struct ercnet_port_info ports[ERCNET_PORTS];
	int count = -1, ret = CTL_GOOD;
	struct iface port;

	if (ring)
		count = ercnet_get_ports(ring, ports, sizeof(*ports),
					 ERCNET_PORTS);
	if (count < 0 && errno != ENOENT && errno != ENOTCONN)
		ret = ctl_error("%s", ercnet_last_error());
	ercnet_close(ring);
	for (int i = 0; !ret && i < 2 * count; i++) {
		const char *name = i % 2 ? ports[i / 2].tx : ports[i / 2].rx;

		if (!iface_get(&port, 0, name))
			ret = add_stack(tune, &port);
		else if (i % 2 == 0)
			ctl_warn("there is no interface %s", name);
	}
	return ret;
}

/* The last OPTIONS= holds, and a backslash continues it on the next line. */
static int from_unit(struct tune *tune, const char *path)
{
	bool names_next = false, within = false;
	FILE *file = fopen(path, "re");
	char *line = NULL, *rest, *word;
	int ret = CTL_GOOD;
	size_t room = 0;

	if (!file)
		return errno == ENOENT ?
			       CTL_GOOD :
			       ctl_error("%s: %s", path, strerror(errno));
	while (!ret && getline(&line, &room, file) > 0) {
		rest = line + strspn(line, " \t");
		if (!within && !strncmp(rest, "OPTIONS=", strlen("OPTIONS="))) {
			rest += strlen("OPTIONS=");
			tune->port_count = 0;
		} else if (!within) {
			continue;
		}
		within = strstr(rest, "\\\n");
		while (!ret && (word = strsep(&rest, BLANKS)))
			if (*word)
				ret = take_node_word(tune, word, &names_next);
	}
	free(line);
	fclose(file);
	return ret;
}

int tune_find_ports(struct tune *tune)
{
	const char *device = tune->call->device;
	struct ctl_text path = ctl_text("/etc/ercnet/%s.env", device);
	int ret = from_call(tune);

	if (!ret && !tune->port_count)
		ret = from_node(tune);
	if (!ret && !tune->port_count)
		ret = from_unit(tune, path.text);
	if (ret || tune->port_count)
		return ret;
	return ctl_error(
		"found no ports of %s, running or in %s; name them, as in \"ercnetctl tune eth0 eth1\"",
		device, path.text);
}

void tune_find_node(struct tune *tune)
{
	struct erc_instance instance;
	struct ucred peer;
	socklen_t len = sizeof(peer);
	int fd;

	if (erc_instance_init(&instance, tune->call->device))
		return;
	fd = erc_instance_connect(&instance);
	tune->running = fd >= 0 ||
			erc_instance_driver(&instance) == ERCNET_DRIVER_MODULE;
	if (fd < 0)
		return;
	if (!getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &len))
		tune->daemon = peer.pid;
	close(fd);
}
