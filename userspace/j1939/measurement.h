/* SPDX-License-Identifier: MIT */
/*
 * Builds the payloads of SSI, SSI2, ARI and ACCS. A value is sent only with a
 * figure of merit of "good" or "degraded". One that has a worse figure, does not
 * fit its field or is older than a latency can say is replaced by the code for
 * "error" or "not available", so that a receiver which ignores the figure is safe too.
 */
#ifndef J1939_MEASUREMENT_H
#define J1939_MEASUREMENT_H

#include "j1939/groups.h"

struct j1939_quality {
	enum j1939_merit merit;
	int64_t latency_ns;
};

/* All values are about or along forward-right-down axes, in SI units. */
uint64_t j1939_encode_ssi(double roll_rad, double pitch_rad, double pitch_rate_radps,
			  struct j1939_quality quality);
uint64_t j1939_encode_ssi2(double roll_rad, double pitch_rad, struct j1939_quality quality);
uint64_t j1939_encode_ari(const double rate_radps[3], struct j1939_quality quality);
uint64_t j1939_encode_accs(const double accel_mps2[3], struct j1939_quality quality);

#endif
