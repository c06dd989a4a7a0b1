// SPDX-License-Identifier: MIT
#include "source/iio/trigger.h"

#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "os/module.h"
#include "os/report.h"

#define RATE "sampling_frequency"
#define TIMERS "/sys/kernel/config/iio/triggers/hrtimer"
#define TIMER_PREFIX "plumbline-timer"
#define TIMER_DEFAULT_HZ 200
#define TIMER_MAX_HZ 500
/* udev needs a moment to give the group a new trigger's files. */
#define UDEV_TRIES 60
#define UDEV_WAIT_US 50000

static const char *device_number(const struct imu_device *device)
{
	return device->info.id + strcspn(device->info.id, "0123456789");
}

static void set_name(struct trigger *trigger, const struct iio_device *iio)
{
	const char *name = iio ? iio_device_get_name(iio) : NULL;

	snprintf(trigger->name, sizeof(trigger->name), "%s", name ? name : "");
}

static int select_trigger(struct trigger *trigger, const struct iio_device *iio)
{
	int error = iio_device_set_trigger(trigger->device->iio, iio);

	if (!error) {
		trigger->changed = true;
		set_name(trigger, iio);
	}
	return error;
}

/* Drivers call a data-ready trigger NAME-devN, or something else that starts with NAME. */
static const struct iio_device *find_own(const struct imu_device *device)
{
	size_t length = strlen(device->info.name);
	const struct iio_device *found = NULL;
	int candidates = 0;

	for (unsigned int i = 0; length && i < iio_context_get_devices_count(device->context);
	     i++) {
		const struct iio_device *other = iio_context_get_device(device->context, i);
		const char *name = iio_device_get_name(other);

		if (!iio_device_is_trigger(other) || strncmp(name, device->info.name, length) != 0)
			continue;
		if (strncmp(name + length, "-dev", 4) != 0) {
			found = other;
			candidates++;
		} else if (!strcmp(name + length + 4, device_number(device))) {
			return other;
		}
	}
	return candidates == 1 ? found : NULL;
}

bool trigger_use_own(struct trigger *trigger)
{
	const struct iio_device *own = find_own(trigger->device);

	return own && own != trigger->old && !select_trigger(trigger, own);
}

/* A timer that is quicker than the chip would only repeat its samples. */
static double timer_rate_hz(const struct imu_device *device)
{
	double given_hz = device->options->rate_hz, chip_hz = device->info.device_rate_hz;

	if (given_hz > 0)
		return chip_hz > 0 && !device->is_plumbline ? fmin(given_hz, chip_hz) : given_hz;
	return chip_hz > 0 ? fmin(chip_hz, TIMER_MAX_HZ) : TIMER_DEFAULT_HZ;
}

/* A trigger with a rate of its own sets the pace, whatever the chip's. */
static int follow_pace(struct trigger *trigger, const struct iio_device *iio)
{
	struct imu_device *device = trigger->device;
	double rate_hz = timer_rate_hz(device);

	if (!iio || !iio_device_find_attr(iio, RATE))
		return STATUS_OK;
	if (device->options->rate_hz > 0) {
		int error;

		if (iio_device_attr_read(iio, RATE, trigger->old_rate, IMU_TEXT_SIZE - 1) > 0)
			trigger->paced = iio;
		error = iio_device_attr_write_double(iio, RATE, rate_hz);
		if (error)
			return device_problem(device, STATUS_BAD_INPUT,
					      "cannot set its trigger to %g Hz: %s", rate_hz,
					      strerror(-error));
	}
	if (!iio_device_attr_read_double(iio, RATE, &rate_hz) && isfinite(rate_hz))
		device->info.rate_hz = fmax(rate_hz, 0);
	return STATUS_OK;
}

static int use_named(struct trigger *trigger, const char *name)
{
	struct imu_device *device = trigger->device;
	const struct iio_device *iio = iio_context_find_device(device->context, name);
	int error;

	if (!iio || !iio_device_is_trigger(iio))
		return device_problem(
			device, STATUS_BAD_INPUT,
			"there is no trigger '%s'; iio_info lists them. Without --trigger, one is found or made",
			name);
	if (!trigger->is_possible && device->options->trigger_is_optional)
		return STATUS_OK;
	error = iio == trigger->old ? 0 : select_trigger(trigger, iio);
	if (error)
		return device_problem(device, STATUS_BAD_INPUT,
				      "it does not take the trigger '%s': %s; leave out --trigger",
				      name, strerror(-error));
	trigger->is_users = true;
	return follow_pace(trigger, iio);
}

int trigger_begin(struct trigger *trigger, struct imu_device *device)
{
	*trigger = (struct trigger){ .device = device };
	/* Where no trigger is selected, libiio takes the empty file for an I/O error. */
	trigger->is_possible = iio_device_get_trigger(device->iio, &trigger->old) != -ENOENT;
	set_name(trigger, trigger->old);
	/* A reader that was killed has left this one behind. */
	if (device->local && !strncmp(trigger->name, TIMER_PREFIX, strlen(TIMER_PREFIX)) &&
	    !select_trigger(trigger, NULL))
		trigger->old = NULL;
	if (device->options->trigger)
		return use_named(trigger, device->options->trigger);
	trigger->is_users = trigger->old && trigger->old != find_own(device);
	return follow_pace(trigger, trigger->old);
}

/* The path of a trigger's rate. libiio does not know of a trigger that is newer than its context. */
static bool find_rate_file(const char *name, char path[PATH_MAX])
{
	bool found = false;
	glob_t names;

	if (glob(SYSFS_DEVICES "/trigger*/name", 0, NULL, &names))
		return false;
	for (size_t i = 0; i < names.gl_pathc && !found; i++) {
		const char *each = names.gl_pathv[i];
		FILE *file = fopen(each, "re");
		char text[IMU_TEXT_SIZE];

		found = file && fscanf(file, "%63s", text) == 1 && !strcmp(text, name);
		snprintf(path, PATH_MAX, "%.*s/" RATE, (int)(strrchr(each, '/') - each), each);
		if (file)
			fclose(file);
	}
	globfree(&names);
	return found;
}

/* These return 0 or -errno. */
static int set_timer_rate(const char *name, long rate_hz)
{
	char path[PATH_MAX], text[IMU_TEXT_SIZE];
	int error = -EACCES;

	if (!find_rate_file(name, path))
		return -ENODEV;
	snprintf(text, sizeof(text), "%ld", rate_hz);
	for (int i = 0; i < UDEV_TRIES && (error = write_sysfs(path, text)) == -EACCES; i++)
		usleep(UDEV_WAIT_US);
	return error;
}

/* A timer is used again and never removed: Linux 6.12 writes to the freed trigger in rmdir. */
static int create_timer(const char *name, long rate_hz)
{
	char path[PATH_MAX];

	if (access(TIMERS, F_OK))
		module_try_load("iio-trig-hrtimer");
	snprintf(path, sizeof(path), TIMERS "/%s", name);
	if (mkdir(path, 0755) && errno != EEXIST)
		return -errno;
	return set_timer_rate(name, rate_hz);
}

static void explain_no_timer(struct imu_device *device, int error)
{
	if (error == -ENOENT)
		device_problem(
			device, STATUS_FAILED,
			"no timer trigger can be made without the module iio-trig-hrtimer and a mounted configfs");
	else if (error == -EACCES || error == -EPERM)
		device_problem(device, STATUS_FAILED,
			       "making a timer trigger needs write access to " TIMERS
			       ", as root and plumbline.service have");
	else
		device_problem(device, STATUS_FAILED, "no timer trigger can be made: %s",
			       strerror(-error));
}

bool trigger_use_timer(struct trigger *trigger)
{
	struct imu_device *device = trigger->device;
	/* In older kernels, the timer takes whole numbers only. */
	long rate_hz = (long)to_counts(timer_rate_hz(device), 1, INT32_MAX);
	char name[IMU_TEXT_SIZE];
	int error;

	if (!device->local) {
		device_problem(device, STATUS_FAILED,
			       "make a timer trigger on its host, and name it with --trigger");
		return false;
	}
	snprintf(name, sizeof(name), TIMER_PREFIX "%.10s", device_number(device));
	error = create_timer(name, rate_hz);
	if (error) {
		explain_no_timer(device, error);
		return false;
	}
	if (!device_write_file(device, "trigger/current_trigger", name)) {
		device_problem(device, STATUS_FAILED, "its driver takes no timer trigger");
		return false;
	}
	trigger->changed = true;
	memcpy(trigger->name, name, sizeof(name));
	device->info.rate_hz = (double)rate_hz;
	return true;
}

void trigger_restore(struct trigger *trigger)
{
	if (trigger->changed)
		select_trigger(trigger, trigger->old);
	if (trigger->paced && iio_device_attr_write(trigger->paced, RATE, trigger->old_rate) < 0)
		device_warn(trigger->device, "cannot put its trigger back to %s Hz",
			    trigger->old_rate);
}
