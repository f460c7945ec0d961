# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""ERCNet nodes on virtual cables in private namespaces; see docs/lab.md."""
