/* SPDX-License-Identifier: MIT */
/*
 * A personality is one sensor as the bus sees it. Samples, frames and the time
 * go in; frames and the next deadline come out. It does no I/O, allocates
 * nothing and keeps no globals, so it runs alike live, on a log and in a fuzzer.
 *
 * The host calls poll() after every batch of other calls and when the deadline
 * has come. Time never runs backwards, and a sample's stamp is on the same clock.
 */
#ifndef PERSONALITY_PERSONALITY_H
#define PERSONALITY_PERSONALITY_H

#include <stddef.h>

#include "base/clock.h"
#include "base/device.h"
#include "base/injected_faults.h"
#include "plumbline/estimator.h"

enum source_fault {
	SOURCE_STALE = 1 << 0, /* samples stopped, or never came */
	SOURCE_ACCEL_STUCK = 1 << 1,
	SOURCE_GYRO_STUCK = 1 << 2,
};

/* One "key = value" of the device's section in the configuration file. */
struct device_option {
	const char *key;
	const char *help;
	double min, max, fallback;
	bool integer;
};

struct canopen_profile;
struct chain_pose;
struct dbc_description;

struct personality {
	const char *name;
	const char *alias; /* optional: another name for it */
	const char *summary;
	size_t size; /* of a device; the host supplies it zeroed */
	int address_min, address_max;
	const struct device_option *options;
	unsigned int option_count;
	bool drives_outputs; /* has a relay and current outputs of its own */
	bool is_serial; /* on no CAN bus, so without receive(), link_changed() and poll() */

	/* Power-on. */
	void (*start)(void *device, const struct device_setup *setup, int64_t now_ns);
	/* Any classic data or remote frame from another node. */
	void (*receive)(void *device, const struct can_frame *frame, int64_t now_ns);
	/* Finite, calibrated and mounted: a level machine reads (0, 0, -9.81). */
	void (*sample)(void *device, const struct pl_sample *sample, int64_t now_ns);
	/* The set of enum source_fault changed. No samples come while it is not 0. */
	void (*source_changed)(void *device, unsigned int faults, int64_t now_ns);
	/* In place of those two, for a device that serves a machine: its pose has changed. */
	void (*pose)(void *device, const struct chain_pose *pose, int64_t now_ns);
	void (*link_changed)(void *device, enum link_state state, int64_t now_ns);
	/* Does what is due. Returns the next deadline, after @now_ns, or TIME_NEVER. */
	int64_t (*poll)(void *device, int64_t now_ns);
	void (*outputs)(const void *device, struct device_outputs *outputs);

	/* Optional: the angles that the device serves, and why they are not good. */
	const struct pl_estimate *(*estimate)(const void *device);
	enum pl_reason (*reason)(const void *device);
	/* Optional: the mounting code in force, which a master can set. */
	unsigned int (*orientation)(const void *device);
	/* Optional: a full queue has lost frames, on their way in (@received) or out. */
	void (*frames_lost)(void *device, bool received, int64_t now_ns);
	/* Optional: a bench has changed the faults that the device is to report. */
	void (*inject)(void *device, const struct injected_faults *faults, int64_t now_ns);
	/* Optional: the level of the test input changed. */
	void (*test_input)(void *device, bool high, int64_t now_ns);

	/* What "plumbline eds" and "plumbline dbc" print from; either may be NULL. */
	const struct canopen_profile *canopen;
	const struct dbc_description *dbc;
};

/* Those that are one sensor on CAN; NULL ends the list. The two functions know the others too. */
extern const struct personality *const personalities[];
extern const struct personality machine_personality;

const struct personality *personality_find(const char *name);
/* NULL past the last. */
const char *personality_name(size_t index);

/* Sets up a device's own estimator just as the host's pipeline sets up its one. */
void device_estimator_init(struct pl_estimator *estimator, const struct device_setup *setup);
/* Whether the calibration or the mounting has changed since @revision, which it then updates. */
bool device_sensor_has_changed(const struct device_setup *setup, unsigned int *revision);

/* Fills in what a device gets when the user has set nothing. */
void device_setup_defaults(struct device_setup *setup, const struct personality *personality);

extern const struct personality sq_gix_personality;
extern const struct personality ram900s_personality;
extern const struct personality cia410_personality;
extern const struct personality j1939_personality;
extern const struct personality modbus_personality;

#endif
