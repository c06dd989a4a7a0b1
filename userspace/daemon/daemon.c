// SPDX-License-Identifier: MIT
#include "daemon/daemon.h"

#include <string.h>

#include "os/report.h"

/* A source that never lets up must not starve the bus. */
#define SAMPLES_PER_TURN_MAX 2048
#define AID_AGE_MAX_NS (100 * NS_PER_MS)

static struct served_bus *bus_for(struct daemon *daemon, const char *interface)
{
	struct served_bus *bus;

	for (bus = daemon->buses; bus < daemon->buses + daemon->bus_count; bus++)
		if (!strcmp(bus->interface, interface))
			return bus;
	daemon->bus_count++;
	bus->interface = interface;
	bus->link = daemon->config->manage_link ? LINK_DOWN : LINK_ACTIVE;
	return bus;
}

static bool needs_angles(const struct serve_config *config)
{
	bool needed =
		config->publish || config->history_size || follows_an_angle(config->relay.follow);

	for (unsigned int i = 0; i < config->analog_count; i++)
		needed |= follows_an_angle(config->analog[i].follow);
	return needed;
}

int daemon_open(struct daemon *daemon, const struct serve_config *config)
{
	const struct pipeline *pipeline = &daemon->feed.pipeline;
	int status = config->machine.count ? served_machine_open(&daemon->machine, &config->machine,
								 config->publish) :
					     feed_open(&daemon->feed, config);

	daemon->config = config;
	daemon->serial_bus.interface = "a serial port";
	if (status)
		return status;
	for (unsigned int i = 0; i < config->device_count; i++) {
		struct served_device *device = &daemon->devices[daemon->device_count++];

		status = served_device_open(device, &config->devices[i], config,
					    config->devices[i].serial ?
						    &daemon->serial_bus :
						    bus_for(daemon, config->devices[i].interface));
		if (status)
			return status;
		device->setup.fusion = &pipeline->fusion;
		device->setup.sensor = &pipeline->correction.facts;
		device->setup.sensor_delay_s = pipeline->sensor_delay_s;
		device->setup.saved_was_damaged |= pipeline->correction.stored == STORE_DAMAGED;
		if (!config->own_estimator && !daemon->angle_device &&
		    device->personality->estimate)
			daemon->angle_device = device;
	}
	if (bench_open(daemon))
		return STATUS_BAD_INPUT;
	if (config->aiding_interface)
		daemon->aiding_bus = bus_for(daemon, config->aiding_interface);
	j1939_aiding_init(&daemon->aiding,
			  config->pipeline.no_speed ? J1939_AIDING_OFF : config->speed_address,
			  config->heading_address);
	daemon->fuses = !daemon->angle_device && needs_angles(config);
	if (config->publish && !daemon_has_machine(daemon)) {
		status = publisher_open(&daemon->publisher, config->publish);
		daemon->publishes = !status;
		daemon->publisher.hinge = config->pipeline.hinge;
	}
	return status ? status : observer_open(daemon);
}

void daemon_close(struct daemon *daemon)
{
	if (daemon->publishes)
		publisher_close(&daemon->publisher);
	for (unsigned int i = 0; i < daemon->device_count; i++)
		served_device_close(&daemon->devices[i]);
	feed_close(&daemon->feed);
	served_machine_close(&daemon->machine);
	observer_close(daemon);
}

static void distribute_pose(struct daemon *daemon, int64_t now_ns)
{
	for (unsigned int i = 0; i < daemon->device_count; i++)
		daemon->devices[i].personality->pose(daemon->devices[i].state,
						     &daemon->machine.pose, now_ns);
}

void daemon_start(struct daemon *daemon, int64_t now_ns)
{
	if (daemon_has_machine(daemon))
		served_machine_start(&daemon->machine, now_ns);
	else
		feed_start(&daemon->feed, now_ns);
	bench_start(&daemon->bench, now_ns);
	observer_start(daemon, now_ns);
	for (unsigned int i = 0; i < daemon->device_count; i++) {
		struct served_device *device = &daemon->devices[i];

		device->personality->start(device->state, &device->setup, now_ns);
		device->personality->outputs(device->state, &device->outputs);
	}
}

const struct pl_estimate *daemon_result(const struct daemon *daemon)
{
	const struct served_device *device = daemon->angle_device;

	return device ? device->personality->estimate(device->state) :
			pl_estimator_result(&daemon->feed.pipeline.estimator);
}

enum pl_reason daemon_reason(const struct daemon *daemon)
{
	const struct served_device *device = daemon->angle_device;

	if (daemon->source_faults & SOURCE_STALE)
		return PL_REASON_NO_SAMPLES;
	if (daemon->source_faults)
		return daemon->source_faults & SOURCE_ACCEL_STUCK ? PL_REASON_ACCEL_FROZEN :
								    PL_REASON_GYRO_FROZEN;
	return device ? device->personality->reason(device->state) :
			pl_estimator_reason(&daemon->feed.pipeline.estimator);
}

const struct pl_estimate *daemon_estimate(const struct daemon *daemon)
{
	const struct pl_estimate *estimate = daemon_result(daemon);

	if (daemon->source_faults || !pl_state_is_valid(estimate->state))
		return NULL;
	return estimate->tilt_sigma_rad <= daemon->config->max_sigma_rad ? estimate : NULL;
}

static void set_source_faults(struct daemon *daemon, unsigned int faults, int64_t now_ns)
{
	daemon->source_faults = faults;
	for (unsigned int i = 0; i < daemon->device_count; i++)
		daemon->devices[i].personality->source_changed(daemon->devices[i].state, faults,
							       now_ns);
	if (faults)
		pl_estimator_invalidate(&daemon->feed.pipeline.estimator);
	if (faults && daemon->publishes)
		publisher_invalidate(&daemon->publisher);
}

static void follow_source_faults(struct daemon *daemon, int64_t now_ns)
{
	unsigned int faults = daemon->feed.watch.faults | daemon->bench.source_faults;

	if (faults == daemon->source_faults)
		return;
	set_source_faults(daemon, faults, now_ns);
	observer_source_changed(daemon);
}

static void add_aiding(struct daemon *daemon, struct pl_sample *sample)
{
	struct j1939_aid aid = daemon->pending_aid;

	daemon->pending_aid = (struct j1939_aid){ 0 };
	if (sample->time_ns - daemon->pending_aid_ns > AID_AGE_MAX_NS)
		return;
	if (aid.has_speed) {
		sample->speed_mps = aid.speed_mps;
		sample->flags |= PL_SAMPLE_HAS_SPEED;
	}
	if (aid.has_heading) {
		sample->heading_rad = aid.heading_rad;
		sample->heading_sigma_rad = daemon->config->heading_sigma_deg * RAD_PER_DEG;
		sample->flags |= PL_SAMPLE_HAS_HEADING;
	}
}

static void distribute(struct daemon *daemon, struct pl_sample *sample, int64_t now_ns)
{
	if (daemon->aiding_bus)
		add_aiding(daemon, sample);
	for (unsigned int i = 0; i < daemon->device_count; i++)
		daemon->devices[i].personality->sample(daemon->devices[i].state, sample, now_ns);
	if (daemon->fuses)
		pipeline_fuse(&daemon->feed.pipeline, sample);
	/* The filter needs a backlog, but a reader must not take it for the present. */
	if (daemon->publishes && now_ns < daemon->feed.watch.stale_at_ns) {
		publisher_set_reason(&daemon->publisher, daemon_reason(daemon));
		publisher_write(&daemon->publisher, daemon_result(daemon), sample);
	}
}

static void take_poses(struct daemon *daemon, int64_t now_ns)
{
	for (int i = 0; i < SAMPLES_PER_TURN_MAX && served_machine_step(&daemon->machine, now_ns);
	     i++) {
		distribute_pose(daemon, now_ns);
		observer_pose(daemon);
	}
}

static void forget_machine(struct daemon *daemon, int64_t now_ns)
{
	served_machine_forget(&daemon->machine, now_ns);
	distribute_pose(daemon, now_ns);
}

void daemon_take_samples(struct daemon *daemon, int64_t now_ns)
{
	struct pl_sample sample;

	observer_advance(&daemon->observer, now_ns);
	if (daemon_has_machine(daemon)) {
		take_poses(daemon, now_ns);
		return;
	}
	if (daemon->bench.source)
		bench_play(daemon, now_ns);
	for (int i = 0; i < SAMPLES_PER_TURN_MAX && feed_read(&daemon->feed, &sample, now_ns);
	     i++) {
		sample.flags |= daemon->bench.sample_flags;
		follow_source_faults(daemon, now_ns);
		if (!daemon->source_faults)
			distribute(daemon, &sample, now_ns);
		observer_sample(daemon, &sample);
	}
	source_watch_poll(&daemon->feed.watch, now_ns);
	follow_source_faults(daemon, now_ns);
}

void daemon_receive(struct daemon *daemon, struct served_bus *bus, const struct can_frame *frame,
		    int64_t now_ns)
{
	struct j1939_aid *pending = &daemon->pending_aid;
	struct j1939_aid aid;

	observer_advance(&daemon->observer, now_ns);
	bus_receive(bus, frame, now_ns);
	if (bus != daemon->aiding_bus || frame->can_id & CAN_ERR_FLAG)
		return;
	aid = j1939_aiding_receive(&daemon->aiding, frame, now_ns);
	if (aid.has_speed) {
		pending->has_speed = true;
		pending->speed_mps = aid.speed_mps;
	}
	if (aid.has_heading) {
		pending->has_heading = true;
		pending->heading_rad = aid.heading_rad;
	}
	if (aid.has_speed || aid.has_heading)
		daemon->pending_aid_ns = now_ns;
}

int64_t daemon_poll(struct daemon *daemon, int64_t now_ns)
{
	int64_t deadline_ns = daemon_has_machine(daemon) ?
				      served_machine_due_ns(&daemon->machine) :
				      earliest(feed_due_ns(&daemon->feed),
					       source_watch_poll(&daemon->feed.watch, now_ns));

	for (unsigned int i = 0; i < daemon->bus_count; i++)
		deadline_ns = earliest(deadline_ns, bus_poll(&daemon->buses[i], now_ns));
	observer_measure_rate(&daemon->observer, now_ns);
	return earliest(deadline_ns, observer_due_ns(&daemon->observer));
}

void daemon_resumed(struct daemon *daemon, int64_t now_ns)
{
	history_resumed(&daemon->observer.history);
	observer_advance(&daemon->observer, now_ns);
	report("the system was suspended");
	if (daemon_has_machine(daemon)) {
		forget_machine(daemon, now_ns);
		return;
	}
	feed_discard_until(&daemon->feed, now_ns);
	daemon->pending_aid = (struct j1939_aid){ 0 };
	follow_source_faults(daemon, now_ns);
}

void daemon_stop(struct daemon *daemon, int64_t now_ns)
{
	if (daemon_has_machine(daemon))
		forget_machine(daemon, now_ns);
	else
		set_source_faults(daemon, daemon->source_faults | SOURCE_STALE, now_ns);
	daemon_poll(daemon, now_ns);
}

bool daemon_has_ended(const struct daemon *daemon)
{
	if (daemon_has_machine(daemon))
		return machine_ending(daemon->machine.machine) != SOURCE_SAMPLE;
	return feed_has_ended(&daemon->feed);
}

int daemon_ending_status(const struct daemon *daemon)
{
	if (daemon_has_machine(daemon))
		return machine_has_bad_input(daemon->machine.machine) ? STATUS_BAD_INPUT :
									STATUS_OK;
	if (daemon->feed.ending != SOURCE_ERROR)
		return STATUS_OK;
	return daemon->feed.source->live ? STATUS_FAILED : STATUS_BAD_INPUT;
}
