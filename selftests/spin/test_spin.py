# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Spin searches the real core, and finds each bug that is planted in it."""

import functools
import sys

sys.dont_write_bytecode = True

from search import BRIEF, JOINER, TDMA_COLD, TOKEN_COLD, WARM  # noqa: E402
from search import catches, holds  # noqa: E402
from fixture import main  # noqa: E402

RESTART = {"crashes": 1, "starts": 1}
# Just long enough for a manager to be cut off, and its successor to die.
SECOND_TERM = {"from_ms": 440, "window_ms": 51, "bus": 1, "cuts": 1, **RESTART}
# Each of these has a row in docs/verification.md.
listed = functools.partial(holds, in_manual=True)

listed("token_start_loss", "token", **TOKEN_COLD, losses=2)
listed("token_start_cut", "token", **TOKEN_COLD, bus=1, cuts=1, losses=1)
listed("token_start_restart", "token", **TOKEN_COLD, **RESTART)
listed("token_loss", "token", **WARM, losses=3)
listed("token_loss_restart", "token", **WARM, **RESTART, losses=1)
listed("token_two_crashes", "token", **BRIEF, bus=1, crashes=2, starts=1)
listed("token_stall", "token", **WARM, stalls=1)
listed("token_cut_loss", "token", **WARM, cuts=1, losses=1)

listed("tdma_join_loss", "tdma", **TDMA_COLD, losses=2)
listed("tdma_beacon_loss", "tdma", **BRIEF, losses=3)
listed("tdma_leave_loss", "tdma", **BRIEF, leaves=1, losses=2)
listed("tdma_leave_cut", "tdma", **BRIEF, leaves=1, cuts=1)
listed("tdma_expel_loss", "tdma", **BRIEF, bars=1, pardons=1, losses=1)
listed("tdma_restart", "tdma", **WARM, **RESTART)

listed("board_loss", "board", **WARM, bus=1, hurries=1, losses=2)
listed("board_join", "board", **JOINER, bus=1, losses=1)
listed("board_join_hurry", "board", **JOINER, hurries=2)
listed("board_join_crash", "board", **JOINER, bus=1, crashes=1)
listed("board_crash_loss", "board", **WARM, bus=1, crashes=1, losses=1)
listed("board_crash_cut", "board", **WARM, bus=1, crashes=1, cuts=1)
listed("board_restart", "board", **WARM, **RESTART)
listed("board_cut", "board", **WARM, bus=1, hurries=1, cuts=1)
listed("board_cut_loss", "board", **WARM, cuts=1, losses=1)

catches("token", "token-stale", "turn_repeated", **WARM, losses=1)
catches("token", "round-reused", "turn_repeated", **SECOND_TERM)
catches("token", "member-rival", "settled_ms", **TOKEN_COLD, bus=1, cuts=1)
catches("tdma", "beacon-deadlock", "settled_ms", **TDMA_COLD, losses=1)
catches("tdma", "tdma-livelock", "livelock", **BRIEF, losses=2)
catches("tdma", "beacon-evicted", "unhandled", **BRIEF, bars=1)
catches("tdma", "tdma-blind", "spoke_blind", **BRIEF, losses=2)
catches("tdma", "tdma-leave", "leave_hung", **WARM, leaves=1, losses=4)
catches("board", "board-partial", "flag_early", **WARM, losses=1)
catches("board", "board-citation", "answer_early", **WARM, bus=1, hurries=1,
        losses=2)
catches("board", "board-gap", "_early", **JOINER)
catches("board", "board-unheard", "current_early", **JOINER, bus=1, losses=1)
catches("board", "board-neighbour", "byte_lost", **WARM, hurries=1)
catches("board", "board-stamp", "settled_ms", **WARM, hurries=1)

main()
