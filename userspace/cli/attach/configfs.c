// SPDX-License-Identifier: MIT
#include "cli/attach/configfs.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "os/link.h"
#include "os/module.h"
#include "os/report.h"

#define MOUNT_WAIT_STEPS 50
#define MOUNT_STEP_US 20000

static const char *sensor_path(char path[PATH_MAX], const char *name, const char *attribute)
{
	snprintf(path, PATH_MAX, CONFIGFS_SENSORS "/%s/%s", name, attribute);
	return path;
}

bool sensor_exists(const char *name)
{
	char path[PATH_MAX];

	return !access(sensor_path(path, name, ""), F_OK);
}

int sensor_remove(const char *name)
{
	char path[PATH_MAX];

	return rmdir(sensor_path(path, name, "")) ? -errno : 0;
}

static int write_attribute(const char *name, const char *attribute, const char *text)
{
	char path[PATH_MAX];
	int fd = open(sensor_path(path, name, attribute), O_WRONLY | O_CLOEXEC);
	int error;

	if (fd < 0)
		return -errno;
	error = write(fd, text, strlen(text)) < 0 ? -errno : 0;
	close(fd);
	return error;
}

static int load_driver(void)
{
	if (!access(CONFIGFS_SENSORS, F_OK))
		return STATUS_OK;
	module_try_load("plumbline-can");
	if (access("/sys/module/plumbline_can", F_OK))
		return fail(
			"the driver is not loaded: install plumbline-dkms, then run 'sudo modprobe plumbline-can'");

	/* systemd mounts configfs a moment after its module is loaded. */
	for (int step = 0; step < MOUNT_WAIT_STEPS; step++) {
		if (!access(CONFIGFS_SENSORS, F_OK))
			return STATUS_OK;
		usleep(MOUNT_STEP_US);
	}
	return fail(
		"configfs is not mounted: run 'sudo mount -t configfs none /sys/kernel/config'");
}

static int check_interface(const struct request *request)
{
	bool may_be_late = request_is_set(request, REQUEST_WAIT) || request_gives_model(request);
	const char *interface = request->text[REQUEST_CAN];
	struct link_info link;
	int error = link_query(interface, &link);

	if (error == -ENODEV && !may_be_late)
		return bad_input("there is no interface '%s': see 'ip link', or give --wait",
				 interface);
	if (!error && !link.is_can)
		return bad_input("%s is not a CAN interface: see 'ip link'", interface);
	return STATUS_OK;
}

static int explain_refusal(const struct request *request, int error)
{
	const char *name = request->name;

	switch (error) {
	case -ENOENT:
		return bad_input(
			"%s: the driver has no model '%s'; update plumbline-dkms and load it anew",
			name, request->text[REQUEST_MODEL]);
	case -ENODATA:
		if (request->choice.eds && !*request->description)
			return request_explain_eds(request);
		if (strcmp(request->text[REQUEST_PROTOCOL], "canopen") != 0 ||
		    *request->description)
			return bad_input(
				"%s: the model has no value that IIO has a channel for, or it lacks a "
				"mapping or the resolution",
				name);
		if (!request_has(request, REQUEST_RESOLUTION))
			return bad_input(
				"%s: give --resolution, and a mapping with 6010h, 6020h, 6110h or 6120h",
				name);
		return bad_input(
			"%s: the mapping has no object that the driver knows; a vendor's own need --model",
			name);
	case -EADDRINUSE:
		return bad_input(
			"%s: that sensor is attached under another name; detach that, or give --passive",
			name);
	case -EEXIST:
		return bad_input("%s: another device has this name; choose another", name);
	case -EINVAL:
		return bad_input(
			"%s: these options do not go together for %s; see 'plumbline attach --help'",
			name, request->text[REQUEST_PROTOCOL]);
	default:
		return fail("%s: the driver cannot add the sensor: %s", name, strerror(-error));
	}
}

static int write_settings(const struct request *request, const char *name)
{
	int error = *request->description ?
			    write_attribute(name, "description", request->description) :
			    0;

	if (error)
		return fail(
			"%s: the driver does not take the model: %s; see 'dmesg', and update plumbline-dkms",
			request->name, strerror(-error));
	for (int i = 0; i < REQUEST_OPTIONS; i++) {
		const char *attribute = request_attribute(i);

		if (!attribute || !request_has(request, i))
			continue;
		error = write_attribute(name, attribute, request->text[i]);
		if (error)
			return fail("%s: the driver does not take '%s' for %s: %s", request->name,
				    request->text[i], attribute, strerror(-error));
	}
	return STATUS_OK;
}

static int configure(const struct request *request)
{
	int error, status = write_settings(request, request->name);

	if (status)
		return status;
	error = write_attribute(request->name, "enable", "1");
	return error ? explain_refusal(request, error) : STATUS_OK;
}

static int make_directory(const char *name)
{
	char path[PATH_MAX];

	if (!mkdir(sensor_path(path, name, ""), 0755))
		return STATUS_OK;
	if (errno == EEXIST)
		return bad_input("%s is attached already; run 'plumbline detach %s' first", name,
				 name);
	return fail("cannot create %s: %s%s", path, strerror(errno),
		    errno == EACCES || errno == EPERM ? "; run this as root" : "");
}

int sensor_create(const struct request *request)
{
	int status = check_interface(request);

	if (!status)
		status = load_driver();
	if (!status)
		status = make_directory(request->name);
	if (status)
		return status;

	status = configure(request);
	if (status)
		sensor_remove(request->name);
	return status;
}

/* Every setting as the driver shows it, and then whether the sensor is enabled. */
struct snapshot {
	char text[REQUEST_OPTIONS + 2][PLUMBLINE_DESCRIPTION_TEXT_SIZE];
};

static const char *snapshot_attribute(int index)
{
	if (index < REQUEST_OPTIONS)
		return request_attribute(index);
	return index == REQUEST_OPTIONS ? "description" : "enable";
}

static void take_snapshot(struct snapshot *snapshot, const char *name)
{
	for (int i = 0; i < (int)ARRAY_SIZE(snapshot->text); i++) {
		char path[PATH_MAX];
		int fd = snapshot_attribute(i) ?
				 open(sensor_path(path, name, snapshot_attribute(i)),
				      O_RDONLY | O_CLOEXEC) :
				 -1;

		if (fd < 0)
			continue;
		if (read(fd, snapshot->text[i], sizeof(snapshot->text[i]) - 1) < 0)
			snapshot->text[i][0] = '\0';
		close(fd);
	}
}

/* Only what differs from a new directory's value is written, since a default may be no choice. */
static void restore_snapshot(const struct snapshot *snapshot, struct snapshot *scratch,
			     const char *name)
{
	if (make_directory(name))
		return;
	memset(scratch, 0, sizeof(*scratch));
	take_snapshot(scratch, name);
	for (int i = 0; i < (int)ARRAY_SIZE(snapshot->text); i++)
		if (strcmp(snapshot->text[i], scratch->text[i]) != 0)
			write_attribute(name, snapshot_attribute(i), snapshot->text[i]);
	report("%s keeps the settings that it had", name);
}

/* The driver spells each setting in its own way, so it is given the new ones to show too. */
static int renew(const struct request *request, struct snapshot *old, struct snapshot *new,
		 bool *is_new)
{
	char trial[REQUEST_NAME_SIZE];
	int status;

	snprintf(trial, sizeof(trial), ".trial-%ld", (long)getpid());
	status = make_directory(trial);
	if (status)
		return status;
	status = write_settings(request, trial);
	take_snapshot(new, trial);
	sensor_remove(trial);
	strcpy(new->text[REQUEST_OPTIONS + 1], "1\n");

	take_snapshot(old, request->name);
	if (status || !memcmp(old, new, sizeof(*old)))
		return status;

	report("%s is attached with other settings, and is attached anew", request->name);
	sensor_remove(request->name);
	status = sensor_create(request);
	if (status)
		restore_snapshot(old, new, request->name);
	*is_new = !status;
	return status;
}

int sensor_renew(const struct request *request, bool *is_new)
{
	struct snapshot *snapshots = calloc(2, sizeof(*snapshots));
	int status = snapshots ? renew(request, &snapshots[0], &snapshots[1], is_new) :
				 fail("out of memory");

	free(snapshots);
	return status;
}
