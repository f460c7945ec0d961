/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Reading a capture, and what it tells. Each file calls only those above it here. */
#ifndef ERCNET_CAPTURE_CAPTURE_H
#define ERCNET_CAPTURE_CAPTURE_H

#include <jansson.h>

#include "config/input.h"
#include "proto/frame.h"
#include "sim/range.h"

/* captured.c: an ERCNet frame as a capture saw it. */
enum ercnet_condition {
	ERCNET_CONDITION_GOOD,
	ERCNET_CONDITION_SHORTENED, /* the capture kept only its start */
	ERCNET_CONDITION_DAMAGED, /* its check is wrong */
	ERCNET_CONDITION_MALFORMED,
	ERCNET_CONDITION_OTHER_VERSION,
	ERCNET_CONDITIONS,
};

struct ercnet_captured {
	u64 number; /* among all packets of the file, from 1 */
	u64 time_ns; /* since the file's first packet */
	u16 vlan; /* the innermost tag's id, or 0 */
	enum ercnet_condition condition;
	struct ercnet_header h; /* all zero if it was not captured whole */
	const u8 *frame;
	u32 len; /* what there is of the frame, without padding */
};

/* Whether ercnet_captured_find() knows a libpcap link type. */
bool ercnet_link_known(int link_type);

/*
 * Looks for a frame in a packet that had @wire_len bytes, of which @len were
 * captured. Sets all of @captured but its number and time.
 */
bool ercnet_captured_find(struct ercnet_captured *captured, int link_type,
			  const u8 *packet, u32 len, u32 wire_len);

/* These return false if the frame has none, or none that can be believed. */
bool ercnet_captured_token(const struct ercnet_captured *captured,
			   struct ercnet_token *token);
bool ercnet_captured_notice(const struct ercnet_captured *captured,
			    struct ercnet_notice *notice);
bool ercnet_captured_beacon(const struct ercnet_captured *captured,
			    struct ercnet_beacon *beacon);

const char *ercnet_condition_word(enum ercnet_condition condition);

/* describe.c: every field of a frame, under the name that the Wireshark dissector gives it. */

/* The caller frees it. A body is only described if its frame is good. */
json_t *ercnet_captured_describe(const struct ercnet_captured *captured);

/* file.c: reads the ERCNet frames out of a pcap or pcapng file. */
struct pcap;

struct ercnet_capture {
	struct pcap *pcap;
	const char *path;
	u64 packets; /* of any protocol, so far */
	u64 start_ns; /* the file's time at which ours is 0 */
	u64 span_ns; /* from the first packet to the latest */
	bool cut_short; /* the file ends in the middle of a packet */
};

/* Takes over @file, even on failure. @path names it. */
int ercnet_capture_open(struct ercnet_capture *capture, FILE *file,
			const char *path, struct ercnet_problem *problem);
/* Returns 1 for a frame, which lasts until the next call, 0 or -EINVAL. */
int ercnet_capture_next(struct ercnet_capture *capture,
			struct ercnet_captured *captured,
			struct ercnet_problem *problem);
void ercnet_capture_close(struct ercnet_capture *capture);

/* history.c: what one ring did during a capture, as its frames alone tell. */
#define ERCNET_HISTORY_FAULTS 256
#define ERCNET_HISTORY_LOG 1000
/* A frame's second copy may come this many frames behind the first. */
#define ERCNET_STREAM_WINDOW 4096

/* The frames of one start of a node. */
struct ercnet_stream {
	u64 count;
	u32 incarnation;
	u32 first_seq;
	u32 top_seq;
	u64 written; /* the end of what it has sent of its blackboard writes */
	u8 seen[ERCNET_STREAM_WINDOW / 8];
};

struct ercnet_sender {
	/* The latest is first. One may be a second PC with the same number. */
	struct ercnet_stream stream[2];
	struct ercnet_notice notice; /* its last; zero before the first */
	u64 frames; /* each counted once, however many copies there were */
	u64 bytes;
	u64 missing; /* sequence numbers that the capture lacks */
	u64 heard_ns;
	u64 turns;
	struct ercnet_range hold;
	u64 turn_ns; /* the first frame of the turn that is going on */
	bool in_turn;
	u64 slot_round; /* TDMA: the count of rounds at its last slot */
};

/* A fault, and when frames first and last spoke of it. */
struct ercnet_episode {
	struct ercnet_fault fault;
	u64 first_ns;
	u64 last_ns;
	struct ercnet_notice_port port; /* as last reported, if it is at one */
};

/* The blackboard's traffic, without the heads of its sections. */
struct ercnet_board_traffic {
	bool seen;
	u64 bytes; /* of writes, sent for the first time */
	u64 repair_requests;
	u64 repair_bytes; /* sent again */
	u64 fetched_bytes; /* of hashes and pages, for nodes that catch up */
};

/* Start from zero. Times count from the start of the capture. */
struct ercnet_history {
	u8 ring;
	u16 vlan;
	u64 senders; /* a mask */
	struct ercnet_sender sender[ERCNET_MAX_NODES + 1]; /* by number */
	u64 duplicates;
	u64 tokens_repeated;
	u64 overruns; /* rounds that the manager says missed their deadline */
	struct ercnet_board_traffic board;

	bool tdma; /* then a round is a superframe, and a turn a slot */
	/* The newest token, or what the newest beacon says; zero at first. */
	struct ercnet_token token;
	u64 token_ns;
	u64 rounds;
	bool began; /* this round's start was seen, at began_ns */
	u64 began_ns;
	struct ercnet_range period; /* from one start to the next */
	struct ercnet_range round; /* from a start until the token is back */
	u64 left; /* nodes that have said that they leave */
	u64 forgotten;

	struct ercnet_episode episode[ERCNET_HISTORY_FAULTS];
	unsigned int episodes;
	struct ercnet_log log[ERCNET_HISTORY_LOG];
	unsigned int entries;
	u64 unlisted; /* log entries and reports of faults that found no room */
};

/* Takes a frame that is good or shortened, and has a whole header. */
void ercnet_history_add(struct ercnet_history *history,
			const struct ercnet_captured *captured);

/* findings.c: the faults and log entries that a ring's frames speak of. */

/* Takes the first copy of each frame. */
void ercnet_findings_frame(struct ercnet_history *history,
			   const struct ercnet_captured *captured);
/* Takes a token that is about to replace history->token. */
void ercnet_findings_token(struct ercnet_history *history,
			   const struct ercnet_token *token, u64 now_ns);
/* The same for a beacon, ahead of the token that is made of it. */
void ercnet_findings_beacon(struct ercnet_history *history,
			    const struct ercnet_beacon *beacon, u64 now_ns);

/* causes.c: after the last frame, ties each episode to its root cause. */
void ercnet_findings_finish(struct ercnet_history *history);

/* survey.c: a whole capture, sorted by ring. */
#define ERCNET_SURVEY_RINGS 64

/* Start from zero. */
struct ercnet_survey {
	u64 frames[ERCNET_CONDITIONS]; /* every copy counts */
	struct ercnet_history *ring[ERCNET_SURVEY_RINGS]; /* by id and VLAN */
	unsigned int rings;
};

/* Reads the rest of @capture. What came before an error is still surveyed. */
int ercnet_survey_read(struct ercnet_survey *survey,
		       struct ercnet_capture *capture,
		       struct ercnet_problem *problem);
/* Whether some ring ran, with no fault and no spoilt or shortened frame. */
bool ercnet_survey_healthy(const struct ercnet_survey *survey);
void ercnet_survey_free(struct ercnet_survey *survey);

#endif
