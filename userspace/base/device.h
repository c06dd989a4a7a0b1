/* SPDX-License-Identifier: MIT */
/* What a device on a bus gets from its host, and what it asks of the host in return. */
#ifndef BASE_DEVICE_H
#define BASE_DEVICE_H

#include <stdbool.h>

#include "base/clock.h"
#include "base/frame.h"
#include "base/settings.h"
#include "base/util.h"

#define ADDRESS_DEFAULT (-1)
#define BITRATE_DETECT 0
#define MAX_SIGMA_DEFAULT_RAD (2 * RAD_PER_DEG)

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

#define DEVICE_OPTIONS_MAX 24

/* Something that a master has done to a device. */
struct device_change {
	const char *name; /* of the setting; or, for a command, what it did: "reset the node" */
	bool is_command;
	uint32_t key; /* SETTINGS_KEY() of the object, or 0 if the protocol has no such numbers */
	int64_t before, after;
};

/* Aiding that a device has taken from its bus. What did not come is NaN. */
struct device_aiding {
	double speed_mps, heading_rad, heading_sigma_rad;
};

/* What the host learns for its log and its history. Either function may be NULL. */
struct device_observer {
	void (*changed)(void *context, const struct device_change *change);
	void (*aided)(void *context, const struct device_aiding *aiding);
	void *context;
};

struct pl_config;
struct sensor_facts;

/* Stays in place, unchanged, for the life of the device. */
struct device_setup {
	struct frame_sink bus;
	/* Keeps @settings across restarts, whole or not at all. Returns 0 or -errno. */
	int (*save)(void *context, const struct settings *settings);
	void *save_context;
	struct device_observer observer;
	struct settings saved; /* as found at start; empty means factory settings */
	bool saved_was_damaged; /* the device raises its own error for this */
	int address; /* replaces the factory address, not a saved one; or ADDRESS_DEFAULT */
	double options[DEVICE_OPTIONS_MAX]; /* in the order of personality.options */
	const struct pl_config *fusion;
	const struct sensor_facts
		*sensor; /* or NULL; what it points to may change between samples */
	double sensor_delay_s; /* NaN for the estimator's default */
	double max_sigma_rad; /* an angle with more is invalid, unless it is sent with its doubt */
	int hinge; /* enum hinge_axis */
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

/* Says nothing if the value is the same as before. */
static inline void device_tell_setting(const struct device_setup *setup, const char *name,
				       uint32_t key, int64_t before, int64_t after)
{
	if (before != after && setup->observer.changed)
		setup->observer.changed(setup->observer.context,
					&(struct device_change){ name, false, key, before, after });
}

static inline void device_tell_command(const struct device_setup *setup, const char *what_it_did)
{
	if (setup->observer.changed)
		setup->observer.changed(
			setup->observer.context,
			&(struct device_change){ .name = what_it_did, .is_command = true });
}

static inline void device_tell_aiding(const struct device_setup *setup, struct device_aiding aiding)
{
	if (setup->observer.aided)
		setup->observer.aided(setup->observer.context, &aiding);
}

static inline enum link_state link_at_start(const struct device_setup *setup)
{
	return setup->manages_link ? LINK_DOWN : LINK_ACTIVE;
}

static inline bool link_carries_frames(enum link_state link)
{
	return link == LINK_ACTIVE || link == LINK_WARNING;
}

/* For a device that is no CANopen node. */
static inline void link_show_on_leds(enum link_state link, struct device_outputs *outputs)
{
	outputs->run_led = LED_ON;
	outputs->error_led = LED_OFF;
	if (link == LINK_DOWN)
		outputs->run_led = LED_OFF;
	else if (link == LINK_DETECTING)
		outputs->run_led = LED_FLICKER;
	else if (link == LINK_WARNING)
		outputs->error_led = LED_FLASH_1;
	else if (link == LINK_BUS_OFF)
		outputs->error_led = LED_ON;
}

#endif
