/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Frames that no sound node would send, made in the name of a scene's station.
 * They carry on from its last real frame. No time passes as they are delivered.
 */
#ifndef SELFTESTS_SIM_FORGE_H
#define SELFTESTS_SIM_FORGE_H

#include "scene.h"

struct forge {
	struct scene *scene;
	struct ercnet_sim_station *from, *to;
	unsigned int port;

	/* What the station sent last. A test changes these at will. */
	struct ercnet_header h;
	struct ercnet_notice notice;
	struct ercnet_beacon beacon;
	u32 version; /* of its fast area */
	u32 rounds_late; /* how old its notices are when they arrive */

	u8 frame[ERCNET_FRAME_MAX];
	u32 used; /* by the sections of the next data frame */
	u8 fill; /* their bytes, after the given words */
	u64 before[ERCNET_COUNTERS];
};

/* Starts @scene and its frame hook. Frames will go from @from to @to, on A. */
struct forge *forge_start(struct scene *scene, unsigned int from,
			  unsigned int to);
void forge_free(struct forge *forge);

/*
 * From node 2 to index @to on a ring of three, with these settings. A node that
 * dies stays a member, so that frames in its name go on counting.
 */
#define FORGE_RING(to, ...)                                         \
	forge_start(SCENE_NEW(.nodes = 3,                           \
			      .set = { SET(FAST, 256),              \
				       SET(WATCHDOG, 600 * SECOND), \
				       __VA_ARGS__ }),              \
		    1, to)

/* A TDMA subnet on one star, whose coordinator has index 0. */
#define FORGE_SUBNET(count, from, to)                                      \
	forge_start(SCENE_NEW(.nodes = count,                              \
			      .set = { TINY,                               \
				       SET(ACCESS, ERCNET_ACCESS_TDMA) }), \
		    from, to)

/* Adds a section of @len bytes that starts with these big-endian words. */
#define FORGE_SECTION(forge, type, arg, len, ...)             \
	forge_section(forge, ERCNET_SECTION_##type, arg, len, \
		      (const u32[]){ __VA_ARGS__ },           \
		      ARRAY_SIZE(((const u32[]){ __VA_ARGS__ })))
void forge_section(struct forge *forge, u8 type, u8 arg, u32 len,
		   const u32 *words, u32 count);
/* Adds @len bytes of @fill, at @pos in the fast area's @version. */
void forge_area(struct forge *forge, u32 version, u32 pos, u32 len, u8 fill);
/* The receiver's ring as it is, in a token that is two rounds further on. */
struct ercnet_token forge_next_token(const struct forge *forge);
/* Sends @token, and returns the receiver's status. */
struct ercnet_status forge_token(struct forge *forge,
				 const struct ercnet_token *token);

/* Makes the next frame, of the sections, the notice or the beacon. */
void forge_seal(struct forge *forge, enum ercnet_frame_type type);
/* Hands that frame over. True if the receiver would forward it. */
bool forge_deliver(struct forge *forge);

#define FORGE_SEND(forge, type) \
	(forge_seal(forge, ERCNET_FRAME_##type), forge_deliver(forge))
/* A data frame of this one section. */
#define FORGE_DATA(forge, ...) \
	(FORGE_SECTION(forge, __VA_ARGS__), FORGE_SEND(forge, DATA))

/* What the receiver has counted since just before the last delivery. */
#define COUNTED(forge, name)                                \
	(ercnet_sim_counter((forge)->to, ERCNET_C_##name) - \
	 (forge)->before[ERCNET_C_##name])

/* Sends the notice. True if the receiver logs an entry of this kind. */
#define NOTICE_LOGS(forge, kind) forge_notice_logs(forge, ERCNET_LOG_##kind)
bool forge_notice_logs(struct forge *forge, enum ercnet_log_kind kind);
/* Sends a new fast area, whole. True if the receiver then shows it. */
bool forge_update(struct forge *forge);
/* The receiver's copy of the sender's region. */
const u8 *forge_region(const struct forge *forge);

#endif
