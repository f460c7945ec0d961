/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the process at the other end of a Unix socket may do. */
#ifndef ERCNETD_PEER_H
#define ERCNETD_PEER_H

/* Returns ERCNET_RIGHT_*. */
unsigned int peer_rights(int fd);

#endif
