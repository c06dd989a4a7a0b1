// SPDX-License-Identifier: MIT
#include "unit/support/device_fuzz.h"
#include "personality/gemac/gemac.h"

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

/* The identifiers may change, but each boot-up frame tells where to ask. */
static canid_t set_id;

static bool is_measurement(const struct rig *rig, const struct can_frame *frame)
{
	(void)rig;
	if (frame->data[0] == 0xff)
		set_id = (canid_t)get_le(frame->data + 2, 4);
	return frame->data[0] >= 0x0c && frame->data[0] <= 0x0e && frame->len > 2;
}

static void ask(struct rig *rig, const char *text)
{
	struct can_frame request = rig_parse(text);

	request.can_id = set_id;
	rig_clear(rig);
	rig_receive(rig, &request);
}

static bool answers_after_reset(struct rig *rig)
{
	ask(rig, "000#FF5245534554");
	rig_set_link(rig, LINK_ACTIVE); /* as the host does after a new bit rate */
	if (rig->frame_count < 2 || rig->frames[1].frame.data[0] != 0xff)
		return false;
	rig_run(rig, rig->sample_period_ns);
	ask(rig, "000#0C");
	return rig->frame_count == 1 && is_measurement(rig, &rig->last.frame);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct device_fuzz fuzz = {
		.personality = &gemac_can_personality,
		.phrases = phrases,
		.is_measurement = is_measurement,
		.answers_after_reset = answers_after_reset,
	};

	return device_fuzz_run(&fuzz, data, size);
}
