// SPDX-License-Identifier: MIT
#include "j1939/aiding.h"
#include "unit/support/j1939_fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char *const phrases[] = {
	"18FEF100#FF0032FFFFFFFFFF",
	"18FEE81C#002D002400654051",
	"0CFE48F0#C40940420F00FFFD",
	"0CFE49F0#C40940420F00FFFC",
	J1939_PHRASES,
	NULL,
};

/* The protocol has no command for a reset. */
static bool answers_after_reset(struct rig *rig)
{
	j1939_reset_link(rig);
	return j1939_answers_after_claim(rig);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct device_option options[DEVICE_OPTIONS_MAX];
	struct personality aided = j1939_personality;
	const struct device_fuzz fuzz = {
		.personality = &aided,
		.phrases = phrases,
		.is_measurement = j1939_is_measurement,
		.answers_after_reset = answers_after_reset,
	};

	/* Aiding is off by default. */
	for (unsigned int i = 0; i < aided.option_count; i++) {
		options[i] = aided.options[i];
		if (options[i].fallback == J1939_AIDING_OFF)
			options[i].fallback = J1939_AIDING_ANY;
	}
	aided.options = options;
	return device_fuzz_run(&fuzz, data, size);
}
