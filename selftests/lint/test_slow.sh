#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The slow linters as a test, so that "make test" can run them beside the others.

echo 1..1
said=$(scripts/lint --only slow 2>&1) && verdict=ok || verdict="not ok"
printf '%s\n' "$said" | sed 's/^/# /'
echo "$verdict 1 checkpatch and clang-tidy have no complaint"
