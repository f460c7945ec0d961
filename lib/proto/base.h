/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * All that the core takes from its surroundings: integer types, byte copies,
 * formatting into a buffer, 64-bit division and atomic access.
 */
#ifndef ERCNET_PROTO_BASE_H
#define ERCNET_PROTO_BASE_H

#ifdef __KERNEL__

#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/string.h>
#include <linux/types.h>

#ifdef CONFIG_GENERIC_ATOMIC64
#error "ERCNet shares 64-bit atomic words with user space, and this CPU has none"
#endif

#define ercnet_div(a, b) div64_u64(a, b)
#define ercnet_sdiv(a, b) div64_s64(a, b)
#define ercnet_popcount(mask) ((unsigned int)hweight64(mask))
#define ercnet_lowest_bit(mask) ((unsigned int)__ffs64(mask))
/* A 32-bit CPU would take a 64-bit word in two halves. */
#define ercnet_is_wide(p) (sizeof(*(p)) > sizeof(long))
#define ercnet_read_once(p)                                             \
	(ercnet_is_wide(p) ?                                            \
		 (typeof(*(p)))atomic64_read((const atomic64_t *)(p)) : \
		 READ_ONCE(*(p)))
#define ercnet_write_once(p, v)                               \
	do {                                                  \
		if (ercnet_is_wide(p))                        \
			atomic64_set((atomic64_t *)(p), (v)); \
		else                                          \
			WRITE_ONCE(*(p), v);                  \
	} while (0)
#define ercnet_cas64(p, old, new) (cmpxchg64(p, old, new) == (old))
/* These three return the old value, and are full barriers. */
#define ercnet_fetch_add64(p, n) atomic64_fetch_add(n, (atomic64_t *)(p))
#define ercnet_fetch_or64(p, mask) atomic64_fetch_or(mask, (atomic64_t *)(p))
#define ercnet_fetch_and64(p, mask) atomic64_fetch_and(mask, (atomic64_t *)(p))
/* The virt_ forms stay barriers on a uniprocessor build. Loads: */
#define ercnet_acquire() virt_rmb()
/* Stores: */
#define ercnet_release() virt_wmb()
/* Both: */
#define ercnet_fence() virt_mb()

#else

#include <errno.h>
#include <linux/types.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s32 s32;
typedef __s64 s64;

#define ercnet_div(a, b) ((u64)(a) / (u64)(b))
#define ercnet_sdiv(a, b) ((s64)(a) / (s64)(b))
#define ercnet_popcount(mask) ((unsigned int)__builtin_popcountll(mask))
#define ercnet_lowest_bit(mask) ((unsigned int)__builtin_ctzll(mask))
#define ercnet_read_once(p) __atomic_load_n(p, __ATOMIC_RELAXED)
#define ercnet_write_once(p, v) __atomic_store_n(p, v, __ATOMIC_RELAXED)
#define ercnet_cas64(p, old, new) __sync_bool_compare_and_swap(p, old, new)
#define ercnet_fetch_add64(p, n) __sync_fetch_and_add(p, n)
#define ercnet_fetch_or64(p, mask) __sync_fetch_and_or(p, mask)
#define ercnet_fetch_and64(p, mask) __sync_fetch_and_and(p, mask)
#define ercnet_acquire() __atomic_thread_fence(__ATOMIC_ACQUIRE)
#define ercnet_release() __atomic_thread_fence(__ATOMIC_RELEASE)
#define ercnet_fence() __atomic_thread_fence(__ATOMIC_SEQ_CST)

#ifndef __printf
#define __printf(a, b) __attribute__((__format__(printf, a, b)))
#endif

#ifndef __aligned
#define __aligned(bytes) __attribute__((__aligned__(bytes)))
#endif

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#endif

#endif /* __KERNEL__ */

#include <linux/ercnet.h>

#define ERCNET_US 1000ULL
#define ERCNET_MS 1000000ULL
#define ERCNET_SECOND 1000000000ULL
#define ERCNET_NEVER (~0ULL)

static inline u64 ercnet_min(u64 a, u64 b)
{
	return a < b ? a : b;
}

static inline u64 ercnet_max(u64 a, u64 b)
{
	return a > b ? a : b;
}

/* a - b, or 0 where that would be negative. */
static inline u64 ercnet_excess(u64 a, u64 b)
{
	return a > b ? a - b : 0;
}

/* @unit is a power of two. */
static inline u32 ercnet_align(u32 value, u32 unit)
{
	return (value + unit - 1) & ~(unit - 1);
}

/* Whole microseconds, saturating. */
static inline u32 ercnet_to_us(u64 ns)
{
	return (u32)ercnet_min(ercnet_div(ns, ERCNET_US), 0xffffffff);
}

/* Compares counters that wrap. */
static inline bool ercnet_after(u32 a, u32 b)
{
	return (s32)(a - b) > 0;
}

static inline bool ercnet_is_node(u64 node)
{
	return node >= 1 && node <= ERCNET_MAX_NODES;
}

static inline u64 ercnet_bit(unsigned int node)
{
	return 1ULL << ((node - 1) & 63);
}

/* The lowest node in @mask above @node, or 0. */
static inline unsigned int ercnet_node_above(u64 mask, unsigned int node)
{
	mask = node < ERCNET_MAX_NODES ? mask >> node : 0;
	return mask ? node + 1 + ercnet_lowest_bit(mask) : 0;
}

/* The same, going round to the lowest; 0 only if @mask is empty. */
static inline unsigned int ercnet_node_after(u64 mask, unsigned int node)
{
	unsigned int above = ercnet_node_above(mask, node);

	return above ? above : ercnet_node_above(mask, 0);
}

/* The numbers from @first up to but not including @end, going round. */
static inline u64 ercnet_nodes_between(unsigned int first, unsigned int end)
{
	u64 mask = (ercnet_bit(first) - 1) ^ (ercnet_bit(end) - 1);

	return first <= end ? mask : ~mask;
}

#define ercnet_for_each_node(n, mask) \
	for ((n) = 0; ((n) = ercnet_node_above(mask, n));)

#endif
