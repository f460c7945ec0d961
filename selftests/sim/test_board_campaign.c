// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "campaign.h"

int main(int argc, char **argv)
{
	return campaign_main(argc, argv, 1, 2000);
}
