// SPDX-License-Identifier: MIT
/* Checks the driver, the sensors that it reads, and the way from them to the user's program. */
#include <dirent.h>
#include <errno.h>
#include <grp.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "cli/doctor.h"
#include "cli/status/survey.h"
#include "os/attached.h"
#include "os/monotonic.h"

#define DEVICES_MAX 256

struct counters {
	char id[ATTRIBUTE_SIZE];
	unsigned long long samples, drops, overruns;
};

struct survey {
	struct doctor *doctor;
	unsigned int attached;
	size_t count;
	struct counters devices[DEVICES_MAX];
};

static bool module_is_installed(const char *release)
{
	char path[PATH_MAX], line[512];
	bool found = false;
	FILE *file;

	snprintf(path, sizeof(path), "/lib/modules/%s/modules.dep", release);
	file = fopen(path, "re");
	if (!file)
		return false;
	while (!found && fgets(line, sizeof(line), file))
		found = strstr(line, "/plumbline");
	fclose(file);
	return found;
}

void doctor_check_module(struct doctor *doctor)
{
	struct utsname system = { 0 };

	uname(&system);
	if (!access(CONFIGFS_SENSORS, F_OK)) {
		doctor_says(doctor, VERDICT_OK, "module", "plumbline", "is loaded");
	} else if (!access("/sys/module/plumbline_can", F_OK)) {
		doctor_says(doctor, VERDICT_FAULT, "module", "configfs",
			    "is not mounted, so no sensor can be attached");
		doctor_fix(doctor, "sudo mount -t configfs none /sys/kernel/config");
	} else if (!doctor->interface && !access("/sys/module/plumbline_core", F_OK)) {
		doctor_says(doctor, VERDICT_WARNING, "module", "plumbline",
			    "is loaded without its CAN part");
		doctor_fix(doctor, "for a CAN sensor, sudo modprobe plumbline");
	} else if (module_is_installed(system.release)) {
		doctor_says(doctor, VERDICT_FAULT, "module", "plumbline", "is not loaded");
		doctor_fix(
			doctor,
			"sudo modprobe plumbline; if Secure Boot refuses it, enrol the key of DKMS with mokutil");
	} else {
		doctor_says(doctor, VERDICT_FAULT, "module", "plumbline",
			    "is not installed for Linux %s; attach and --publish need it",
			    system.release);
		doctor_fix(
			doctor,
			"install plumbline-dkms and linux-headers-%s, then sudo modprobe plumbline",
			system.release);
	}
}

static unsigned long long read_count(const char *id, const char *name)
{
	char text[ATTRIBUTE_SIZE];

	return strtoull(attribute_read(IIO_DEVICES, id, name, text), NULL, 10);
}

static void read_counts(struct counters *device)
{
	device->samples = read_count(device->id, "sample_count");
	device->drops =
		read_count(device->id, "drop_count") + read_count(device->id, "error_count");
	device->overruns = read_count(device->id, "overrun_count");
}

static void add_device(struct survey *survey, const char *id)
{
	struct counters *device = &survey->devices[survey->count];
	char text[ATTRIBUTE_SIZE];

	if (survey->count == DEVICES_MAX || !*attribute_read(IIO_DEVICES, id, "sample_count", text))
		return;
	snprintf(device->id, sizeof(device->id), "%.*s", ATTRIBUTE_SIZE - 1, id);
	read_counts(device);
	survey->count++;
}

static void check_attached(const struct attached *sensor, void *context)
{
	static const struct {
		const char *status, *finding, *fix;
	} faults[] = {
		{ "disabled", "is configured but not enabled", "detach it, and attach it again" },
		{ "no-interface", "waits for its interface, which does not exist",
		  "plug in the adapter, or attach it to another interface" },
		{ "link-down", "waits for its interface, which is down or bus-off",
		  "bring the interface up; the driver then goes on by itself" },
		{ "unsupported", "has found a device with nothing that the driver can read",
		  "'plumbline scan' shows what is at this address" },
		{ "duplicate", "shares its address with another device",
		  "unplug one, and give the other a new address with 'plumbline set'" },
		{ "failed", "could not be set up", "'sudo dmesg | grep plumbline' has the cause" },
		{ NULL, "has no answer from its sensor",
		  "check the sensor's power and cable; 'plumbline scan' shows its address" },
	};
	struct survey *survey = context;
	struct doctor *doctor = survey->doctor;
	size_t i = 0;

	if (doctor->interface && strcmp(doctor->interface, sensor->interface) != 0)
		return;
	survey->attached++;
	if (doctor->interface && sensor->device[0])
		add_device(survey, sensor->device);
	if (!strcmp(sensor->status, "connected")) {
		doctor_says(doctor, VERDICT_OK, "sensor", sensor->name, "is %s, on %s over %s%s",
			    sensor->device, sensor->interface, sensor->protocol,
			    sensor->passive ? ", passively" : "");
		return;
	}
	while (faults[i].status && strcmp(faults[i].status, sensor->status) != 0)
		i++;
	doctor_says(doctor, VERDICT_FAULT, "sensor", sensor->name, "%s (%s)", faults[i].finding,
		    sensor->interface);
	doctor_fix(doctor, "%s", faults[i].fix);
}

static void check_permissions(struct doctor *doctor, const char *id, const char *label)
{
	char node[PATH_MAX], enable[PATH_MAX];
	const struct group *group;
	struct stat status;

	snprintf(node, sizeof(node), "/dev/%s", id);
	snprintf(enable, sizeof(enable), IIO_DEVICES "/%s/buffer/enable", id);
	if (stat(node, &status)) {
		doctor_says(doctor, VERDICT_FAULT, "permissions", label, "%s: %s", node,
			    strerror(errno));
		doctor_fix(doctor,
			   "mount devtmpfs on /dev, or pass the device into this container");
		return;
	}
	if (!access(node, R_OK) && !access(enable, W_OK)) {
		doctor_says(doctor, VERDICT_OK, "permissions", label,
			    "this user can stream from %s", node);
		return;
	}
	doctor_says(doctor, VERDICT_FAULT, "permissions", label, "this user cannot %s %s",
		    access(node, R_OK) ? "read" : "write", access(node, R_OK) ? node : enable);
	group = status.st_gid && access(node, R_OK) ? getgrgid(status.st_gid) : NULL;
	if (group)
		doctor_fix(doctor, "sudo usermod -aG %s $USER, then log in again", group->gr_name);
	else
		doctor_fix(
			doctor,
			"install Plumbline's udev rules, run 'sudo udevadm trigger', and join the group that they name; or use sudo");
}

static void check_health(struct doctor *doctor, const char *id, const char *label, double rate_hz)
{
	char health[ATTRIBUTE_SIZE], code[ATTRIBUTE_SIZE];

	attribute_read(IIO_DEVICES, id, "health", health);
	if (!strcmp(health, "alive")) {
		doctor_says(doctor, VERDICT_OK, "data", label, "%.0f samples a second", rate_hz);
	} else if (!strcmp(health, "degraded")) {
		doctor_says(doctor, VERDICT_WARNING, "data", label, "the sensor doubts its values");
		doctor_fix(
			doctor,
			"if this lasts at rest, look for vibration beyond its range, or a loose mount");
	} else if (!strcmp(health, "fault")) {
		doctor_says(doctor, VERDICT_FAULT, "data", label, "the sensor reports fault %s",
			    attribute_read(IIO_DEVICES, id, "fault_code", code));
		doctor_fix(
			doctor,
			"look the code up in the sensor's manual; power-cycle the sensor at rest");
	} else if (is_published_device(id)) {
		doctor_says(doctor, VERDICT_FAULT, "data", label,
			    "no fresh sample from its daemon; reads fail");
		doctor_fix(
			doctor,
			"start or mend its 'plumbline serve --publish'; 'plumbline detach %s' removes a device that is no longer wanted",
			label);
	} else {
		doctor_says(doctor, VERDICT_FAULT, "data", label, "no fresh sample; reads fail");
		doctor_fix(
			doctor,
			"check that the sensor has power; a passive one needs a master that starts it and sends SYNC");
	}
}

static void check_device(struct doctor *doctor, const struct counters *before)
{
	struct counters now = *before;
	char label[ATTRIBUTE_SIZE];

	read_counts(&now);
	/* It has been detached meanwhile. */
	if (!*attribute_read(IIO_DEVICES, now.id, "name", label) || now.samples < before->samples)
		return;
	if (!*attribute_read(IIO_DEVICES, now.id, "label", label))
		memcpy(label, now.id, sizeof(label));
	check_permissions(doctor, now.id, label);
	check_health(doctor, now.id, label,
		     (double)(now.samples - before->samples) * NS_PER_S / (double)doctor->watch_ns);
	if (now.drops > before->drops) {
		doctor_says(doctor, VERDICT_WARNING, "data", label,
			    "%llu frames or samples were malformed or incomplete",
			    now.drops - before->drops);
		doctor_fix(
			doctor,
			"check that the model or mapping given to attach is the sensor's, or widen its --window");
	}
	if (now.overruns > before->overruns) {
		doctor_says(doctor, VERDICT_WARNING, "data", label,
			    "%llu samples were lost because the reader is too slow",
			    now.overruns - before->overruns);
		doctor_fix(doctor, "read more often, or raise buffer/length");
	}
}

void doctor_check_sensors(struct doctor *doctor)
{
	struct timespec pause = to_timespec(doctor->watch_ns);
	struct survey survey = { .doctor = doctor };
	struct dirent **entries = NULL;
	int count = doctor->interface ? 0 : scandir(IIO_DEVICES, &entries, NULL, versionsort);

	attached_for_each(check_attached, &survey);
	for (int i = 0; i < count; i++) {
		add_device(&survey, entries[i]->d_name);
		free(entries[i]);
	}
	free(entries);
	if (survey.count)
		nanosleep(&pause, NULL);
	for (size_t i = 0; i < survey.count; i++)
		check_device(doctor, &survey.devices[i]);
	if (survey.count || survey.attached || doctor->daemons)
		return;
	doctor_says(doctor, VERDICT_WARNING, "sensor", "none",
		    "no sensor is attached, and no daemon is running");
	doctor_fix(doctor, "'plumbline scan --can %s' prints the attach command for each",
		   doctor->interface ? doctor->interface : "IFACE");
}
