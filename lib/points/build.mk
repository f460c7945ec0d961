# SPDX-License-Identifier: GPL-2.0-only OR MIT
$(call library,points,$(wildcard lib/points/*.c),config ercnet -lcsv -lm)
$(call public-library,ercnet-points,$(wildcard lib/points/*.c), \
	config -lcsv -lm,lib/points/libercnet-points.map,ercnet)
