/* SPDX-License-Identifier: MIT */
/* What the three GEMAC Motus IB variants measure, whichever bus they speak. */
#ifndef PERSONALITY_GEMAC_IMU_H
#define PERSONALITY_GEMAC_IMU_H

#include "base/can_signal.h"
#include "plumbline/lowpass.h"
#include "plumbline/sample.h"

#define GEMAC_COUNTS_PER_G 4096
#define GEMAC_DPS_PER_COUNT (7.0 / 800)

enum gemac_filter {
	GEMAC_FILTER_OFF,
	GEMAC_FILTER_BUTTERWORTH,
	GEMAC_FILTER_CRITICAL
};

#define GEMAC_FACTORY_FILTER GEMAC_FILTER_CRITICAL
#define GEMAC_FACTORY_CUTOFF_MHZ 5000
#define GEMAC_CUTOFF_MIN_MHZ 100
#define GEMAC_CUTOFF_MAX_MHZ 25000

/* In the order of the plain CAN function codes that read them. */
enum gemac_vector {
	GEMAC_ACCEL,
	GEMAC_ACCEL_UNFILTERED,
	GEMAC_RATE,
	GEMAC_VECTORS
};

/* All zeroes is a sensor that has measured nothing yet, with its filter off. */
struct gemac_imu {
	/* Forward-left-up, held to the ranges of 8 g and 250 °/s; in m/s² and rad/s. */
	double values[GEMAC_VECTORS][3];
	int64_t time_ns;
	int8_t temp_degc; /* 0 if the source has no thermometer */
	bool has_sample; /* the members above mean nothing without it */
	bool source_failed;
	bool accuracy_warning; /* a range is exceeded, or the source doubts the sample */
	struct pl_lowpass accel_antialias, rate_antialias, filter;
};

/* The layout of gemac_imu_packed(). */
extern const struct can_signal gemac_signals[GEMAC_VECTORS][3];

/* The highest cut-off of a filter type, or 0 if there is no such type. */
uint32_t gemac_cutoff_max_mhz(uint32_t type);
bool gemac_filter_is_valid(uint32_t type, uint32_t cutoff_mhz);

/* May be called at any time, with a valid pair; the same pair again changes nothing. */
void gemac_imu_set_filter(struct gemac_imu *imu, enum gemac_filter type, uint32_t cutoff_mhz);
void gemac_imu_update(struct gemac_imu *imu, const struct pl_sample *sample);
/* Once the source has failed, nothing measured so far reaches a later output. */
void gemac_imu_set_source_failed(struct gemac_imu *imu, bool failed);

/* One axis as it goes on the wire. */
int16_t gemac_imu_counts(const struct gemac_imu *imu, enum gemac_vector vector, unsigned int axis);
/* X, Y and Z as one little-endian number of six bytes. */
uint64_t gemac_imu_packed(const struct gemac_imu *imu, enum gemac_vector vector);

#endif
