// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Opens a card, in the oldest C and C++. */
#include "rfm2g_api.h"
#include <stdio.h>

STDRFM2GCALL call_of_its_own(RFM2GHANDLE rh);

int main(int argc, char **argv)
{
	RFM2GHANDLE rh = NULL;
	RFM2G_STATUS status = RFM2gOpen(argv[argc - 1], &rh);
	enum rfm2gEventType type = RFM2GEVENT_INTR1;
	pthread_t *thread = NULL;
	sem_t *semaphore = NULL;

	if (status == RFM2G_SUCCESS && rh->fd == rh->rh_fd)
		status = RFM2gSendEvent(rh, RFM2G_NODE_ALL, type, 0);
	puts(RFM2gErrorMsg(status));
	return status || thread || semaphore;
}
