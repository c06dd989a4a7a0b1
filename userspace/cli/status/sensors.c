// SPDX-License-Identifier: MIT
#include <dirent.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/validity.h"
#include "cli/status/survey.h"
#include "os/attached.h"
#include "os/monotonic.h"
#include "plumbline/estimator.h"
#include "source/imu_body.h"

#define FEED_DEVICES "/sys/class/misc/plumbline-feed"
#define SENSORS_MAX 256
#define RATE_WINDOW_NS (500 * NS_PER_MS)
#define READ_TIMEOUT_MS 3000

struct known_sensor {
	struct attached attached; /* but for .device, empty unless it came through configfs */
	unsigned long long first_count;
	int64_t first_ns;
};

struct sensor_list {
	struct known_sensor sensors[SENSORS_MAX];
	size_t count;
};

bool is_published_device(const char *id)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), FEED_DEVICES "/%s", id);
	return !access(path, F_OK);
}

static unsigned long long read_count(const char *id, const char *name)
{
	char text[ATTRIBUTE_SIZE];

	return strtoull(attribute_read(IIO_DEVICES, id, name, text), NULL, 10);
}

static void list_attached(const struct attached *attached, void *context)
{
	struct sensor_list *list = context;

	if (list->count == SENSORS_MAX)
		return;
	list->sensors[list->count++] = (struct known_sensor){
		.attached = *attached,
		.first_count = read_count(attached->device, "sample_count"),
		.first_ns = monotonic_ns(),
	};
}

/* Adds those from the device tree, on SPI, or published. Only our driver counts samples. */
static void list_device(struct sensor_list *list, const char *id)
{
	struct attached other = { 0 };
	char text[ATTRIBUTE_SIZE];

	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->sensors[i].attached.device, id))
			return;
	if (!*attribute_read(IIO_DEVICES, id, "sample_count", text))
		return;
	snprintf(other.device, sizeof(other.device), "%.*s", ATTRIBUTE_SIZE - 1, id);
	if (!*attribute_read(IIO_DEVICES, id, "label", other.name))
		attribute_read(IIO_DEVICES, id, "name", other.name);
	list_attached(&other, list);
}

/* Returns whether the values can be used. */
static bool add_state(struct facts *facts, const struct attached *sensor)
{
	char health[ATTRIBUTE_SIZE], code[ATTRIBUTE_SIZE];
	enum validity validity = VALIDITY_INVALID;
	const char *id = sensor->device, *reason;

	attribute_read(IIO_DEVICES, id, "health", health);
	if (!strcmp(health, "alive")) {
		validity = VALIDITY_GOOD;
		reason = NULL;
	} else if (!strcmp(health, "degraded")) {
		unsigned long long number = read_count(id, "reason");

		validity = VALIDITY_DEGRADED;
		reason = pl_reason_name(number ? (enum pl_reason)number : PL_REASON_SOURCE_DOUBT);
	} else if (sensor->status[0] && strcmp(sensor->status, "connected") != 0) {
		reason = sensor->status;
	} else {
		reason = strcmp(health, "fault") ? pl_reason_name(PL_REASON_NO_SAMPLES) :
						   "sensor-fault";
	}
	facts_add_text(facts, "state", validity_name(validity));
	facts_add_text(facts, "reason", reason);
	facts_add_text(facts, "health", health);
	if (strtoul(attribute_read(IIO_DEVICES, id, "fault_code", code), NULL, 16))
		facts_add_text(facts, "fault_code", code);
	return validity_is_usable(validity);
}

/* Through sysfs, which leaves the buffer to its reader. */
static void add_values(struct facts *facts, const char *id)
{
	const struct iio_reader_options options = {
		.device = id, .poll_hz = 20, .wanted = PLUMBLINE_CH_IIO, .access = IMU_ACCESS_POLL
	};
	double body[PLUMBLINE_NUM_IIO_CHANNELS];
	char sigma[ATTRIBUTE_SIZE];
	struct iio_reader *reader;
	struct imu_record record;
	struct imu_info info;
	int64_t deadline_ns;
	bool has_record;

	if (iio_reader_open(&options, &reader))
		return;
	/* From now, since opening alone can take that long on a slow host. */
	deadline_ns = monotonic_ns() + READ_TIMEOUT_MS * NS_PER_MS;
	while (!(has_record = iio_reader_read(reader, &record)) && monotonic_ns() < deadline_ns)
		poll(&(struct pollfd){ .fd = iio_reader_fd(reader), .events = POLLIN }, 1,
		     READ_TIMEOUT_MS);
	iio_reader_info(reader, &info);
	iio_reader_close(reader);
	if (!has_record)
		return;
	imu_record_to_body(&info, &record, body);
	facts_add_number(facts, "roll", body[PLUMBLINE_CH_ROLL], 2);
	facts_add_number(facts, "pitch", body[PLUMBLINE_CH_PITCH], 2);
	facts_add_number(facts, "yaw", body[PLUMBLINE_CH_YAW], 2);
	if (*attribute_read(IIO_DEVICES, id, "tilt_sigma", sigma))
		facts_add_number(facts, "sigma", strtod(sigma, NULL), 3);
	facts_add_number(facts, "rate_x", body[PLUMBLINE_CH_GX] * DEG_PER_RAD, 2);
	facts_add_number(facts, "rate_y", body[PLUMBLINE_CH_GY] * DEG_PER_RAD, 2);
	facts_add_number(facts, "rate_z", body[PLUMBLINE_CH_GZ] * DEG_PER_RAD, 2);
}

static void add_counters(struct facts *facts, const struct known_sensor *sensor)
{
	static const char *const counters[][2] = {
		{ "frames", "frame_count" },	     { "malformed_frames", "error_count" },
		{ "dropped_samples", "drop_count" }, { "overruns", "overrun_count" },
		{ "restarts", "restart_count" },
	};
	const char *id = sensor->attached.device;
	unsigned long long samples = read_count(id, "sample_count");

	facts_add_count(facts, "samples", samples);
	if (samples >= sensor->first_count)
		facts_add_number(facts, "sample_rate_hz",
				 (double)(samples - sensor->first_count) * NS_PER_S /
					 (double)(monotonic_ns() - sensor->first_ns),
				 0);
	for (size_t i = 0; i < ARRAY_SIZE(counters); i++)
		facts_add_count(facts, counters[i][0], read_count(id, counters[i][1]));
}

static void describe(const struct known_sensor *sensor, struct facts *facts)
{
	const struct attached *attached = &sensor->attached;
	const char *id = attached->device;
	char text[ATTRIBUTE_SIZE];

	facts->used = 0;
	facts_add_text(facts, "name", attached->name);
	facts_add_text(facts, "device", id);
	facts_add_text(facts, "interface", attached->interface);
	facts_add_text(facts, "protocol", attached->protocol);
	if (attached->address)
		facts_add_count(facts, "address", attached->address & INT32_MAX);
	facts_add_flag(facts, "published", id[0] && is_published_device(id));
	if (add_state(facts, attached))
		add_values(facts, id);
	if (!id[0])
		return;
	facts_add_text(facts, "model", attribute_read(IIO_DEVICES, id, "name", text));
	facts_add_text(facts, "mount_matrix",
		       attribute_read(IIO_DEVICES, id, "mount_matrix", text));
	add_counters(facts, sensor);
}

void survey_sensors(facts_visitor *visit, void *context)
{
	static struct sensor_list list;
	struct timespec pause = to_timespec(RATE_WINDOW_NS);
	struct dirent **entries = NULL;
	int count = scandir(IIO_DEVICES, &entries, NULL, versionsort);
	struct facts facts;

	list.count = 0;
	attached_for_each(list_attached, &list);
	for (int i = 0; i < count; i++) {
		list_device(&list, entries[i]->d_name);
		free(entries[i]);
	}
	free(entries);
	if (list.count)
		nanosleep(&pause, NULL);
	for (size_t i = 0; i < list.count; i++) {
		describe(&list.sensors[i], &facts);
		visit(context, &facts);
	}
}
