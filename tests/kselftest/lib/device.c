// SPDX-License-Identifier: GPL-2.0-only
#include "lib/device.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define TEXT_SIZE 1024

static const char *sensor_path(char path[PATH_MAX], const char *name, const char *attribute)
{
	snprintf(path, PATH_MAX, SENSORS "/%s/%s", name, attribute);
	return path;
}

int sensor_add(const char *name, const char *settings, ...)
{
	char path[PATH_MAX], text[TEXT_SIZE], *rest = text, *word;
	va_list arguments;
	int error = 0;

	va_start(arguments, settings);
	vsnprintf(text, sizeof(text), settings, arguments);
	va_end(arguments);

	if (mkdir(sensor_path(path, name, ""), 0755))
		return -errno;
	while (!error && (word = strsep(&rest, " "))) {
		const char *attribute = strsep(&word, "=");

		if (word)
			error = file_write(sensor_path(path, name, attribute), word);
	}
	if (!error)
		error = file_write(sensor_path(path, name, "enable"), "1");
	if (error)
		sensor_remove(name);
	return error;
}

int sensor_remove(const char *name)
{
	char path[PATH_MAX];

	return rmdir(sensor_path(path, name, "")) ? -errno : 0;
}

void device_release_all(void)
{
	shell("cd " IIO_DEVICES
	      "; exec 2>/dev/null; for b in */buffer/enable; do echo 0 >$b; done; "
	      "for t in */trigger/current_trigger; do echo >$t; done");
}

void sensor_remove_all(void)
{
	struct dirent **entries;
	int count = scandir(SENSORS, &entries, NULL, NULL);

	for (int i = 0; i < count; i++) {
		if (entries[i]->d_name[0] != '.')
			sensor_remove(entries[i]->d_name);
		free(entries[i]);
	}
	if (count >= 0)
		free(entries);
}

bool sensor_status_is(const char *name, const char *status)
{
	char path[PATH_MAX], text[TEXT_SIZE];

	file_read(sensor_path(path, name, "status"), text, sizeof(text));
	return !strcmp(text, status);
}

int device_number(const char *label)
{
	static const char prefix[] = "iio:device";
	char path[PATH_MAX], text[TEXT_SIZE];
	DIR *devices = opendir(IIO_DEVICES);
	int number = -ENODEV;
	struct dirent *entry;

	while (devices && number < 0 && (entry = readdir(devices))) {
		if (strncmp(entry->d_name, prefix, strlen(prefix)) != 0)
			continue;
		snprintf(path, sizeof(path), IIO_DEVICES "/%s/label", entry->d_name);
		if (file_read(path, text, sizeof(text))) {
			snprintf(path, sizeof(path), IIO_DEVICES "/%s/name", entry->d_name);
			file_read(path, text, sizeof(text));
		}
		if (text[0] && !strcmp(text, label))
			number = (int)strtol(entry->d_name + strlen(prefix), NULL, 10);
	}
	if (devices)
		closedir(devices);
	return number;
}

int device_path(const char *label, const char *attribute, char path[DEVICE_PATH_SIZE])
{
	int number = device_number(label);

	snprintf(path, DEVICE_PATH_SIZE, IIO_DEVICES "/iio:device%d/%s", number, attribute);
	return number < 0 ? number : 0;
}

int device_read(const char *label, const char *attribute, char *text, size_t size)
{
	char path[DEVICE_PATH_SIZE];

	*text = '\0';
	return device_path(label, attribute, path) ?: file_read(path, text, size);
}

int device_errno(const char *label, const char *attribute)
{
	char text[TEXT_SIZE];

	return device_read(label, attribute, text, sizeof(text));
}

int device_write(const char *label, const char *attribute, const char *format, ...)
{
	char path[DEVICE_PATH_SIZE], text[TEXT_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	return device_path(label, attribute, path) ?: file_write(path, text);
}

bool device_has(const char *label, const char *attribute)
{
	char path[DEVICE_PATH_SIZE];

	return !device_path(label, attribute, path) && !access(path, F_OK);
}

bool device_is(const char *label, const char *attribute, const char *text)
{
	char found[TEXT_SIZE];

	return !device_read(label, attribute, found, sizeof(found)) && !strcmp(found, text);
}

double device_real(const char *label, const char *attribute)
{
	char text[TEXT_SIZE];

	return device_read(label, attribute, text, sizeof(text)) ? NAN : strtod(text, NULL);
}

long device_count(const char *label, const char *attribute)
{
	double count = device_real(label, attribute);

	return isnan(count) ? -1 : (long)count;
}

double device_scaled(const char *label, const char *channel, double raw)
{
	int type_length = (int)strcspn(channel, "_");
	char attribute[DEVICE_PATH_SIZE];
	double offset;

	snprintf(attribute, sizeof(attribute), "in_%.*s_offset", type_length, channel);
	offset = device_real(label, attribute);
	snprintf(attribute, sizeof(attribute), "in_%.*s_scale", type_length, channel);
	return (raw + (isnan(offset) ? 0 : offset)) * device_real(label, attribute);
}

double device_value(const char *label, const char *channel)
{
	char attribute[DEVICE_PATH_SIZE];

	snprintf(attribute, sizeof(attribute), "in_%s_raw", channel);
	return device_scaled(label, channel, device_real(label, attribute));
}

bool device_near(const char *label, const char *channel, double value, double tolerance)
{
	return fabs(device_value(label, channel) - value) <= tolerance;
}

bool device_quaternion(const char *label, double quaternion[4])
{
	double scale = device_real(label, "in_rot_scale");
	char text[TEXT_SIZE], *next = text;

	if (device_read(label, "in_rot_quaternion_raw", text, sizeof(text)))
		return false;
	for (int i = 0; i < 4; i++)
		quaternion[i] = strtod(next, &next) * scale;
	return true;
}
