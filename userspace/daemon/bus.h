/* SPDX-License-Identifier: MIT */
/* The served devices that share one interface. They hear the wire, and each other. */
#ifndef DAEMON_BUS_H
#define DAEMON_BUS_H

#include "daemon/config.h"

/* Room for the longest burst, a block of 127 SDO segments. */
#define BUS_ECHOES_MAX 256

struct served_bus;

struct served_device {
	const struct device_config *config;
	const struct personality *personality;
	void *state;
	struct device_setup setup;
	struct device_outputs outputs; /* as of the last poll */
	struct served_bus *bus;
	const char *state_dir;
	char settings_name[80];
	/* For a bench. */
	bool is_cut_off; /* it neither sends nor hears */
	bool has_saved;
	struct settings last_saved;
};

struct served_bus {
	const char *interface;
	struct frame_sink wire;
	enum link_state link;
	struct served_device *devices[DEVICES_MAX];
	unsigned int device_count;
	struct {
		struct can_frame frame;
		const struct served_device *sender;
	} echoes[BUS_ECHOES_MAX];
	unsigned int echo_count;
};

/* Loads its settings, and puts it on @bus. Returns an enum status. */
int served_device_open(struct served_device *device, const struct device_config *config,
		       const struct serve_config *daemon_config, struct served_bus *bus);
void served_device_close(struct served_device *device);
/* Power goes and comes back: all is lost but what was saved. */
void served_device_reboot(struct served_device *device, int64_t now_ns);

/* Any frame from the wire; an error frame updates the link's state. */
void bus_receive(struct served_bus *bus, const struct can_frame *frame, int64_t now_ns);
void bus_set_link(struct served_bus *bus, enum link_state link, int64_t now_ns);
void bus_lost_frames(struct served_bus *bus, bool received, int64_t now_ns);
/* Returns the next deadline. */
int64_t bus_poll(struct served_bus *bus, int64_t now_ns);

static inline const char *device_name(const struct served_device *device)
{
	return device->config->name ? device->config->name : device->personality->name;
}

#endif
