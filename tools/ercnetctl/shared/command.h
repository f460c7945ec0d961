/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * How a command is declared. Each lives in commands/, in a file or a folder,
 * and may call what is in shared/ but no other command. No list names them:
 *
 *	static const struct ctl_option options[] = {
 *		{ "seed", 's', "N", "start the random numbers from N" },
 *		{}
 *	};
 *
 *	CTL_COMMAND(sim, .group = CTL_GROUP_DESIGN, .usage = "FILE",
 *		    .summary = "simulate a plant", .help = "...",
 *		    .options = options, .min_args = 1, .max_args = 1,
 *		    .run = run_sim);
 *
 * --json, --device and --help are taken care of for every command.
 */
#ifndef ERCNETCTL_COMMAND_H
#define ERCNETCTL_COMMAND_H

#include "proto/settings.h"

/* Exit codes. Functions that return one have said why on failure. */
enum ctl_exit {
	CTL_GOOD,
	CTL_FAULT, /* a fault was found, or a plan does not fit */
	CTL_FAILED, /* the call could not be carried out */
};

/* Lets the compiler see which way a failure goes. */
static inline int ctl_failed(void)
{
	return CTL_FAILED;
}

/* The headings of --help. */
enum ctl_group {
	CTL_GROUP_NODE,
	CTL_GROUP_MEMORY,
	CTL_GROUP_MESSAGES,
	CTL_GROUP_OBSERVE,
	CTL_GROUP_DESIGN,
	CTL_GROUPS
};

/* What is opened for a command before it runs, and closed after. */
enum ctl_needs {
	CTL_NEEDS_NOTHING,
	CTL_NEEDS_CONTROL,
	CTL_NEEDS_MEMORY,
};

#define CTL_OPTIONS_MAX 128
#define CTL_ANY_ARGS 0x7fffffff

struct ctl_option {
	const char *name;
	char letter; /* or 0 */
	const char *value; /* its name in the help; NULL for a flag */
	const char *help;
};

struct ctl_call {
	const struct ctl_command *command;
	const char *device;
	struct ercnet *ring; /* the device, if the command needs it */
	bool json;
	int argc; /* words after the command that are not options */
	char **argv;
	const char *values[CTL_OPTIONS_MAX]; /* see ctl_option() */
};

struct ctl_command {
	const char *name;
	enum ctl_group group;
	const char *usage; /* the arguments; one line for each form */
	const char *summary;
	const char *help; /* lines of up to 79 columns, with examples */
	const struct ctl_option *options; /* ends with {}; may be NULL */
	void (*options_help)(FILE *out); /* for options that have no help */
	int min_args;
	int max_args;
	enum ctl_needs needs;
	int (*run)(const struct ctl_call *call); /* returns enum ctl_exit */
	struct ctl_command *next;
};

void ctl_register(struct ctl_command *command);
/* The first command by name; ->next leads to the others. */
const struct ctl_command *ctl_commands(void);

#define CTL_COMMAND(word, ...)                                         \
	static struct ctl_command word##_command;                      \
	static void __attribute__((constructor)) word##_register(void) \
	{                                                              \
		ctl_register(&word##_command);                         \
	}                                                              \
	static struct ctl_command word##_command = { .name = #word,    \
						     __VA_ARGS__ }

/* The options that every command takes. */
extern const struct ctl_option ctl_common_options[];

/* Fills @call from the command line. Only with --help can it lack a command. */
int ctl_parse(struct ctl_call *call, int argc, char **argv);

/* The value last given, "" for a flag, or NULL if the option is absent. */
const char *ctl_option(const struct ctl_call *call, const char *name);
/* NULL if the variable is unset or empty. */
const char *ctl_environment(const char *variable);

/*
 * Decimal or 0x hex, and times such as "2ms". @what names the value in the
 * error. All return CTL_GOOD or CTL_FAILED; an absent option leaves *@value.
 */
int ctl_number(const char *what, const char *text, u64 min, u64 max,
	       u64 *value);
int ctl_option_number(const struct ctl_call *call, const char *name, u64 min,
		      u64 max, u64 *value);
int ctl_option_time(const struct ctl_call *call, const char *name,
		    u64 *value_ns);
int ctl_option_real(const struct ctl_call *call, const char *name, double min,
		    double max, double *value);
/* A value as a file would give it. @choices is for ERCNET_UNIT_CHOICE. */
int ctl_option_value(const struct ctl_call *call, const char *name,
		     enum ercnet_unit unit, const char *const *choices,
		     u64 *value);

/* Parses hex digits, in pairs, onto the *@len bytes in @bytes. */
int ctl_hex_bytes(const char *text, u8 *bytes, size_t room, size_t *len);

/* Refuses the options in @names, which ends with NULL, for @form of a command. */
int ctl_refuse_options(const struct ctl_call *call, const char *form,
		       const char *const *names);
/* Reports a wrong call, points to --help and returns CTL_FAILED. */
#define ctl_usage(...) (ctl_report_usage(__VA_ARGS__), ctl_failed())
__printf(2, 3) void ctl_report_usage(const struct ctl_call *call,
				     const char *format, ...);
/* Prints the help of @command, or with NULL the list of commands. */
void ctl_help(const struct ctl_command *command);

#endif
