// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* blackboard: saves it to a file, and loads it from one. */
#include <stdlib.h>
#include <sys/stat.h>

#include "../shared/blackboard.h"
#include "../shared/transfer.h"

#define PAGE ERCNET_BLACKBOARD_PAGE
#define PIECE ERCNET_BLACKBOARD_WRITE_MAX

struct image {
	const struct ctl_call *call;
	const char *path;
	size_t size;
	u8 *bytes;
	size_t pages; /* that are not zero, or that a load has written */
	u8 piece[PIECE];
};

static size_t piece_size(const struct image *image, size_t at)
{
	return ercnet_min(image->size - at, PIECE);
}

/* Pages of zeros are left alone, and so take no RAM. */
static void piece_keep(struct image *image, size_t at)
{
	for (size_t i = 0; i < piece_size(image, at); i += PAGE) {
		if (ctl_is_zero(image->piece + i, PAGE))
			continue;
		memcpy(image->bytes + at + i, image->piece + i, PAGE);
		image->pages++;
	}
}

static int piece_read(struct image *image, size_t at)
{
	struct ercnet *ring = image->call->ring;

	if (ercnet_blackboard_read(ring, at, image->piece,
				   piece_size(image, at)))
		return ctl_ring_error();
	if (ercnet_blackboard_current(ring) != 1)
		return ctl_error(
			"this copy of the blackboard ceased to be current at %#zx; see \"ercnetctl diagnose\", and try again",
			at);
	return CTL_GOOD;
}

static json_t *image_json(const struct image *image)
{
	return json_pack("{s:o, s:o, s:o}", "file", ctl_json_text(image->path),
			 "size", ctl_json_u64(image->size), "pages",
			 ctl_json_u64(image->pages));
}

static int save(struct image *image)
{
	struct ctl_target target;
	bool steady = true;
	json_t *out;

	if (ctl_target_check(&target, image->call, image->path) ||
	    ctl_board_await(image->call))
		return CTL_FAILED;
	for (size_t at = 0; at < image->size; at += PIECE) {
		if (piece_read(image, at))
			return CTL_FAILED;
		piece_keep(image, at);
	}
	for (size_t at = 0; at < image->size && steady; at += PIECE) {
		if (piece_read(image, at))
			return CTL_FAILED;
		steady = !memcmp(image->piece, image->bytes + at,
				 piece_size(image, at));
	}
	target.sparse = true;
	if (ctl_target_store(&target, image->bytes, image->size))
		return CTL_FAILED;

	if (!steady)
		ctl_warn(
			"the blackboard changed meanwhile, so only each 64 kB of the image is from one instant");
	if (image->call->json) {
		out = image_json(image);
		ctl_json_set(out, "steady", json_boolean(steady));
		ctl_json_print(out);
	} else if (strcmp(image->path, "-") != 0) {
		ctl_say("saved %zu bytes to %s, with data in %zu page%s",
			image->size, image->path, image->pages,
			image->pages == 1 ? "" : "s");
	}
	return CTL_GOOD;
}

static int wrong_size(const struct image *image, const char *more, u64 size)
{
	return ctl_error(
		"%s has %s%llu bytes, but the blackboard has %zu (%s); nothing was written",
		image->path, more, size, image->size,
		ctl_value_text(ERCNET_S_BLACKBOARD, image->size).text);
}

/* All of it, so that a bad file is found before a byte is written. */
static int file_take(struct image *image, FILE *file)
{
	struct stat about;
	size_t at = 0, got;

	if (!fstat(fileno(file), &about) && S_ISREG(about.st_mode) &&
	    (u64)about.st_size != image->size)
		return wrong_size(image, "", (u64)about.st_size);
	do {
		got = fread(image->piece, 1, piece_size(image, at), file);
		piece_keep(image, at);
		at += got;
	} while (got == PIECE && at < image->size);
	if (at == image->size && getc(file) != EOF)
		return wrong_size(image, "more than ", at);
	if (ferror(file))
		return ctl_error("cannot read %s: %s", image->path,
				 strerror(errno));
	return at == image->size ? CTL_GOOD : wrong_size(image, "", at);
}

/* Writes from the first byte of a page that differs to the last. */
static int page_load(struct image *image, size_t at, const u8 *held)
{
	const u8 *wanted = image->bytes + at;
	size_t from = 0, to = PAGE;

	if (!memcmp(held, wanted, PAGE))
		return CTL_GOOD;
	while (held[from] == wanted[from])
		from++;
	while (held[to - 1] == wanted[to - 1])
		to--;
	if (ercnet_blackboard_write(image->call->ring, at + from, wanted + from,
				    to - from))
		return ctl_error("%s is loaded only up to %#zx: %s",
				 image->path, at, ercnet_last_error());
	image->pages++;
	return CTL_GOOD;
}

static int load(struct image *image)
{
	static const char *const only_for_save[] = { "force", NULL };
	const struct ctl_call *call = image->call;
	json_t *out;
	FILE *file;
	u64 nodes;
	int ret;

	if (ctl_refuse_options(call, "load", only_for_save))
		return CTL_FAILED;
	file = strcmp(image->path, "-") != 0 ? fopen(image->path, "rbe") :
					       stdin;
	if (!file)
		return ctl_error("cannot open %s: %s", image->path,
				 strerror(errno));
	ret = file_take(image, file);
	fclose(file);
	if (ret || ctl_board_await(call))
		return CTL_FAILED;

	image->pages = 0;
	for (size_t at = 0; at < image->size; at += PAGE)
		if ((at % PIECE == 0 && piece_read(image, at)) ||
		    page_load(image, at, image->piece + at % PIECE))
			return CTL_FAILED;
	if (ctl_board_confirm(call, &nodes))
		return CTL_FAILED;

	if (call->json) {
		out = image_json(image);
		ctl_json_set(out, "nodes", ctl_json_nodes(nodes));
		ctl_json_print(out);
	} else {
		ctl_say("loaded %s, which differed in %zu page%s; it is on %s",
			image->path, image->pages, image->pages == 1 ? "" : "s",
			ctl_nodes_text(nodes).text);
	}
	return CTL_GOOD;
}

static int run_blackboard(const struct ctl_call *call)
{
	struct image image = { .call = call, .path = call->argv[1] };
	bool saving = !strcmp(call->argv[0], "save");
	int ret;

	if (!saving && strcmp(call->argv[0], "load") != 0)
		return ctl_usage(call, "\"%s\" is neither save nor load",
				 call->argv[0]);
	if (ercnet_blackboard_size(call->ring, &image.size))
		return ctl_ring_error();
	image.bytes = ctl_alloc(image.size);
	ret = saving ? save(&image) : load(&image);
	free(image.bytes);
	return ret;
}

static const struct ctl_option options[] = { { "force", 0, NULL,
					       "let save replace a file" },
					     CTL_OPTION_BOARD_TIMEOUT,
					     {} };

CTL_COMMAND(
	blackboard, .group = CTL_GROUP_MEMORY, .usage = "save FILE\nload FILE",
	.summary = "save the blackboard to a file, or load it from one",
	.help = "The file is a plain image of the blackboard's size, with holes for pages of\n"
		"zeros. Both wait until this node's copy is current. A save stops no writer: if\n"
		"one changes the blackboard meanwhile, only each 64 kB is from one instant, and\n"
		"it warns. A load writes what differs, and ends once every node has that.\n"
		"\n"
		"  ercnetctl blackboard save recipes.img\n"
		"  ercnetctl blackboard load recipes.img\n",
	.options = options, .min_args = 2, .max_args = 2,
	.needs = CTL_NEEDS_MEMORY, .run = run_blackboard);
