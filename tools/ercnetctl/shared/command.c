// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The list of commands, and the command line. */
#include <ctype.h>
#include <getopt.h>
#include <stdlib.h>

#include "config/input.h"
#include "ercnet/ercnet.h"
#include "output.h"

/* getopt_long() reports option number i as LONG_BASE + i. */
#define LONG_BASE 256
#define OPTION_HELP 2
#define COMMON_OPTIONS (ARRAY_SIZE(ctl_common_options) - 1)

const struct ctl_option ctl_common_options[] = {
	{ "device", 'd', "NAME",
	  "the instance (default: $ERCNET_DEVICE or ercnet0)" },
	{ "json", 'j', NULL, "print JSON, one object on each line" },
	[OPTION_HELP] = { "help", 'h', NULL, "print this help" },
	{ "version", 'V', NULL, "print the version" },
	{}
};

static struct ctl_command *commands;

void ctl_register(struct ctl_command *command)
{
	struct ctl_command **link = &commands;

	while (*link && strcmp((*link)->name, command->name) < 0)
		link = &(*link)->next;
	command->next = *link;
	*link = command;
}

const struct ctl_command *ctl_commands(void)
{
	return commands;
}

/* The common options, then the command's own; NULL past the last. */
static const struct ctl_option *option_at(const struct ctl_call *call,
					  unsigned int index)
{
	const struct ctl_option *option;

	if (index < COMMON_OPTIONS)
		return &ctl_common_options[index];
	if (!call->command || !call->command->options ||
	    index >= CTL_OPTIONS_MAX)
		return NULL;
	option = &call->command->options[index - COMMON_OPTIONS];
	return option->name ? option : NULL;
}

const char *ctl_option(const struct ctl_call *call, const char *name)
{
	const struct ctl_option *option;

	for (unsigned int i = 0; (option = option_at(call, i)); i++)
		if (!strcmp(option->name, name))
			return call->values[i];
	return NULL;
}

const char *ctl_environment(const char *variable)
{
	const char *value = getenv(variable);

	return value && *value ? value : NULL;
}

void ctl_report_usage(const struct ctl_call *call, const char *format, ...)
{
	char text[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	ctl_error("%s; see \"ercnetctl %s%s--help\"", text,
		  call->command ? call->command->name : "",
		  call->command ? " " : "");
}

int ctl_refuse_options(const struct ctl_call *call, const char *form,
		       const char *const *names)
{
	for (; *names; names++)
		if (ctl_option(call, *names))
			return ctl_usage(call, "--%s does not go with %s",
					 *names, form);
	return CTL_GOOD;
}

/* getopt_long() takes any prefix, which a later option would make ambiguous. */
static bool is_spelt_out(const char *word, const struct ctl_option *option)
{
	return strcspn(word, "=") == strlen("--") + strlen(option->name);
}

/* Takes the option at argv[optind], and its value. */
static int take_option(struct ctl_call *call, int argc, char **argv)
{
	struct option longs[CTL_OPTIONS_MAX + 1] = { 0 };
	char letters[2 * CTL_OPTIONS_MAX + 3] = "+:", *letter = letters + 2;
	const char *word = argv[optind];
	const struct ctl_option *option;
	int found, i;

	for (i = 0; (option = option_at(call, i)); i++) {
		longs[i].name = option->name;
		longs[i].has_arg = option->value ? required_argument : 0;
		longs[i].val = LONG_BASE + i;
		if (option->letter)
			*letter++ = option->letter;
		if (option->letter && option->value)
			*letter++ = ':';
	}
	found = getopt_long(argc, argv, letters, longs, NULL);
	if (found == ':')
		return ctl_usage(call, "%s needs a value", word);
	for (i = 0; (option = option_at(call, i)); i++) {
		if (found == LONG_BASE + i && !is_spelt_out(word, option))
			return ctl_error(
				"unknown option \"%s\"; did you mean \"--%s\"?",
				word, option->name);
		if (found == LONG_BASE + i || found == option->letter) {
			call->values[i] = option->value ? optarg : "";
			return CTL_GOOD;
		}
	}
	return ctl_usage(call, "unknown option \"%s\"", word);
}

static int take_command(struct ctl_call *call, const char *word)
{
	struct ercnet_guess guess = { .typed = word };

	if (!strcmp(word, "help")) {
		call->values[OPTION_HELP] = "";
		return CTL_GOOD;
	}
	for (call->command = commands; call->command;
	     call->command = call->command->next) {
		if (!strcmp(call->command->name, word))
			return CTL_GOOD;
		ercnet_guess_offer(&guess, call->command->name);
	}
	if (guess.best)
		return ctl_error("unknown command \"%s\"; did you mean \"%s\"?",
				 word, guess.best);
	return ctl_usage(call, "unknown command \"%s\"", word);
}

/* A negative number is a value to write, and "-" is a file. */
static bool is_option(const char *word)
{
	return word[0] == '-' && word[1] && word[1] != '.' &&
	       !isdigit((unsigned char)word[1]);
}

int ctl_parse(struct ctl_call *call, int argc, char **argv)
{
	bool only_words = false;
	int ret = CTL_GOOD;

	/* Ahead of the rest, so that a wrong call gets its error in JSON. */
	for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++)
		if (!strcmp(argv[i], "--json") || !strcmp(argv[i], "-j"))
			ctl_output_json_errors(true);

	/* The words move to the front of argv, behind the ones being read. */
	call->argv = argv + 1;
	while (!ret && optind < argc) {
		bool word = only_words || !is_option(argv[optind]);

		if (word && call->command) {
			call->argv[call->argc++] = argv[optind++];
		} else if (word) {
			ret = take_command(call, argv[optind++]);
		} else if (!strcmp(argv[optind], "--")) {
			only_words = true;
			optind++;
		} else {
			ret = take_option(call, argc, argv);
		}
	}
	if (!ret && !call->command && !call->values[OPTION_HELP])
		ret = take_command(call, "status");
	call->json = ctl_option(call, "json");
	call->device = ctl_option(call, "device");
	if (!call->device)
		call->device = ctl_environment("ERCNET_DEVICE");
	if (!call->device)
		call->device = ERCNET_DEFAULT_NAME;
	ctl_output_json_errors(call->json);
	return ret;
}

int ctl_number(const char *what, const char *text, u64 min, u64 max, u64 *value)
{
	bool hex = text[0] == '0' && tolower((unsigned char)text[1]) == 'x';
	char *end;
	u64 number;

	errno = 0;
	number = strtoull(text, &end, hex ? 16 : 10);
	if (!isdigit((unsigned char)text[0]) || *end || errno || number < min ||
	    number > max)
		return ctl_error("%s: \"%s\" is not a number from %llu to %llu",
				 what, text, min, max);
	*value = number;
	return CTL_GOOD;
}

int ctl_option_number(const struct ctl_call *call, const char *name, u64 min,
		      u64 max, u64 *value)
{
	const char *text = ctl_option(call, name);

	if (!text)
		return CTL_GOOD;
	return ctl_number(ctl_text("--%s", name).text, text, min, max, value);
}

int ctl_option_value(const struct ctl_call *call, const char *name,
		     enum ercnet_unit unit, const char *const *choices,
		     u64 *value)
{
	const char *text = ctl_option(call, name);
	struct ercnet_problem problem;

	if (text && ercnet_parse_value(unit, choices, text, value, &problem))
		return ctl_error("--%s: %s", name, problem.text);
	return CTL_GOOD;
}

int ctl_option_time(const struct ctl_call *call, const char *name,
		    u64 *value_ns)
{
	return ctl_option_value(call, name, ERCNET_UNIT_TIME, NULL, value_ns);
}

int ctl_option_real(const struct ctl_call *call, const char *name, double min,
		    double max, double *value)
{
	const char *text = ctl_option(call, name);
	struct ercnet_problem problem;

	if (text && ercnet_parse_real(text, value, &problem))
		return ctl_error("--%s: %s", name, problem.text);
	if (*value < min || *value > max)
		return ctl_error("--%s must be from %g to %g", name, min, max);
	return CTL_GOOD;
}

int ctl_hex_bytes(const char *text, u8 *bytes, size_t room, size_t *len)
{
	const char *at = text;

	/* With more digits, 0x would leave the byte order in doubt. */
	if (strlen(text) == 4 && !strncasecmp(text, "0x", 2))
		at += 2;
	do {
		char pair[3] = { 0 };

		if (!isxdigit((unsigned char)at[0]) ||
		    !isxdigit((unsigned char)at[1]))
			return ctl_error(
				"\"%s\" is not pairs of hex digits, such as 0a1b",
				text);
		if (*len == room)
			return ctl_error("at most %zu bytes fit", room);
		memcpy(pair, at, 2);
		bytes[(*len)++] = (u8)strtoul(pair, NULL, 16);
		at += 2;
		at += strspn(at, " :");
	} while (*at);
	return CTL_GOOD;
}
