// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * From C++, in a poll() loop: for each number on standard input, changes one
 * field of a record and leaves the rest; in each cycle, counts in another.
 *
 *	poll-loop ercnet0
 */
#include <ercnet.h>
#include <poll.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <memory>
#include <stdexcept>

struct Outputs {
	uint64_t cycles;
	double setpoint;
};

static void require(bool good)
{
	if (!good)
		throw std::runtime_error(ercnet_last_error());
}

template <typename Change> static void update(ercnet *ring, Change change)
{
	size_t offset;

	require(!ercnet_get_area(ring, 0, ERCNET_AREA_FAST, &offset, nullptr));
	void *record = ercnet_begin(ring, offset, sizeof(Outputs));

	require(record);
	change(*static_cast<Outputs *>(record));
	require(!ercnet_commit(ring, record));
}

static void run(ercnet *ring)
{
	pollfd fds[] = { { STDIN_FILENO, POLLIN, 0 },
			 { ercnet_get_fd(ring), POLLIN, 0 } };

	require(fds[1].fd >= 0);
	while (poll(fds, 2, -1) > 0) {
		char line[64] = "";
		int wake = fds[1].revents ? ercnet_wait(ring, 0) : 0;

		require(wake >= 0);
		if (wake & ERCNET_WAKE_CYCLE)
			update(ring, [](Outputs &out) { out.cycles++; });
		if (!fds[0].revents)
			continue;
		if (read(STDIN_FILENO, line, sizeof(line) - 1) <= 0)
			return;
		update(ring, [&](Outputs &out) {
			out.setpoint = std::strtod(line, nullptr);
		});
	}
}

int main(int argc, char **argv)
{
	std::unique_ptr<ercnet, decltype(&ercnet_close)>
		ring(ercnet_open(argc > 1 ? argv[1] : nullptr), ercnet_close);

	try {
		require(ring != nullptr);
		run(ring.get());
	} catch (const std::exception &error) {
		std::fprintf(stderr, "poll-loop: %s\n", error.what());
		return 1;
	}
	return 0;
}
