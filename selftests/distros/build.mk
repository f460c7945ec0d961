# SPDX-License-Identifier: GPL-2.0-only OR MIT

TEST_distros = $(TEST_kernel)
