// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* --help, made from the commands' declarations. */
#include "command.h"
#include "config/options.h"

static const char *const headings[CTL_GROUPS] = {
	[CTL_GROUP_NODE] = "Run a node",
	[CTL_GROUP_MEMORY] = "Use the memory",
	[CTL_GROUP_MESSAGES] = "Talk to other nodes",
	[CTL_GROUP_OBSERVE] = "Observe the ring",
	[CTL_GROUP_DESIGN] = "Design a plant",
};

static void print_options(const struct ctl_option *option)
{
	for (; option && option->help; option++) {
		int column = option->letter ?
				     printf("  -%c, ", option->letter) :
				     printf("      ");

		column += printf("--%s", option->name);
		if (option->value)
			column += printf(" %s", option->value);
		ercnet_option_describe(stdout, column, option->help);
	}
}

static void print_commands(void)
{
	const struct ctl_command *command;

	puts("Usage: ercnetctl [-d NAME] COMMAND [ARGUMENTS] [--json]\n\n"
	     "Runs and inspects an ERCNet ring. Alone, it prints the status.");
	for (unsigned int group = 0; group < CTL_GROUPS; group++) {
		printf("\n%s:\n", headings[group]);
		for (command = ctl_commands(); command; command = command->next)
			if (command->group == group)
				printf("  %-12s%s\n", command->name,
				       command->summary);
	}
	puts("\nOptions:");
	print_options(ctl_common_options);
	puts("\nExit status: 0 good, 1 a fault was found or a plan does not fit, 2 the call\n"
	     "could not be carried out. \"ercnetctl help COMMAND\" tells more.");
}

void ctl_help(const struct ctl_command *command)
{
	const char *form, *lead = "Usage:";

	if (!command) {
		print_commands();
		return;
	}
	form = command->usage ? command->usage : "";
	do {
		int len = (int)strcspn(form, "\n");

		printf("%6s ercnetctl %s%s%.*s\n", lead, command->name,
		       len ? " " : "", len, form);
		form += len;
		lead = "";
	} while (*form++);
	form = command->help ? command->help : command->summary;
	printf("\n%s%s\nOptions:\n", form,
	       form[strlen(form) - 1] == '\n' ? "" : "\n");
	print_options(command->options);
	if (command->options_help)
		command->options_help(stdout);
	print_options(ctl_common_options);
}
