# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Spin searches the real core, and finds each bug that is planted in it."""

import sys

sys.dont_write_bytecode = True

from search import BRIEF, TDMA_COLD, TOKEN_COLD, WARM  # noqa: E402
from search import catches, holds  # noqa: E402
from fixture import main  # noqa: E402

RESTART = {"crashes": 1, "starts": 1}

holds("token_start_loss", "token", **TOKEN_COLD, losses=2)
holds("token_start_cut", "token", **TOKEN_COLD, bus=1, cuts=1, losses=1)
holds("token_start_restart", "token", **TOKEN_COLD, **RESTART)
holds("token_loss", "token", **WARM, losses=3)
holds("token_loss_restart", "token", **WARM, **RESTART, losses=1)
holds("token_two_crashes", "token", **BRIEF, bus=1, crashes=2, starts=1)
holds("token_stall", "token", **WARM, stalls=1)
holds("token_cut_loss", "token", **WARM, cuts=1, losses=1)

holds("tdma_join_loss", "tdma", **TDMA_COLD, losses=2)
holds("tdma_beacon_loss", "tdma", **BRIEF, losses=3)
holds("tdma_leave_loss", "tdma", **BRIEF, leaves=1, losses=2)
holds("tdma_leave_cut", "tdma", **BRIEF, leaves=1, cuts=1)
holds("tdma_expel_loss", "tdma", **BRIEF, bars=1, pardons=1, losses=1)
holds("tdma_restart", "tdma", **WARM, **RESTART)

catches("token", "token-stale", "turn_repeated", **WARM, losses=1)
catches("token", "member-rival", "settled_ms", **TOKEN_COLD, bus=1, cuts=1)
catches("tdma", "beacon-deadlock", "settled_ms", **TDMA_COLD, losses=1)
catches("tdma", "tdma-livelock", "livelock", **BRIEF, losses=2)
catches("tdma", "beacon-evicted", "unhandled", **BRIEF, bars=1)
catches("tdma", "tdma-blind", "spoke_blind", **BRIEF, losses=2)
catches("tdma", "tdma-leave", "leave_hung", **WARM, leaves=1, losses=4)

main()
