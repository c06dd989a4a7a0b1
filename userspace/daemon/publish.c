// SPDX-License-Identifier: MIT
#include "daemon/publish.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/iio/plumbline_machine.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "os/module.h"
#include "os/report.h"
#include "plumbline/rotation.h"

#define FEED_PATH "/dev/" PLUMBLINE_FEED_NODE
#define NAME_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_."

/* Assumed until two samples have come. */
#define FIRST_PERIOD_NS (100 * NS_PER_MS)
#define MAX_PERIOD_NS (PLUMBLINE_FEED_MAX_PERIOD_US * NS_PER_US)
#define INTERVALS_AVERAGED 256

static bool make_label(const char *name, struct plumbline_feed_name *label)
{
	size_t length = strlen(name);

	memset(label, 0, sizeof(*label));
	if (!length || length >= sizeof(label->name) || strspn(name, NAME_CHARACTERS) != length)
		return false;
	memcpy(label->name, name, length);
	return true;
}

static int explain_open_failure(const char *name, int error)
{
	switch (error) {
	case ENOENT:
	case ENODEV:
		return fail("cannot publish %s: there is no " FEED_PATH
			    "; load the driver with 'modprobe plumbline-feed'",
			    name);
	case EACCES:
		return fail("cannot publish %s: no permission to write " FEED_PATH
			    "; join the group that owns it",
			    name);
	case EBUSY:
		return fail("cannot publish %s: another program publishes it; stop that one, "
			    "or choose another name",
			    name);
	case EEXIST:
		return fail("cannot publish %s: an attached sensor has that name; choose another",
			    name);
	case ENOTTY:
		return fail("cannot publish %s: the driver is older than this program, and knows "
			    "no machines; reload plumbline-feed",
			    name);
	case ENOSPC:
		return fail("cannot publish %s: there are %d published devices already; "
			    "remove one with 'plumbline detach'",
			    name, PLUMBLINE_FEED_MAX_DEVICES);
	default:
		return fail("cannot publish %s: " FEED_PATH ": %s", name, strerror(error));
	}
}

/* @machine is NULL for a sensor. */
static int bind_device(struct publisher *publisher, const char *name,
		       struct plumbline_machine *machine)
{
	struct plumbline_feed_name label;
	int error;

	*publisher = (struct publisher){ .fd = -1, .period_ns = FIRST_PERIOD_NS };
	if (!make_label(name, &label))
		return bad_input("cannot publish '%s': a name is 1 to %d letters, digits, "
				 "'-', '_' or '.'",
				 name, PLUMBLINE_FEED_NAME_SIZE - 1);
	memcpy(publisher->name, label.name, sizeof(publisher->name));

	if (access(FEED_PATH, F_OK))
		module_try_load("plumbline-feed");
	publisher->fd = open(FEED_PATH, O_WRONLY | O_CLOEXEC);
	if (machine)
		machine->name = label;
	if (publisher->fd >= 0 &&
	    !(machine ? ioctl(publisher->fd, PLUMBLINE_FEED_BIND_MACHINE, machine) :
			ioctl(publisher->fd, PLUMBLINE_FEED_BIND, &label)))
		return STATUS_OK;
	error = errno;
	publisher_close(publisher);
	return explain_open_failure(name, error);
}

int publisher_open(struct publisher *publisher, const char *name)
{
	return bind_device(publisher, name, NULL);
}

int publisher_open_machine(struct publisher *publisher, const char *name,
			   const struct machine_config *config)
{
	struct plumbline_machine machine = { .link_count = (uint32_t)config->count,
					     .has_tip = config->chain.tip_link != CHAIN_NO_LINK };

	for (int i = 0; i < config->count; i++) {
		const struct chain_link *from = &config->chain.links[i];
		struct plumbline_machine_link *link = &machine.links[i];

		make_label(config->links[i].name, &link->name);
		link->length = (uint32_t)lround(config->links[i].length_m * 1e3);
		link->parent = i ? (uint8_t)from->parent : 0;
		link->axis = from->hinge ? (uint8_t)('x' + from->hinge - HINGE_X) : 0;
	}
	return bind_device(publisher, name, &machine);
}

/* After an upgrade, the module that is loaded may be older than this program. */
static bool write_record(struct publisher *publisher, struct plumbline_feed_record_v2 *record)
{
	if (!publisher->old_driver) {
		record->base.version = PLUMBLINE_FEED_VERSION_2;
		if (write(publisher->fd, record, sizeof(*record)) >= 0)
			return true;
		if (errno != EPROTONOSUPPORT)
			return false;
		publisher->old_driver = true;
		report_warning("%s: published without sigma and reason, as the driver is older "
			       "than this program; reload plumbline-feed",
			       publisher->name);
	}
	record->base.version = PLUMBLINE_FEED_VERSION;
	return write(publisher->fd, record, sizeof(record->base)) >= 0;
}

static void report_write_error(struct publisher *publisher, int error)
{
	if (error == publisher->reported_error)
		return;
	publisher->reported_error = error;
	if (error == ENODEV) {
		report_warning("%s was detached, and is no longer published", publisher->name);
		publisher_close(publisher);
	} else if (error == ETIME) {
		report_warning("%s: samples that come too late are not published", publisher->name);
	} else {
		report_error("cannot publish %s: %s; do program and driver have the same version?",
			     publisher->name, strerror(error));
	}
}

static void send_record(struct publisher *publisher, struct plumbline_feed_record_v2 *record)
{
	if (publisher->fd < 0)
		return;
	publisher->valid = record->base.state != PLUMBLINE_FEED_INVALID;
	if (!write_record(publisher, record))
		report_write_error(publisher, errno);
}

/* Returns the mean period in microseconds. */
static uint32_t measure_period(struct publisher *publisher, int64_t time_ns)
{
	int64_t interval_ns = time_ns - publisher->last_ns;

	if (publisher->last_ns && interval_ns >= 0) {
		if (publisher->intervals < INTERVALS_AVERAGED)
			publisher->intervals++;
		publisher->period_ns +=
			(earliest(interval_ns, MAX_PERIOD_NS) - publisher->period_ns) /
			publisher->intervals;
	}
	publisher->last_ns = time_ns;
	return (uint32_t)to_counts((double)publisher->period_ns / NS_PER_US, 1,
				   PLUMBLINE_FEED_MAX_PERIOD_US);
}

static int32_t to_s32(double value)
{
	return (int32_t)to_counts(value, INT32_MIN, INT32_MAX);
}

static int16_t to_quaternion_counts(double value)
{
	return (int16_t)to_counts(value * PLUMBLINE_FEED_QUATERNION_ONE, INT16_MIN, INT16_MAX);
}

/* Z-X-Y angles are the Z-Y-X angles of the same body, seen with X and Y changed round. */
static struct pl_euler angles_with_pitch_last(struct pl_quat attitude)
{
	struct pl_euler swapped = pl_quat_to_euler(
		(struct pl_quat){ attitude.w, attitude.y, attitude.x, -attitude.z });

	return (struct pl_euler){ swapped.pitch_rad, swapped.roll_rad, -swapped.yaw_rad };
}

static void fill_measurement(struct plumbline_feed_record *record,
			     const struct pl_estimate *estimate, enum hinge_axis hinge)
{
	struct pl_euler euler = hinge == HINGE_Y ? angles_with_pitch_last(estimate->attitude) :
						   pl_quat_to_euler(estimate->attitude);

	for (int axis = 0; axis < 3; axis++) {
		record->accel[axis] = to_s32(estimate->accel_mps2[axis] * 1e6);
		record->anglvel[axis] = to_s32(estimate->rate_radps[axis] * 1e6);
	}
	record->incli[0] = to_s32(euler.roll_rad * DEG_PER_RAD * 1e3);
	record->incli[1] = to_s32(euler.pitch_rad * DEG_PER_RAD * 1e3);
	record->incli[2] = to_s32(euler.yaw_rad * DEG_PER_RAD * 1e3);
	record->quaternion[0] = to_quaternion_counts(estimate->attitude.x);
	record->quaternion[1] = to_quaternion_counts(estimate->attitude.y);
	record->quaternion[2] = to_quaternion_counts(estimate->attitude.z);
	record->quaternion[3] = to_quaternion_counts(estimate->attitude.w);
}

void publisher_set_reason(struct publisher *publisher, enum pl_reason reason)
{
	publisher->reason = reason;
}

void publisher_write(struct publisher *publisher, const struct pl_estimate *estimate,
		     const struct pl_sample *sample)
{
	struct measure shown = publisher->hinge ?
				       hinge_of(estimate, publisher->hinge) :
				       (struct measure){ .sigma = estimate->tilt_sigma_rad,
							 .state = estimate->state };
	bool good = shown.state == PL_STATE_GOOD;
	struct plumbline_feed_record_v2 record = {
		.base.state = good ? PLUMBLINE_FEED_GOOD : PLUMBLINE_FEED_DEGRADED,
		.base.timestamp_ns = estimate->time_ns,
		/* Zero would mean that it is not known. */
		.tilt_sigma = (uint32_t)to_counts(shown.sigma * DEG_PER_RAD * 1e3, 1, UINT32_MAX),
		.reason = good ? PL_REASON_NONE : publisher->reason,
	};

	if (!pl_state_is_valid(shown.state)) {
		publisher_invalidate(publisher);
		return;
	}
	record.base.period_us = measure_period(publisher, estimate->time_ns);
	fill_measurement(&record.base, estimate, publisher->hinge);
	if (sample->flags & PL_SAMPLE_HAS_TEMP) {
		record.base.flags |= PLUMBLINE_FEED_HAS_TEMP;
		record.base.temp = to_s32(sample->temp_degc * 1e3);
	}
	send_record(publisher, &record);
}

void publisher_invalidate(struct publisher *publisher)
{
	struct plumbline_feed_record_v2 invalid = { .base.state = PLUMBLINE_FEED_INVALID };

	/* The gap that follows is no period. */
	publisher->last_ns = 0;
	if (publisher->valid)
		send_record(publisher, &invalid);
}

static struct plumbline_machine_value machine_value(struct measure measure, double counts_per_unit)
{
	if (isnan(measure.value))
		return (struct plumbline_machine_value){ .state = PLUMBLINE_FEED_INVALID };
	return (struct plumbline_machine_value){
		.value = to_s32(measure.value * counts_per_unit),
		.sigma = to_s32(ceil(measure.sigma * counts_per_unit)),
		.state = measure.state == PL_STATE_GOOD ? PLUMBLINE_FEED_GOOD :
							  PLUMBLINE_FEED_DEGRADED,
	};
}

void publisher_write_pose(struct publisher *publisher, const struct chain_pose *pose)
{
	struct plumbline_machine_record record = {
		.version = PLUMBLINE_MACHINE_VERSION,
		.timestamp_ns = pose->time_ns,
		.reach = machine_value(pose->reach, 1e3),
		.height = machine_value(pose->height, 1e3),
	};
	bool valid = false;

	for (int i = 0; i < pose->count; i++) {
		record.hinges[i] = machine_value(pose->links[i].hinge, DEG_PER_RAD * 1e3);
		record.joints[i] = machine_value(pose->links[i].joint, DEG_PER_RAD * 1e3);
		valid |= record.hinges[i].state != PLUMBLINE_FEED_INVALID;
	}
	if (valid)
		record.period_us = measure_period(publisher, pose->time_ns);
	else
		publisher->last_ns = 0;
	if (publisher->fd >= 0 && write(publisher->fd, &record, sizeof(record)) < 0)
		report_write_error(publisher, errno);
}

void publisher_close(struct publisher *publisher)
{
	if (publisher->fd >= 0)
		close(publisher->fd);
	publisher->fd = -1;
}

int publisher_remove(const char *name)
{
	struct plumbline_feed_name label;
	int fd, result;

	if (!make_label(name, &label))
		return -ENOENT;
	fd = open(FEED_PATH, O_WRONLY | O_CLOEXEC);
	if (fd < 0)
		return errno == ENODEV ? -ENOENT : -errno;
	result = ioctl(fd, PLUMBLINE_FEED_REMOVE, &label) ? -errno : 0;
	close(fd);
	return result;
}
