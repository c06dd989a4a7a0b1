/* SPDX-License-Identifier: MIT */
/*
 * Plays a fuzzer's bytes to any personality as frames, time steps, samples, faults
 * of source, link and storage, and power cycles. The rig checks what comes out.
 */
#ifndef SUPPORT_DEVICE_FUZZ_H
#define SUPPORT_DEVICE_FUZZ_H

#include "unit/support/device_rig.h"

struct device_fuzz {
	const struct personality *personality;
	/* Frames that mean something to the device, to be sent as they are or changed; NULL ends. */
	const char *const *phrases;
	/* Optional: a meaningful frame from eight random bytes and the device's present state. */
	struct can_frame (*compose)(const struct rig *rig, const uint8_t bytes[8]);
	/* Sees each frame that the device sends, and says whether it has a valid measurement. */
	bool (*is_measurement)(const struct rig *rig, const struct can_frame *frame);
	/* At the end, with all faults gone: resets the device and says whether it answers. */
	bool (*answers_after_reset)(struct rig *rig);
};

/* For LLVMFuzzerTestOneInput(). Aborts on a finding. */
int device_fuzz_run(const struct device_fuzz *fuzz, const uint8_t *data, size_t size);

#endif
