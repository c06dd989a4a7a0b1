// SPDX-License-Identifier: MIT
/*
 * IIO prints a scale with nine decimals and cuts off the rest. A count of an Analog Devices
 * 32-bit output is a few billionths of a radian per second, so little of its scale is left.
 * The ranges and counts here are those from which Linux 6.12's drivers work their scales out.
 */
#include "source/iio/chips.h"

#include <fnmatch.h>
#include <limits.h>
#include <string.h>

#include "base/util.h"

#define PRINTED_STEP 1e-9
/* Some drivers round the range to whole radians per second before they divide. */
#define DRIVER_ROUNDING 0.15

/* A 32-bit output whose upper 16 bits read @counts at the end of the range. */
#define WIDE(counts, range)                                                     \
	{                                                                       \
		.full_counts = INT64_C(65536) * (counts), .full_scale = (range) \
	}
#define G(range, counts) WIDE(counts, (range)*GRAVITY_MPS2)
#define DPS(range, counts) WIDE(counts, (range)*RAD_PER_DEG)
#define BITS(bits)                                      \
	{                                               \
		.full_counts = INT64_C(1) << ((bits)-1) \
	}

/*
 * The analog filter of 720 Hz, taken as an eighth of its period; a Bartlett window, which is two
 * moving averages of 2^n samples; and the mean over each output period. All run at 2 kHz.
 */
static double adis16475_delay_s(double rate_hz, double low_pass_hz)
{
	static const double cutoffs_hz[] = { 720, 360, 164, 80, 40, 20, 10 };
	const double sample_s = 1 / 2000.0;

	for (unsigned int n = 0; n < ARRAY_SIZE(cutoffs_hz); n++)
		if (low_pass_hz == cutoffs_hz[n])
			return 1 / (8 * cutoffs_hz[0]) + (BIT(n) - 1) * sample_s +
			       fmax(1 / rate_hz - sample_s, 0) / 2;
	return 0;
}

/* inv_mpu6050 picks the chip's DLPF_CFG, 1 to 6, by the rate. The delays are the register maps'. */
static double invensense_delay_s(const double delays_ms[6], double rate_hz)
{
	static const double from_hz[] = { 400, 200, 90, 40, 20 };
	size_t i = 0;

	while (i < ARRAY_SIZE(from_hz) && rate_hz < from_hz[i])
		i++;
	return delays_ms[i] * 1e-3;
}

static double mpu6050_delay_s(double rate_hz, double low_pass_hz)
{
	(void)low_pass_hz;
	return invensense_delay_s((const double[]){ 1.9, 2.8, 4.8, 8.3, 13.4, 18.6 }, rate_hz);
}

static double mpu9250_delay_s(double rate_hz, double low_pass_hz)
{
	(void)low_pass_hz;
	return invensense_delay_s((const double[]){ 2.9, 3.9, 5.9, 9.9, 17.85, 33.48 }, rate_hz);
}

/*
 * A CIC decimator from 6400 Hz, which delays by one, two or four output periods less one input
 * sample. The driver states the cut-off as a part of the rate: 0.32, 0.16 or 0.08.
 */
static double fxas21002c_delay_s(double rate_hz, double low_pass_part)
{
	return low_pass_part > 0 && low_pass_part < 1 ?
		       0.32 / low_pass_part / rate_hz - 1 / 6400.0 :
		       0;
}

static const struct chip chips[] = {
	/* adis16475 */
	{ "adis16470", G(40, 32000), DPS(2000, 20000), adis16475_delay_s, 0 },
	{ "adis164[67]5-1", G(8, 32000), DPS(125, 20000), adis16475_delay_s, 0 },
	{ "adis164[67]5-2", G(8, 32000), DPS(500, 20000), adis16475_delay_s, 0 },
	{ "adis164[67]5-3", G(8, 32000), DPS(2000, 20000), adis16475_delay_s, 0 },
	{ "adis164[67]7-1", G(40, 32000), DPS(125, 20000), adis16475_delay_s, 0 },
	{ "adis164[67]7-2", G(40, 32000), DPS(500, 20000), adis16475_delay_s, 0 },
	{ "adis164[67]7-3", G(40, 32000), DPS(2000, 20000), adis16475_delay_s, 0 },
	{ "adis16500", WIDE(32000, 392), DPS(2000, 20000), NULL, 0 },
	{ "adis16501", G(14, 11200), DPS(500, 20000), NULL, 0 },
	{ "adis16505-1", WIDE(32000, 78), DPS(125, 20000), NULL, 0 },
	{ "adis16505-2", WIDE(32000, 78), DPS(500, 20000), NULL, 0 },
	{ "adis16505-3", WIDE(32000, 78), DPS(2000, 20000), NULL, 0 },
	{ "adis16507-1", WIDE(32000, 392), DPS(125, 20000), NULL, 0 },
	{ "adis16507-2", WIDE(32000, 392), DPS(500, 20000), NULL, 0 },
	{ "adis16507-3", WIDE(32000, 392), DPS(2000, 20000), NULL, 0 },
	{ "adis16575-2", G(8, 32000), DPS(450, 18000), NULL, 0 },
	{ "adis16575-3", G(8, 32000), DPS(2000, 20000), NULL, 0 },
	{ "adis1657[67]-2", G(40, 32000), DPS(450, 18000), NULL, 0 },
	{ "adis1657[67]-3", G(40, 32000), DPS(2000, 20000), NULL, 0 },
	/* adis16460 */
	{ "adis16460", G(5, 20000), DPS(100, 20000), NULL, 0 },
	/* adis16480 */
	{ "adis16375", G(18, 21973), DPS(300, 22887), NULL, 0 },
	{ "adis16480", G(10, 12500), DPS(450, 22500), NULL, 0 },
	{ "adis16485", G(5, 20000), DPS(450, 22500), NULL, 0 },
	{ "adis16488", G(18, 22500), DPS(450, 22500), NULL, 0 },
	{ "adis16490", G(8, 16000), DPS(100, 20000), NULL, 0 },
	{ "adis16[45][94]5-1", G(8, 32000), DPS(125, 20000), NULL, 0 },
	{ "adis16[45][94]5-2", G(8, 32000), DPS(450, 18000), NULL, 0 },
	{ "adis16[45][94]5-3", G(8, 32000), DPS(2000, 20000), NULL, 0 },
	{ "adis16[45][94]7-1", G(40, 32000), DPS(125, 20000), NULL, 0 },
	{ "adis16[45][94]7-2", G(40, 32000), DPS(450, 18000), NULL, 0 },
	{ "adis16[45][94]7-3", G(40, 32000), DPS(2000, 20000), NULL, 0 },
	/* inv_mpu6050, which has no scan elements to tell the width if it has no interrupt */
	{ "mpu60[05]0", BITS(16), BITS(16), mpu6050_delay_s, 0 },
	{ "mpu9150", BITS(16), BITS(16), mpu6050_delay_s, 0 },
	{ "mpu925[05]", BITS(16), BITS(16), mpu9250_delay_s, 0 },
	{ "mpu6[58]*", BITS(16), BITS(16), NULL, 0 },
	{ "i[ac]m206*", BITS(16), BITS(16), NULL, 0 },
	/* These two state their scales in g, and in millidegrees per second. */
	{ "fxos8700", .accel = { .full_counts = 8192,
				 .wrong_unit = GRAVITY_MPS2,
				 .wrong_scale_min = 0.0002,
				 .wrong_scale_max = 0.001 } },
	{ "fxas21002c",
	  .anglvel = { .wrong_unit = 1e-3 * RAD_PER_DEG,
		       .wrong_scale_min = 7,
		       .wrong_scale_max = 126 },
	  .delay_s = fxas21002c_delay_s, .temp_unit_degc = 1 },
};

const struct chip *chip_find(const char *name)
{
	static const struct chip unknown;

	for (size_t i = 0; name && i < ARRAY_SIZE(chips); i++)
		if (!fnmatch(chips[i].name, name, 0))
			return &chips[i];
	return &unknown;
}

double chip_delay_s(const struct chip *chip, double rate_hz, double low_pass_hz)
{
	return chip->delay_s && rate_hz > 0 ? chip->delay_s(rate_hz, low_pass_hz) : 0;
}

/* An entry applies only if the driver agrees with it: another release may count differently. */
double chip_true_scale(const struct chip_triad *triad, double scale)
{
	if (triad->full_scale > 0) {
		double exact = triad->full_scale / (double)triad->full_counts;

		if (scale > exact * (1 - DRIVER_ROUNDING) - PRINTED_STEP &&
		    scale < exact * (1 + DRIVER_ROUNDING))
			return exact;
	}
	if (scale > triad->wrong_scale_min && scale < triad->wrong_scale_max)
		return scale * triad->wrong_unit;
	return 0;
}

int scale_digits(const char *text)
{
	int digits = 0;

	if (!strchr(text, '.'))
		return INT_MAX;
	for (text += strspn(text, " -0."); *text == '.' || (*text >= '0' && *text <= '9'); text++)
		digits += *text != '.';
	return digits;
}
