/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * libercnet-points: values in the global memory or on the blackboard, by name,
 * from a CSV list.
 *
 * Points are stored little-endian on every host. A point's value is the stored
 * number times its scale. As in libercnet, a call that fails returns -1 or NULL,
 * sets errno and leaves a sentence for ercnet_last_error(). A loaded list never
 * changes, so any number of threads may share it.
 */
#ifndef ERCNET_POINTS_H
#define ERCNET_POINTS_H

#include <ercnet.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* No release will give these loaders a type that needs more. */
#define ERCNET_POINT_SIZE_MAX 8 /* bytes in the widest type */
#define ERCNET_POINT_TEXT_SIZE 32 /* room for a formatted value */

enum ercnet_point_type {
	ERCNET_POINT_BOOL, /* a byte: 0 is false */
	ERCNET_POINT_BIT, /* one bit of a byte */
	ERCNET_POINT_U8,
	ERCNET_POINT_I8,
	ERCNET_POINT_U16,
	ERCNET_POINT_I16,
	ERCNET_POINT_U32,
	ERCNET_POINT_I32,
	ERCNET_POINT_U64,
	ERCNET_POINT_I64,
	ERCNET_POINT_F32,
	ERCNET_POINT_F64,
};

/* Belongs to its list, and may grow at the end: keep pointers, not copies. */
struct ercnet_point {
	const char *name; /* UTF-8, as all text here */
	const char *unit; /* may be empty */
	const char *description; /* may be empty */
	double scale;
	uint32_t offset; /* in the node's region, or on the blackboard */
	uint32_t line; /* in the file */
	uint8_t node; /* 0 on the blackboard */
	uint8_t type; /* enum ercnet_point_type */
	uint8_t size; /* bytes */
	uint8_t bit; /* of ERCNET_POINT_BIT; 0 is the lowest */
	uint8_t blackboard; /* 1: it lies there, and any node may write it */
};

struct ercnet_points;

/*
 * Reads a list, which the caller frees. Errors as open() and read(). EFBIG: the
 * file is too large. EINVAL: it has a mistake; the sentence gives the line.
 */
struct ercnet_points *ercnet_points_load(const char *path);
/*
 * The same for the list that a ring's configuration file names. Only then may
 * its nodes be given by name, and are its points checked against their areas.
 */
struct ercnet_points *ercnet_points_load_config(const char *path);
/* Takes NULL. */
void ercnet_points_free(struct ercnet_points *points);

size_t ercnet_points_count(const struct ercnet_points *points);
/* In the file's order; NULL past the end. */
const struct ercnet_point *ercnet_points_at(const struct ercnet_points *points,
					    size_t index);
/* The case of ASCII letters does not matter. ENOENT: there is none. */
const struct ercnet_point *
ercnet_points_find(const struct ercnet_points *points, const char *name);
/*
 * The next point that matches a shell pattern such as "boiler.*", or NULL.
 * Start with *@cursor at 0. A point's exact name matches that point alone.
 */
const struct ercnet_point *
ercnet_points_match(const struct ercnet_points *points, const char *pattern,
		    size_t *cursor);

/* "u16", "f32" and so on. */
const char *ercnet_point_type_name(const struct ercnet_point *point);

/* In the next four, @bytes are the point's own: point->size of them. */
double ercnet_point_decode(const struct ercnet_point *point, const void *bytes);
/*
 * Rounds to the nearest value that can be stored; ERANGE if the type cannot
 * hold it. A bit leaves the rest of its byte alone.
 */
int ercnet_point_encode(const struct ercnet_point *point, double value,
			void *bytes);
/*
 * As text with a decimal point, in any locale: 0 or 1 for bool and bit, and
 * "nan", "inf" or "-inf" where a float holds those. Exact for unscaled integers.
 * Returns its length. ENOSPC: @size is too small, and @text is left alone.
 */
int ercnet_point_format(const struct ercnet_point *point, const void *bytes,
			char *text, size_t size);
/* From "12.5", "12,5", "0x1f" or "on". EINVAL: no such value. ERANGE as above. */
int ercnet_point_parse(const struct ercnet_point *point, const char *text,
		       void *bytes);

/*
 * Where the point lies in the global memory of a running ring. ENOENT: its node
 * has not been heard of. ERANGE: it is not within one of that node's areas.
 * EINVAL: @point is NULL, as from a failed ercnet_points_find(). EXDEV: it is
 * on the blackboard, at point->offset.
 */
int ercnet_point_locate(struct ercnet *ring, const struct ercnet_point *point,
			size_t *offset);
/*
 * Errors as ercnet_point_locate() and ercnet_read(), or ercnet_blackboard_read().
 * @freshness may be NULL. On the blackboard it is alive while this node's copy is
 * current, and has no owner and the age ERCNET_AGE_NEVER.
 */
int ercnet_point_read(struct ercnet *ring, const struct ercnet_point *point,
		      double *value, struct ercnet_freshness *freshness);
/*
 * Writes a point of this node as one record. Errors as ercnet_point_locate(),
 * ercnet_point_encode() and ercnet_write(). A bit rewrites its whole byte, so
 * the bits of one byte need one writer.
 *
 * Any node writes a point on the blackboard, as by ercnet_blackboard_write(). For
 * a bit it first waits up to 5 seconds for this copy to be current, with the errors
 * of ercnet_blackboard_sync(). If two write bits of one byte before either has the
 * other's write, one of the two bytes wins everywhere, and the other write is lost.
 */
int ercnet_point_write(struct ercnet *ring, const struct ercnet_point *point,
		       double value);

#ifdef __cplusplus
}
#endif

#endif
