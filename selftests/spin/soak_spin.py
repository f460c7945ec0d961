# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The searches of test_spin.py, with more faults at once."""

import sys

sys.dont_write_bytecode = True

from search import BRIEF, JOINER, TDMA_COLD, TOKEN_COLD, WARM  # noqa: E402
from search import holds  # noqa: E402
from fixture import main  # noqa: E402

RESTART = {"crashes": 1, "starts": 1}

holds("token_start", "token", **TOKEN_COLD, **RESTART, losses=1)
holds("token_loss", "token", **WARM, losses=4)
holds("token_bus_restart", "token", **WARM, **RESTART, bus=1, losses=1)
holds("token_two_restarts", "token", **BRIEF, bus=1, crashes=2, starts=2)
holds("token_cut_restart", "token", **WARM, **RESTART, bus=1, cuts=1)
holds("token_stall_loss", "token", **BRIEF, bus=1, stalls=1, losses=1)

holds("tdma_join_loss", "tdma", **TDMA_COLD, losses=3)
holds("tdma_join_leave", "tdma", **TDMA_COLD, leaves=1, starts=1, losses=1)
holds("tdma_join_expel", "tdma", **TDMA_COLD, bars=1, pardons=1, losses=1)
holds("tdma_leave_expel", "tdma", **BRIEF, leaves=1, bars=1, pardons=1,
      starts=1)
holds("tdma_leave_loss", "tdma", **BRIEF, leaves=1, losses=3)
holds("tdma_restart_loss", "tdma", **BRIEF, **RESTART, losses=1)

holds("board_join_loss", "board", **JOINER, bus=1, hurries=1, losses=1)
holds("board_join_cut", "board", **JOINER, bus=1, cuts=1)
holds("board_restart_loss", "board", **WARM, **RESTART, bus=1, losses=1)
holds("board_restart_cut", "board", **BRIEF, **RESTART, bus=1, cuts=1)
holds("board_crash_loss", "board", **WARM, bus=1, crashes=1, losses=2)

main()
