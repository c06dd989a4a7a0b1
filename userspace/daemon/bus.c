// SPDX-License-Identifier: MIT
#include "daemon/bus.h"

#include <linux/can/error.h>
#include <stdlib.h>
#include <string.h>

#include "base/device.h"
#include "os/report.h"
#include "os/settings_file.h"

/* Two devices that keep answering each other must not hold up the rest. */
#define ECHO_ROUNDS_MAX 4
#define ECHO_PAUSE_NS NS_PER_MS

static void send_frame(void *context, const struct can_frame *frame)
{
	struct served_device *device = context;
	struct served_bus *bus = device->bus;

	if (!link_carries_frames(bus->link) || device->is_cut_off)
		return;
	frame_send(&bus->wire, frame);
	if (bus->device_count > 1 && bus->echo_count < BUS_ECHOES_MAX) {
		bus->echoes[bus->echo_count].frame = *frame;
		bus->echoes[bus->echo_count++].sender = device;
	}
}

static int save_settings(void *context, const struct settings *settings)
{
	struct served_device *device = context;
	/* Without a directory, the device's own copy lasts for the run. */
	int error = device->state_dir ?
			    settings_save(device->state_dir, device->settings_name, settings) :
			    0;

	if (!error) {
		device->last_saved = *settings;
		device->has_saved = true;
	}
	if (!error)
		device_tell_command(&device->setup,
				    device->state_dir ?
					    "saved the settings" :
					    "saved the settings, which last for this run only");
	return error;
}

int served_device_open(struct served_device *device, const struct device_config *config,
		       const struct serve_config *daemon_config, struct served_bus *bus)
{
	const struct personality *personality = config->personality;
	struct device_setup *setup = &device->setup;
	enum store_result stored = STORE_ABSENT;

	*device = (struct served_device){
		.config = config,
		.personality = personality,
		.bus = bus,
		.state_dir = daemon_config->state_dir,
		.setup = { .bus = { send_frame, device },
			   .save = save_settings,
			   .save_context = device,
			   .address = config->address,
			   .max_sigma_rad = daemon_config->max_sigma_rad,
			   .hinge = daemon_config->pipeline.hinge,
			   .locked = daemon_config->locked,
			   .manages_link = daemon_config->manage_link },
	};
	memcpy(setup->options, config->options, sizeof(setup->options));
	snprintf(device->settings_name, sizeof(device->settings_name), "%s%s%s.settings",
		 config->name ? config->name : "", config->name ? "." : "", personality->name);
	if (device->state_dir)
		stored = settings_load(device->state_dir, device->settings_name, &setup->saved);
	if (stored == STORE_ERROR)
		return STATUS_FAILED;
	setup->saved_was_damaged = stored == STORE_DAMAGED;

	device->state = calloc(1, personality->size);
	if (!device->state)
		return fail("out of memory");
	bus->devices[bus->device_count++] = device;
	return STATUS_OK;
}

void served_device_close(struct served_device *device)
{
	if (device->outputs.dropped_frames)
		report("%s: dropped %llu short or malformed frames", device_name(device),
		       (unsigned long long)device->outputs.dropped_frames);
	free(device->state);
	device->state = NULL;
}

void served_device_reboot(struct served_device *device, int64_t now_ns)
{
	const struct personality *personality = device->personality;

	if (device->has_saved) {
		device->setup.saved = device->last_saved;
		device->setup.saved_was_damaged = false;
	}
	memset(device->state, 0, personality->size);
	personality->start(device->state, &device->setup, now_ns);
	if (!personality->is_serial && device->bus->link != link_at_start(&device->setup))
		personality->link_changed(device->state, device->bus->link, now_ns);
}

void bus_set_link(struct served_bus *bus, enum link_state link, int64_t now_ns)
{
	if (link == bus->link)
		return;
	if (link == LINK_BUS_OFF)
		report_warning("%s is bus-off; check the wiring and the bit rate", bus->interface);
	else if (bus->link == LINK_BUS_OFF && link_carries_frames(link))
		report("%s has recovered from bus-off", bus->interface);
	bus->link = link;
	for (unsigned int i = 0; i < bus->device_count; i++)
		bus->devices[i]->personality->link_changed(bus->devices[i]->state, link, now_ns);
}

void bus_lost_frames(struct served_bus *bus, bool received, int64_t now_ns)
{
	for (unsigned int i = 0; i < bus->device_count; i++) {
		struct served_device *device = bus->devices[i];

		if (device->personality->frames_lost)
			device->personality->frames_lost(device->state, received, now_ns);
	}
}

static void receive_error(struct served_bus *bus, const struct can_frame *frame, int64_t now_ns)
{
	const unsigned int high_counters = CAN_ERR_CRTL_RX_WARNING | CAN_ERR_CRTL_TX_WARNING |
					   CAN_ERR_CRTL_RX_PASSIVE | CAN_ERR_CRTL_TX_PASSIVE;
	unsigned int controller =
		frame->can_id & CAN_ERR_CRTL && frame->len > 1 ? frame->data[1] : 0;

	if (bus->link == LINK_DOWN || bus->link == LINK_DETECTING)
		return;
	if (controller & CAN_ERR_CRTL_RX_OVERFLOW)
		bus_lost_frames(bus, true, now_ns);
	if (frame->can_id & CAN_ERR_BUSOFF)
		bus_set_link(bus, LINK_BUS_OFF, now_ns);
	else if (frame->can_id & CAN_ERR_RESTARTED || controller & CAN_ERR_CRTL_ACTIVE)
		bus_set_link(bus, LINK_ACTIVE, now_ns);
	else if (controller & high_counters)
		bus_set_link(bus, LINK_WARNING, now_ns);
}

static void deliver(struct served_bus *bus, const struct can_frame *frame,
		    const struct served_device *sender, int64_t now_ns)
{
	for (unsigned int i = 0; i < bus->device_count; i++)
		if (bus->devices[i] != sender && !bus->devices[i]->is_cut_off)
			bus->devices[i]->personality->receive(bus->devices[i]->state, frame,
							      now_ns);
}

void bus_receive(struct served_bus *bus, const struct can_frame *frame, int64_t now_ns)
{
	if (frame->can_id & CAN_ERR_FLAG)
		receive_error(bus, frame, now_ns);
	else if (link_carries_frames(bus->link))
		deliver(bus, frame, NULL, now_ns);
}

static void deliver_echoes(struct served_bus *bus, int64_t now_ns)
{
	unsigned int count = bus->echo_count;

	for (unsigned int i = 0; i < count; i++)
		deliver(bus, &bus->echoes[i].frame, bus->echoes[i].sender, now_ns);
	bus->echo_count -= count;
	memmove(bus->echoes, bus->echoes + count, bus->echo_count * sizeof(bus->echoes[0]));
}

int64_t bus_poll(struct served_bus *bus, int64_t now_ns)
{
	for (int round = 0; round < ECHO_ROUNDS_MAX; round++) {
		int64_t deadline_ns = TIME_NEVER;

		if (bus->echo_count)
			deliver_echoes(bus, now_ns);
		for (unsigned int i = 0; i < bus->device_count; i++) {
			struct served_device *device = bus->devices[i];

			deadline_ns = earliest(deadline_ns,
					       device->personality->poll(device->state, now_ns));
			device->personality->outputs(device->state, &device->outputs);
		}
		if (!bus->echo_count)
			return deadline_ns;
	}
	return now_ns + ECHO_PAUSE_NS;
}
