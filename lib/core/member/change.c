// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Settings that change on a running node: all that are asked for, or none. */
#include "member.h"
#include "proto/text.h"

#define LOAD_SETTINGS                                                  \
	(((2ULL << ERCNET_S_EVENT_SIZE) - (1ULL << ERCNET_S_OFFSET)) | \
	 1ULL << ERCNET_S_OUT_OF_TURN)

/* Lays the request's settings over @config; *@asked says which they were. */
static int change_read(const struct ercnet_core *core,
		       struct ercnet_request *request,
		       struct ercnet_config *config, u64 *asked)
{
	unsigned int id;
	int err;

	*config = core->config;
	config->given = 0;
	err = ercnet_config_from_attrs(config, request->attrs,
				       request->attrs_len, &request->error);
	if (err)
		return err;

	for (id = 1; id < __ERCNET_S_MAX; id++)
		if (!(ercnet_settings[id].flags & ERCNET_SETTING_LIVE) &&
		    config->value[id] != core->config.value[id])
			return ercnet_fail(
				&request->error, -EOPNOTSUPP, id,
				"%s cannot change while the node runs; restart it with the new value",
				ercnet_settings[id].key);
	if (ercnet_config_given(config, ERCNET_S_REDUNDANCY) &&
	    config->value[ERCNET_S_REDUNDANCY] != ERCNET_REDUNDANCY_NONE &&
	    !(core->ports & 1U << ERCNET_PORT_B))
		return ercnet_fail(
			&request->error, -EINVAL, ERCNET_S_REDUNDANCY,
			"redundancy needs two channels, and this node has only A");

	*asked = config->given;
	config->given |= core->config.given;
	return ercnet_config_resolve(config, core->ports, &request->error);
}

int ercnet_change_request(struct ercnet_core *core,
			  struct ercnet_request *request)
{
	struct ercnet_config config;
	struct ercnet_rules rules;
	struct ercnet_fault why;
	struct ercnet_load load;
	u64 asked = 0;
	int err;

	err = change_read(core, request, &config, &asked);
	if (!err)
		err = core->access->may_change(core, &config, asked,
					       &request->error);
	if (err)
		return err;

	ercnet_load_wanted(core, &config, &load);
	ercnet_config_rules(&config, &rules);
	if (asked & (LOAD_SETTINGS | 1ULL << ERCNET_S_CYCLE) &&
	    !ercnet_load_check(core, core->node, &load, &rules, &why)) {
		ercnet_refusal_text(request->error.text,
				    sizeof(request->error.text), &why);
		return why.cause == ERCNET_REFUSAL_OVERLAP ? -EADDRINUSE :
							     -ENOSPC;
	}

	if (asked >> ERCNET_S_APP_WATCHDOG & 1)
		ercnet_app_renew(core);
	if (asked & LOAD_SETTINGS)
		ercnet_load_request(core);
	if (core->access->change)
		core->access->change(core, &config, asked);
	ercnet_config_adopt(core, &config);
	return 0;
}
