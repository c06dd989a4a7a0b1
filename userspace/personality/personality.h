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
#include "base/frame.h"
#include "base/settings.h"
#include "fusion/estimator.h"

#define ADDRESS_DEFAULT (-1)
#define BITRATE_DETECT 0

/* The indicator patterns of CiA 303-3. */
enum led_pattern {
	LED_OFF,
	LED_ON,
	LED_FLICKER,
	LED_BLINK,
	LED_FLASH_1,
	LED_FLASH_2,
	LED_FLASH_3,
	LED_FLASH_4,
};

enum link_state {
	LINK_ACTIVE, /* assumed at start, unless device_setup.manages_link */
	LINK_WARNING, /* the controller's error counters are high */
	LINK_BUS_OFF,
	LINK_DOWN, /* down, gone or between bit rates: frames go nowhere */
	LINK_DETECTING, /* listening for the bit rate: frames go nowhere */
};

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

#define DEVICE_OPTIONS_MAX 24

/* Stays in place, unchanged, for the life of the device. */
struct device_setup {
	struct frame_sink bus;
	/* Keeps @settings across restarts, whole or not at all. Returns 0 or -errno. */
	int (*save)(void *context, const struct settings *settings);
	void *save_context;
	struct settings saved; /* as found at start; empty means factory settings */
	bool saved_was_damaged; /* the device raises its own error for this */
	int address; /* replaces the factory address, not a saved one; or ADDRESS_DEFAULT */
	double options[DEVICE_OPTIONS_MAX]; /* in the order of personality.options */
	struct pl_config fusion;
	/* Refuse whatever would change configuration or calibration from the bus. */
	bool locked;
	/* The host applies the wanted bit rate. The link then starts as LINK_DOWN. */
	bool manages_link;
};

/* What the device wants of the hardware around it. The host reads it after poll(). */
struct device_outputs {
	uint32_t bitrate_bps; /* or BITRATE_DETECT */
	bool recover_bus_off;
	bool has_terminator;
	bool terminator_on;
	enum led_pattern run_led;
	enum led_pattern error_led;
	/* Only where personality.drives_outputs: */
	bool relay_energised;
	double current_ma[2]; /* NaN while there is no valid value */
	/* Frames meant for the device that were too short or otherwise malformed. */
	uint64_t dropped_frames;
};

struct canopen_profile;
struct dbc_description;

struct personality {
	const char *name;
	const char *summary;
	size_t size; /* of a device; the host supplies it zeroed */
	int address_min, address_max;
	const struct device_option *options;
	unsigned int option_count;
	bool drives_outputs; /* has a relay and current outputs of its own */

	/* Power-on. */
	void (*start)(void *device, const struct device_setup *setup, int64_t now_ns);
	/* Any classic data or remote frame from another node. */
	void (*receive)(void *device, const struct can_frame *frame, int64_t now_ns);
	/* Finite, calibrated and mounted: a level machine reads (0, 0, -9.81). */
	void (*sample)(void *device, const struct pl_sample *sample, int64_t now_ns);
	/* The set of enum source_fault changed. No samples come while it is not 0. */
	void (*source_changed)(void *device, unsigned int faults, int64_t now_ns);
	void (*link_changed)(void *device, enum link_state state, int64_t now_ns);
	/* Does what is due. Returns the next deadline, after @now_ns, or TIME_NEVER. */
	int64_t (*poll)(void *device, int64_t now_ns);
	void (*outputs)(const void *device, struct device_outputs *outputs);

	/* Optional: the angles that the device serves. */
	const struct pl_estimate *(*estimate)(const void *device);
	/* Optional: a full queue has lost frames, on their way in (@received) or out. */
	void (*frames_lost)(void *device, bool received, int64_t now_ns);
	/* Optional: the level of the test input changed. */
	void (*test_input)(void *device, bool high, int64_t now_ns);

	/* What "plumbline eds" and "plumbline dbc" print from; either may be NULL. */
	const struct canopen_profile *canopen;
	const struct dbc_description *dbc;
};

/* All personalities; NULL ends the list. */
extern const struct personality *const personalities[];

const struct personality *personality_find(const char *name);

/* Fills in what a device gets when the user has set nothing. */
void device_setup_defaults(struct device_setup *setup, const struct personality *personality);

extern const struct personality sq_gix_personality;
extern const struct personality gemac_canopen_personality;
extern const struct personality gemac_can_personality;
extern const struct personality gemac_j1939_personality;
extern const struct personality ram900s_personality;
extern const struct personality cia410_personality;
extern const struct personality j1939_personality;

#endif
