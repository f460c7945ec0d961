/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef ERCNET_RFM2G_VERSION_H
#define ERCNET_RFM2G_VERSION_H

/* The release of the interface that is followed. Build files grep for it. */
#define RFM2G_PRODUCT_VERSION "R09.00"

#endif
