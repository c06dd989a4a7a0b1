/* SPDX-License-Identifier: MIT */
/* The wired outputs: relay, analog signals, LEDs and terminator switches. */
#ifndef DAEMON_PANEL_H
#define DAEMON_PANEL_H

#include "daemon/daemon.h"
#include "os/dac.h"
#include "os/gpio.h"
#include "os/guard.h"
#include "os/led.h"
#include "personality/relay.h"

struct analog_output {
	const struct analog_config *config;
	struct dac dac;
	double low, high, fault; /* in the DAC's unit */
	int64_t due_ns;
};

struct panel {
	struct daemon *daemon;
	struct served_device *ram900s;
	struct guard guard;
	struct relay tilt_switch;
	struct gpio relay, toggle, test_input;
	int64_t toggle_due_ns;
	struct analog_output analog[ANALOG_OUTPUTS_MAX];
	unsigned int analog_count;
	struct {
		struct led run, error;
		struct gpio terminator;
	} devices[DEVICES_MAX];
};

/*
 * @panel starts as all zeroes, and is closed whatever the status. @daemon is opened
 * afterwards, so that the guard process has none of its descriptors.
 */
int panel_open(struct panel *panel, const struct serve_config *config, struct daemon *daemon);
/* Leaves every output in its safe state. */
void panel_close(struct panel *panel);
/* The test input's descriptor is readable. */
void panel_read_test_input(struct panel *panel, int64_t now_ns);
/* Comes after the devices' poll. Returns the next deadline. */
int64_t panel_poll(struct panel *panel, int64_t now_ns);

#endif
