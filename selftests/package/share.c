// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * share WRITER READER TEXT: writes TEXT on one instance, waits for it on the
 * other and prints it. Uses nothing but what is installed.
 */
#include <ercnet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TRIES 6000
#define PAUSE_US 10000

static void require(int condition)
{
	if (!condition) {
		fprintf(stderr, "share: %s\n", ercnet_last_error());
		exit(1);
	}
}

int main(int argc, char **argv)
{
	struct ercnet *writer, *reader;
	char sent[64] = "", seen[64];
	size_t at;

	if (argc != 4)
		return 2;
	snprintf(sent, sizeof(sent), "%s", argv[3]);
	writer = ercnet_open(argv[1]);
	reader = ercnet_open(argv[2]);
	require(writer && reader);

	for (int i = 0; i < TRIES; i++, usleep(PAUSE_US)) {
		if (ercnet_get_state(writer) != ERCNET_STATE_RUNNING)
			continue;
		require(!ercnet_get_area(writer, 0, ERCNET_AREA_FAST, &at,
					 NULL));
		require(!ercnet_write(writer, at, sent, sizeof(sent)));
		if (!ercnet_read(reader, at, seen, sizeof(seen), NULL) &&
		    !memcmp(seen, sent, sizeof(sent))) {
			puts(seen);
			ercnet_close(reader);
			ercnet_close(writer);
			return 0;
		}
	}
	fprintf(stderr, "share: nothing arrived\n");
	return 1;
}
