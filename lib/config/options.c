// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "options.h"

#include "core/core.h"
#include "plant.h"

#define NAME_SIZE 32
#define HELP_INDENT 26
#define HELP_WIDTH 79

static const struct {
	const char *name;
	const char *argument;
	const char *help;
} fixed[ERCNET_OPTION_SETTINGS] = {
	[ERCNET_OPTION_A] = { "a", "IF|RX,TX",
			      "channel A, on split fibre or a switch" },
	[ERCNET_OPTION_B] = { "b", "IF|RX,TX", "channel B, likewise" },
	[ERCNET_OPTION_LOWER_A] = { "lower-a", "IF|RX,TX",
				    "on a TDMA relay, channel A of its lower star" },
	[ERCNET_OPTION_LOWER_B] = { "lower-b", "IF|RX,TX",
				    "and channel B of that star" },
	[ERCNET_OPTION_WEST] = { "west", "IF",
				 "cabled to the previous node's east" },
	[ERCNET_OPTION_EAST] = { "east", "IF",
				 "cabled to the next node's west" },
	[ERCNET_OPTION_CONFIG] = { "config", "FILE",
				   "the ring's file; options override it" },
	[ERCNET_OPTION_LABEL] = { "label", "TEXT",
				  "this node's name, as \"name\" in the file" },
};

static bool is_derived(unsigned int id)
{
	return ercnet_settings[id].flags & ERCNET_SETTING_DERIVED;
}

/* The key with '-' for '_'. getopt needs it to outlive the call. */
static const char *option_name(unsigned int id)
{
	static char names[__ERCNET_S_MAX][NAME_SIZE];
	char *name = names[id];

	snprintf(name, NAME_SIZE, "%s", ercnet_settings[id].key);
	for (char *at = name; (at = strchr(at, '_'));)
		*at = '-';
	return name;
}

static struct option option_entry(const char *name, unsigned int option)
{
	return (struct option){ name, required_argument, NULL,
				(int)(ERCNET_OPTION_CODE + option) };
}

void ercnet_options_table(struct option *table, const struct option *own)
{
	for (unsigned int i = 0; i < ERCNET_OWN_OPTIONS_MAX && own[i].name; i++)
		*table++ = own[i];
	for (unsigned int i = 0; i < ERCNET_OPTION_SETTINGS; i++)
		*table++ = option_entry(fixed[i].name, i);
	for (unsigned int id = 1; id < __ERCNET_S_MAX; id++)
		if (!is_derived(id) || id == ERCNET_S_NODE)
			*table++ = option_entry(option_name(id),
						ERCNET_OPTION_SETTINGS + id);
	*table = (struct option){};
}

bool ercnet_options_take(struct ercnet_options *options, int code,
			 const char *arg)
{
	if (code < ERCNET_OPTION_CODE ||
	    code >= ERCNET_OPTION_CODE + ERCNET_OPTIONS)
		return false;
	options->text[code - ERCNET_OPTION_CODE] = arg;
	return true;
}

static int copy_interface(char *to, const char *name, size_t len,
			  unsigned int option, struct ercnet_problem *problem)
{
	if (!len || len >= ERCNET_IFNAME_SIZE ||
	    strcspn(name, ",/: \t\n") < len)
		return ercnet_complain(
			problem,
			"--%s: \"%.*s\" is no interface name; \"ip link\" lists them",
			fixed[option].name, (int)ercnet_min(len, 80), name);
	memcpy(to, name, len);
	return 0;
}

static int set_port(struct ercnet_setup *setup, unsigned int port,
		    const char *text, struct ercnet_problem *problem)
{
	struct ercnet_port_info *info = &setup->port[port];
	size_t rx_len = strcspn(text, ",");
	const char *tx = text[rx_len] ? text + rx_len + 1 : text;

	setup->ports |= 1U << port;
	if (copy_interface(info->rx, text, rx_len, port, problem))
		return -EINVAL;
	return copy_interface(info->tx, tx, strlen(tx), port, problem);
}

static int set_duplex_ports(const struct ercnet_options *options,
			    struct ercnet_setup *setup,
			    struct ercnet_problem *problem)
{
	const char *west = options->text[ERCNET_OPTION_WEST];
	const char *east = options->text[ERCNET_OPTION_EAST];
	struct ercnet_port_info *a = &setup->port[ERCNET_PORT_A];
	struct ercnet_port_info *b = &setup->port[ERCNET_PORT_B];

	if (options->text[ERCNET_OPTION_A] || options->text[ERCNET_OPTION_B])
		return ercnet_complain(
			problem,
			"--west and --east already make channels A and B; leave out --a and --b");
	if (!west || !east)
		return ercnet_complain(
			problem, "--west and --east go together; add --%s",
			west ? "east" : "west");
	if (copy_interface(a->rx, west, strlen(west), ERCNET_OPTION_WEST,
			   problem) ||
	    copy_interface(a->tx, east, strlen(east), ERCNET_OPTION_EAST,
			   problem))
		return -EINVAL;
	if (!strcmp(west, east))
		return ercnet_complain(
			problem,
			"--west and --east are both %s; with one interface use --a",
			west);
	memcpy(b->rx, a->tx, sizeof(b->rx));
	memcpy(b->tx, a->rx, sizeof(b->tx));
	setup->ports = 1 << ERCNET_PORT_A | 1 << ERCNET_PORT_B;
	return 0;
}

/* Channels may share an interface only one way each, as west and east do. */
static int check_sharing(const struct ercnet_setup *setup, unsigned int port,
			 struct ercnet_problem *problem)
{
	const struct ercnet_port_info *own = &setup->port[port];

	for (unsigned int other = 0; other < port; other++) {
		bool rx = !strcmp(own->rx, setup->port[other].rx);

		if (rx || !strcmp(own->tx, setup->port[other].tx))
			return ercnet_complain(
				problem,
				"--%s: another channel already %s on %s; give each its own",
				fixed[port].name, rx ? "receives" : "sends",
				rx ? own->rx : own->tx);
	}
	return 0;
}

static int resolve_ports(const struct ercnet_options *options,
			 struct ercnet_setup *setup,
			 struct ercnet_problem *problem)
{
	if ((options->text[ERCNET_OPTION_WEST] ||
	     options->text[ERCNET_OPTION_EAST]) &&
	    set_duplex_ports(options, setup, problem))
		return -EINVAL;
	for (unsigned int port = 0; port < ERCNET_PORTS; port++) {
		setup->port[port].port = (u8)port;
		if (options->text[port] &&
		    (set_port(setup, port, options->text[port], problem) ||
		     check_sharing(setup, port, problem)))
			return -EINVAL;
	}
	if (!(setup->ports & 1 << ERCNET_PORT_A))
		return ercnet_complain(
			problem,
			"say where the ring is cabled: --west IF --east IF, or --a IF");
	return 0;
}

/* Starts from what the file, if any, says about the node. */
static int choose_node(const struct ercnet_options *options,
		       struct ercnet_config *config,
		       struct ercnet_problem *problem)
{
	const char *text =
		options->text[ERCNET_OPTION_SETTINGS + ERCNET_S_NODE];
	const char *path = options->text[ERCNET_OPTION_CONFIG];
	struct ercnet_plant plant;
	struct ercnet_error error;
	unsigned int node;
	int err;

	if (!text)
		return ercnet_complain(problem,
				       "say which node this is: --node 1 to %u",
				       ERCNET_MAX_NODES);
	ercnet_plant_init(&plant);
	err = path ? ercnet_plant_load(&plant, path, NULL, problem) : 0;
	if (err)
		return err;
	if (ercnet_plant_node(&plant, text, &node, problem))
		return ercnet_complain(problem, "--node: %s", problem->text);
	*config = plant.nodes & ercnet_bit(node) ? plant.node[node - 1] :
						   plant.common;
	if (ercnet_config_set(config, ERCNET_S_NODE, node, &error))
		return ercnet_complain(problem, "--node: %s", error.text);
	return 0;
}

static int apply_settings(const struct ercnet_options *options,
			  struct ercnet_setup *setup,
			  struct ercnet_problem *problem)
{
	const char *label = options->text[ERCNET_OPTION_LABEL];
	struct ercnet_error error;

	for (unsigned int id = 1; id < __ERCNET_S_MAX; id++) {
		const char *text = options->text[ERCNET_OPTION_SETTINGS + id];

		if (text && id != ERCNET_S_NODE &&
		    ercnet_parse_setting(&setup->config, id, text, problem))
			return -EINVAL;
	}
	if (label && ercnet_parse_label(&setup->config, label, problem))
		return ercnet_complain(problem, "--label: %s", problem->text);
	if (ercnet_config_resolve(&setup->config, setup->ports, &error) ||
	    ercnet_core_check(&setup->config, setup->ports, &error))
		return ercnet_complain(problem, "%s", error.text);
	return 0;
}

int ercnet_options_resolve(const struct ercnet_options *options,
			   struct ercnet_setup *setup,
			   struct ercnet_problem *problem)
{
	int err;

	memset(setup, 0, sizeof(*setup));
	err = choose_node(options, &setup->config, problem);
	if (!err)
		err = resolve_ports(options, setup, problem);
	return err ? err : apply_settings(options, setup, problem);
}

void ercnet_option_describe(FILE *out, int column, const char *help)
{
	for (bool first = true; *help; first = false) {
		int len = (int)strcspn(help, " ");

		if (first ? column >= HELP_INDENT - 1 :
			    column + 1 + len > HELP_WIDTH) {
			fputc('\n', out);
			column = 0;
		}
		column += fprintf(out, "%*s%.*s",
				  column < HELP_INDENT ? HELP_INDENT - column :
							 1,
				  "", len, help);
		help += len + strspn(help + len, " ");
	}
	fputc('\n', out);
}

static void print_option(FILE *out, const char *name, const char *argument,
			 const char *help)
{
	int column = fprintf(out, "  --%s %s", name, argument);

	ercnet_option_describe(out, column, help);
}

static void print_setting(FILE *out, unsigned int id)
{
	static const char *const arguments[] = {
		[ERCNET_UNIT_COUNT] = "N",     [ERCNET_UNIT_HEX] = "N",
		[ERCNET_UNIT_BYTES] = "SIZE",  [ERCNET_UNIT_TIME] = "TIME",
		[ERCNET_UNIT_SPEED] = "SPEED", [ERCNET_UNIT_SET] = "LIST",
	};
	const struct ercnet_setting *setting = &ercnet_settings[id];
	char choices[HELP_WIDTH] = "", initial[NAME_SIZE];
	char help[ERCNET_PROBLEM_SIZE];

	for (size_t i = 0, len = 0;
	     setting->choices && setting->choices[i] && len < sizeof(choices);
	     i++)
		len += snprintf(choices + len, sizeof(choices) - len, "%s%s",
				i ? "|" : "", setting->choices[i]);
	ercnet_setting_format(initial, sizeof(initial), id, setting->initial);
	if (setting->flags & ERCNET_SETTING_AUTO)
		snprintf(help, sizeof(help), "%s", setting->help);
	else
		snprintf(help, sizeof(help), "%s [%s]", setting->help, initial);
	print_option(out, option_name(id),
		     *choices ? choices : arguments[setting->unit], help);
}

void ercnet_options_help(FILE *out)
{
	static const u8 order[] = {
		ERCNET_OPTION_CONFIG,  ERCNET_OPTION_WEST,
		ERCNET_OPTION_EAST,    ERCNET_OPTION_A,
		ERCNET_OPTION_B,       ERCNET_OPTION_LOWER_A,
		ERCNET_OPTION_LOWER_B, ERCNET_OPTION_LABEL,
	};

	fputs("This node and its cables:\n", out);
	print_option(out, "node", "N|NAME",
		     "its number, from 1 to 64, or its name in the file");
	for (size_t i = 0; i < ARRAY_SIZE(order); i++)
		print_option(out, fixed[order[i]].name,
			     fixed[order[i]].argument, fixed[order[i]].help);
	fputs("\nSettings, as in ercnet.conf(5), with [defaults]:\n", out);
	for (unsigned int id = 1; id < __ERCNET_S_MAX; id++)
		if (!is_derived(id))
			print_setting(out, id);
}
