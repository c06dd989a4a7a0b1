// SPDX-License-Identifier: MIT
#include "format/recording_layouts.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define ANY_TIME                                                                   \
	"t:s|time|timestamp|times:s|timems:ms|timeus:us|timens:ns|timestampms:ms|" \
	"timestampus:us|timestampns:ns|millis:ms|micros:us|seconds:s|datetime"
#define PX4_TIME "timestampsample:us|timestamp:us|time:s"

const struct recording_layout recording_layouts[] = {
	{
		.name = "ROS",
		.time = "fieldheaderstamp:ns|*stampsec:s|*stampsecs:s|sec:s|secs:s|*headerstamp|"
			"stamp|" ANY_TIME,
		.nanoseconds = "*stampnanosec|*stampnsec|*stampnsecs|nanosec|nsec|nsecs",
		.accel = "*linearacceleration#:m/s2",
		.gyro = "*angularvelocity#:rad/s",
		.marker = "*angularvelocityx",
		.z_up = true,
		.decimals_are_seconds = true,
	},
	{
		.name = "PX4",
		.time = PX4_TIME,
		.accel = "*accelerometerms2%:m/s2|*accelerometerms20%:m/s2",
		.gyro = "*gyrorad%:rad/s|*gyrorad0%:rad/s",
	},
	{
		.name = "PX4",
		.marker = "deviceid|timestampsample",
		.time = "timestampsample:us",
		.accel = "#:m/s2|xyz%:m/s2",
		.gyro = "#:rad/s|xyz%:rad/s",
		.temp = "temperature",
		.imu = "deviceid",
	},
	{
		.name = "ArduPilot",
		.marker = "accx|gyrx|imuaccx",
		.time = "sampleus:us|timeus:us|imutimeus:us|timems:ms",
		.accel = "acc#:m/s2|imuacc#:m/s2",
		.gyro = "gyr#:rad/s|imugyr#:rad/s",
		.temp = "t|imut|temp",
		.imu = "i|imui",
	},
	{
		.name = "EuRoC",
		.time = "timestamp:ns",
		.accel = "arss#:m/s2|alpha#:m/s2",
		.gyro = "wrss#:rad/s|omega#:rad/s",
		.z_up = true,
	},
	{
		.name = "x-IMU3",
		.marker = "accelerometerx",
		.time = "timestamp|time",
		.accel = "accelerometer#",
		.gyro = "gyroscope#",
		.states_units = true,
		.z_up = true,
	},
	{
		.name = "Sensor Logger",
		.marker = "secondselapsed",
		.time = "time:ns|secondselapsed:s",
		.accel = "totalacceleration#:m/s2|accelerometeruncalibrated#:m/s2|#:m/s2",
		.gyro = "gyroscope#:rad/s|gyroscopeuncalibrated#:rad/s|#:rad/s",
		.z_up = true,
		.gravity_advice =
			"Accelerometer.csv has gravity taken out; give "
			"TotalAcceleration.csv, or from an iPhone "
			"AccelerometerUncalibrated.csv with 'Standardise Units & Frames' on",
	},
	{
		.name = "phyphox",
		.time = "time",
		.accel = "acceleration#|#",
		.gyro = "gyroscope#|rotation#|#",
		.states_units = true,
		.z_up = true,
	},
	{
		.name = "Physics Toolbox",
		.time = "time:s",
		.accel = "gf#:g",
		.gyro = "w#:rad/s",
		.z_up = true,
	},
	{
		.name = "SensorLog",
		.time = "gyrotimestampsincereboot:s|accelerometertimestampsincereboot:s",
		.accel = "accelerometeracceleration#:g",
		.gyro = "gyrorotation#:rad/s|motionrotationrate#:rad/s",
		.z_up = true,
		.accel_is_negated = true,
	},
	{
		.name = "our columns with another name for time",
		.time = ANY_TIME,
		.accel = "a#:m/s2",
		.gyro = "g#:rad/s",
		.has_our_extras = true,
		.decimals_are_seconds = true,
	},
	{
		.name = "a table of X, Y and Z",
		.time = "t:s",
		.accel = "#:m/s2",
		.gyro = "#:rad/s",
	},
	{
		.name = "a table with common names",
		.time = ANY_TIME,
		.accel = "a#|acc#|accel#|acceleration#|accelerometer#|#acc|#accel|#",
		.gyro = "g#|w#|gyr#|gyro#|gyroscope#|omega#|#gyro|#",
	},
	{ 0 },
};

const struct recording_layout ros2_echo_layout = { .name = "ROS 2", .z_up = true };

/* The brackets that end @field, unless they hold an index. */
static const char *find_unit(const char *field)
{
	const char *end = field + strlen(field), *open = end;

	if (end == field || (end[-1] != ')' && end[-1] != ']'))
		return end;
	while (open > field && *open != '(' && *open != '[')
		open--;
	return open == field || isdigit((unsigned char)open[1]) ? end : open;
}

void field_name_parse(const char *field, struct field_name *name)
{
	char *key = name->key + sizeof(name->key) - 1;

	/* Backwards, since of a long name it is the end that tells. */
	name->unit = find_unit(field);
	*key = '\0';
	for (const char *at = name->unit; at > field && key > name->key;)
		if (isalnum((unsigned char)*--at))
			*--key = (char)tolower((unsigned char)*at);
	memmove(name->key, key, strlen(key) + 1);
}

static bool key_matches(const char *key, const char *pattern, size_t length, int axis)
{
	size_t key_length = strlen(key);

	if (*pattern == '*' && key_length >= length - 1) {
		pattern++;
		length--;
		key += key_length - length;
	} else if (key_length != length) {
		return false;
	}
	for (; length; length--, key++, pattern++)
		if (*key != (*pattern == '#' ? 'x' + axis :
			     *pattern == '%' ? '0' + axis :
					       *pattern))
			return false;
	return true;
}

struct field_match field_find(const struct field_name *names, int count, const char *patterns,
			      int axis)
{
	struct field_match match = { .field = FIELD_ABSENT };

	while (patterns && *patterns && match.field == FIELD_ABSENT) {
		size_t length = strcspn(patterns, ":|"), whole = strcspn(patterns, "|");

		for (int i = 0; i < count; i++) {
			if (!key_matches(names[i].key, patterns, length, axis))
				continue;
			match.pattern = patterns;
			match.twice = match.field != FIELD_ABSENT;
			if (!match.twice)
				match.field = i;
			if (whole > length)
				snprintf(match.unit, sizeof(match.unit), "%.*s",
					 (int)(whole - length - 1), patterns + length + 1);
		}
		patterns += whole + (patterns[whole] == '|');
	}
	return match;
}
