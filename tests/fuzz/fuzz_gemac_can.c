// SPDX-License-Identifier: MIT
#include "unit/support/device_fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char *const phrases[] = {
	"300#02",	  "300#03",
	"300#04",	  "300#0C",
	"300#0D",	  "300#0E",
	"300#10",	  "300#17",
	"100#",		  "300#2145230080",
	"300#2222020000", "300#2307",
	"300#2401",	  "300#250500",
	"300#2601",	  "300#27D00701",
	"300#404C4F4144", "300#5053415645",
	"300#FF",	  "300#FF5245534554",
	"300#2061030080", NULL,
};

/* The identifiers may have changed, but the boot-up frame tells where to ask. */
static bool answers_after_reset(struct rig *rig)
{
	struct can_frame request = { .len = 1, .data = { 0x0c } };

	rig->setup.manages_link = false;
	rig_start(rig);
	request.can_id = (canid_t)get_le(rig->frames[0].frame.data + 2, 4);
	rig_clear(rig);
	rig_receive(rig, &request);
	return rig->frame_count == 1 && rig->last.frame.len == 8;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct device_fuzz fuzz = {
		.personality = &gemac_can_personality,
		.phrases = phrases,
		.answers_after_reset = answers_after_reset,
	};

	return device_fuzz_run(&fuzz, data, size);
}
