// SPDX-License-Identifier: MIT
#include "j1939/measurement.h"

#include "base/util.h"

#define LATENCY_MAX_NS (125 * NS_PER_MS)
#define SSI_COMPENSATION_ON 1
#define SSI2_COMPENSATION_ON 0

struct encoder {
	const struct can_signal *signals;
	struct j1939_quality quality;
	uint64_t payload; /* what is left alone reads "not available" */
};

static struct encoder begin(const struct j1939_group *group, struct j1939_quality quality)
{
	if (quality.merit < MERIT_ERROR && quality.latency_ns > LATENCY_MAX_NS)
		quality.merit = MERIT_ERROR;
	if (quality.latency_ns < 0)
		quality.latency_ns = 0;
	return (struct encoder){ group->signals, quality, UINT64_MAX };
}

static void put_code(struct encoder *encoder, unsigned int index, unsigned int code)
{
	can_signal_put(&encoder->signals[index], &encoder->payload, code);
}

/* Returns the figure of merit of what it has put. */
static enum j1939_merit put_value(struct encoder *encoder, unsigned int index, double value)
{
	const struct can_signal *signal = &encoder->signals[index];
	int64_t max = j1939_raw_max(signal);
	int64_t raw = to_counts((value - signal->offset) / signal->scale, -1, max + 1);
	enum j1939_merit merit = encoder->quality.merit;

	if (merit == MERIT_NOT_AVAILABLE)
		return merit;
	if (merit == MERIT_ERROR || raw < 0 || raw > max) {
		merit = MERIT_ERROR;
		raw = j1939_raw_error(signal);
	}
	can_signal_put(signal, &encoder->payload, raw);
	return merit;
}

static void put_rated(struct encoder *encoder, unsigned int index, unsigned int merit_index,
		      double value)
{
	put_code(encoder, merit_index, put_value(encoder, index, value));
}

static void put_latency(struct encoder *encoder, unsigned int index)
{
	put_value(encoder, index, (double)encoder->quality.latency_ns / NS_PER_MS);
}

/* The angles are always fused. The last two codes are those of a figure of merit. */
static void put_compensation(struct encoder *encoder, unsigned int index, unsigned int on)
{
	put_code(encoder, index,
		 encoder->quality.merit < MERIT_ERROR ? on : encoder->quality.merit);
}

uint64_t j1939_encode_ssi(double roll_rad, double pitch_rad, double pitch_rate_radps,
			  struct j1939_quality quality)
{
	struct encoder encoder = begin(&j1939_ssi, quality);

	put_rated(&encoder, SSI_PITCH, SSI_PITCH_MERIT, pitch_rad * DEG_PER_RAD);
	put_rated(&encoder, SSI_ROLL, SSI_ROLL_MERIT, roll_rad * DEG_PER_RAD);
	put_rated(&encoder, SSI_PITCH_RATE, SSI_PITCH_RATE_MERIT, pitch_rate_radps * DEG_PER_RAD);
	put_compensation(&encoder, SSI_COMPENSATION, SSI_COMPENSATION_ON);
	put_latency(&encoder, SSI_LATENCY);
	return encoder.payload;
}

uint64_t j1939_encode_ssi2(double roll_rad, double pitch_rad, struct j1939_quality quality)
{
	struct encoder encoder = begin(&j1939_ssi2, quality);

	put_rated(&encoder, SSI2_PITCH, SSI2_PITCH_MERIT, pitch_rad * DEG_PER_RAD);
	put_rated(&encoder, SSI2_ROLL, SSI2_ROLL_MERIT, roll_rad * DEG_PER_RAD);
	put_compensation(&encoder, SSI2_PITCH_COMPENSATION, SSI2_COMPENSATION_ON);
	put_compensation(&encoder, SSI2_ROLL_COMPENSATION, SSI2_COMPENSATION_ON);
	put_latency(&encoder, SSI2_LATENCY);
	return encoder.payload;
}

static void put_triad(struct encoder *encoder, double x, double y, double z)
{
	put_rated(encoder, TRIAD_X, TRIAD_X_MERIT, x);
	put_rated(encoder, TRIAD_Y, TRIAD_Y_MERIT, y);
	put_rated(encoder, TRIAD_Z, TRIAD_Z_MERIT, z);
}

uint64_t j1939_encode_ari(const double rate_radps[3], struct j1939_quality quality)
{
	struct encoder encoder = begin(&j1939_ari, quality);

	put_triad(&encoder, rate_radps[0] * DEG_PER_RAD, rate_radps[1] * DEG_PER_RAD,
		  rate_radps[2] * DEG_PER_RAD);
	put_latency(&encoder, ARI_LATENCY);
	return encoder.payload;
}

uint64_t j1939_encode_accs(const double accel_mps2[3], struct j1939_quality quality)
{
	struct encoder encoder = begin(&j1939_accs, quality);

	put_triad(&encoder, accel_mps2[0], -accel_mps2[1], -accel_mps2[2]);
	return encoder.payload;
}
