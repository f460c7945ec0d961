/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* ERCNet's librfm2g: the plain types. */
#ifndef ERCNET_RFM2G_TYPES_H
#define ERCNET_RFM2G_TYPES_H

typedef unsigned char RFM2G_UINT8;
typedef unsigned short RFM2G_UINT16;
typedef unsigned int RFM2G_UINT32;
typedef signed char RFM2G_INT8;
typedef short RFM2G_INT16;
typedef int RFM2G_INT32;

/* Not uint64_t, which is another type to C++. C89 and C++98 would warn. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wlong-long"
typedef unsigned long long RFM2G_UINT64;
typedef long long RFM2G_INT64;
#pragma GCC diagnostic pop

typedef unsigned char RFM2G_BOOL;
typedef char RFM2G_CHAR;
typedef unsigned long RFM2G_ADDR;
typedef unsigned short RFM2G_NODE;

#endif
