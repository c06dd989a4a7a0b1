// SPDX-License-Identifier: MIT
#include "unit/support/j1939_fuzz.h"
#include "personality/gemac/gemac.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char *const phrases[] = {
	"0CEF8001#0410010000000000",
	"0CEF8001#00200200F4010000",
	"0CEF8001#0120020080000000",
	"0CEF8001#1020020000000000",
	"0CEF8001#0021020001000000",
	"0CEF8001#01210200A8610000",
	"0CEF8001#7030020014000000",
	"0CEF8001#7230020004000000",
	"0CEF8001#0023020053415645",
	"0CEF8001#012302004C4F4144",
	"0CEF8001#02230200434C5200",
	"18EA80F9#03FF00",
	"0CEF8001#0323020052535400",
	J1939_PHRASES,
	NULL,
};

static bool answers_after_reset(struct rig *rig)
{
	j1939_reset_link(rig);
	if (!j1939_send_to_claimant(rig, "0CEF0000#0323020052535400"))
		return false;
	rig_set_link(rig, LINK_ACTIVE); /* as the host does after a new bit rate */
	return j1939_answers_after_claim(rig) && j1939_is_measurement(rig, &rig->frames[0].frame);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct device_fuzz fuzz = {
		.personality = &gemac_j1939_personality,
		.phrases = phrases,
		.is_measurement = j1939_is_measurement,
		.answers_after_reset = answers_after_reset,
	};

	return device_fuzz_run(&fuzz, data, size);
}
