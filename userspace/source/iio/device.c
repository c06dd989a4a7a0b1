// SPDX-License-Identifier: MIT
#include "source/iio/device.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include "os/report.h"
#include "source/iio/chips.h"

#define SCALE_DIGITS_MIN 3
#define REMOTE_TIMEOUT_MS 3000
#define MATRIX "mount_matrix"
#define RATE "sampling_frequency"
#define LOW_PASS "filter_low_pass_3db_frequency"

int device_problem(struct imu_device *device, int status, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(device->problem, sizeof(device->problem), format, arguments);
	va_end(arguments);
	return status;
}

static void say_once(struct imu_device *device, bool warning, const char *format, va_list arguments)
{
	struct device_memory *memory = device->memory;
	char text[2 * DEVICE_PROBLEM_SIZE];
	uint32_t digest = 1;

	vsnprintf(text, sizeof(text), format, arguments);
	for (const char *c = text; *c; c++)
		digest = digest * 31 + (unsigned char)*c;
	for (size_t i = 0; i < ARRAY_SIZE(memory->said); i++)
		if (memory->said[i] == digest)
			return;
	memory->said[memory->said_count++ % ARRAY_SIZE(memory->said)] = digest;
	(warning ? report_warning : report)("%s: %s", device->options->device, text);
}

void device_note(struct imu_device *device, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	say_once(device, false, format, arguments);
	va_end(arguments);
}

void device_warn(struct imu_device *device, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	say_once(device, true, format, arguments);
	va_end(arguments);
}

static int open_context(struct imu_device *device)
{
	const char *uri = device->options->uri;
	char copy[PATH_MAX];

	device->local = !uri || !strcmp(uri, "local:");
	if (!device->local && !strchr(uri, ':'))
		return device_problem(device, STATUS_BAD_INPUT,
				      "'%s' is not a libiio URI; write ip:HOST", uri);
	/* libiio cuts the port off the very string that it is given. */
	snprintf(copy, sizeof(copy), "%s", device->local ? "local:" : uri);
	device->context = iio_create_context_from_uri(copy);
	if (device->context) {
		if (!device->local && iio_context_set_timeout(device->context, REMOTE_TIMEOUT_MS))
			return device_problem(device, STATUS_FAILED, "%s does not answer", uri);
		return STATUS_OK;
	}
	if (!device->local)
		return device_problem(
			device, STATUS_FAILED,
			"cannot reach %s: %s; check the URI, and that iiod runs there", uri,
			strerror(errno));
	if (errno == ENOENT)
		return device_problem(
			device, STATUS_BAD_INPUT,
			"no such device: this host has no IIO devices; load the sensor's driver");
	return device_problem(device, STATUS_FAILED,
			      "libiio cannot list this host's devices: %s; see what iio_info says",
			      strerror(errno));
}

static bool same_text(const char *text, const char *other)
{
	return text && !strcmp(text, other);
}

static const char *or_empty(const char *text)
{
	return text ? text : "";
}

/* An id beats a label, which beats a name. */
static int match_rank(const struct iio_device *iio, const char *wanted)
{
	const char *id = iio_device_get_id(iio);

	if (iio_device_is_trigger(iio))
		return 0;
	if (!strcmp(id, wanted) || (!strncmp(id, "iio:", 4) && !strcmp(id + 4, wanted)))
		return 3;
	if (same_text(iio_device_get_label(iio), wanted))
		return 2;
	return same_text(iio_device_get_name(iio), wanted);
}

static void list_devices(const struct iio_context *context, char *list, size_t size)
{
	size_t length = 0;

	snprintf(list, size, "none");
	for (unsigned int i = 0; i < iio_context_get_devices_count(context) && length < size; i++) {
		const struct iio_device *iio = iio_context_get_device(context, i);
		const char *label = iio_device_get_label(iio);

		if (!strncmp(iio_device_get_id(iio), "iio:", 4))
			length += snprintf(list + length, size - length, "%s%s (%s)",
					   length ? ", " : "",
					   label ? label : or_empty(iio_device_get_name(iio)),
					   iio_device_get_id(iio));
	}
}

static int find_device(struct imu_device *device)
{
	char list[DEVICE_PROBLEM_SIZE / 2];
	int best_rank = 0, matches = 0;

	for (unsigned int i = 0; i < iio_context_get_devices_count(device->context); i++) {
		struct iio_device *iio = iio_context_get_device(device->context, i);
		int rank = match_rank(iio, device->options->device);

		if (rank > best_rank) {
			device->iio = iio;
			best_rank = rank;
			matches = 0;
		}
		matches += rank && rank == best_rank;
	}
	if (matches == 1)
		return STATUS_OK;
	list_devices(device->context, list, sizeof(list));
	return device_problem(device, STATUS_BAD_INPUT, "%s; the IIO devices are: %s",
			      matches ? "several devices have that name, so give a label or an id" :
					"no such device",
			      list);
}

static ino_t current_inode(const struct imu_device *device)
{
	char path[PATH_MAX];
	struct stat status;

	snprintf(path, sizeof(path), SYSFS_DEVICES "/%s", device->info.id);
	return stat(path, &status) ? 0 : status.st_ino;
}

bool device_is_present(const struct imu_device *device)
{
	return !device->local || current_inode(device) == device->inode;
}

int device_open_file(const struct imu_device *device, const char *name)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), SYSFS_DEVICES "/%s/%s", device->info.id, name);
	return device->local ? open(path, O_RDONLY | O_CLOEXEC) : -1;
}

int write_sysfs(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);
	int error = fd < 0 || write(fd, text, strlen(text)) < 0 ? -errno : 0;

	if (fd >= 0)
		close(fd);
	return error;
}

bool device_write_file(const struct imu_device *device, const char *name, const char *text)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), SYSFS_DEVICES "/%s/%s", device->info.id, name);
	return device->local && !write_sysfs(path, text);
}

int device_watch_writes(const struct imu_device *device)
{
	int fd = device->local ? inotify_init1(IN_CLOEXEC | IN_NONBLOCK) : -1;
	char path[PATH_MAX];

	snprintf(path, sizeof(path), SYSFS_DEVICES "/%s", device->info.id);
	if (fd < 0 || inotify_add_watch(fd, path, IN_MODIFY) >= 0)
		return fd;
	close(fd);
	return -1;
}

bool device_read_text(const struct imu_device *device, const char *attribute,
		      char text[IMU_TEXT_SIZE])
{
	memset(text, 0, IMU_TEXT_SIZE);
	if (iio_device_find_attr(device->iio, attribute) &&
	    iio_device_attr_read(device->iio, attribute, text, IMU_TEXT_SIZE - 1) > 0)
		return true;
	text[0] = '\0';
	return false;
}

static int find_channels(struct imu_device *device)
{
	const struct iio_reader_options *options = device->options;
	int error =
		channels_find(&device->channels, device->iio, options->wanted | options->required);
	unsigned int missing = options->required & ~device->channels.values;

	if (error)
		return device_problem(device, STATUS_FAILED, "cannot read a scale or offset: %s",
				      strerror(-error));
	if (missing & (PLUMBLINE_CH_FORCE | PLUMBLINE_CH_RATES))
		return device_problem(
			device, STATUS_BAD_INPUT,
			"it has no three-axis %s; if another device has, give both as iio:ACCEL+GYRO",
			missing & PLUMBLINE_CH_FORCE ? "accelerometer" : "gyro");
	if (missing || !(device->channels.values & ~PLUMBLINE_CH(TEMP)))
		return device_problem(
			device, STATUS_BAD_INPUT,
			"it lacks the channels for motion or tilt; iio_info lists what it has");
	device->info.values = device->channels.values;
	return STATUS_OK;
}

int device_judge_scales(struct imu_device *device)
{
	for (int i = 0; i < PLUMBLINE_CH_TEMP; i++) {
		const struct channel *channel = &device->channels.of[i];
		const char *file;

		if (!channel->iio ||
		    (channel->scale_digits >= SCALE_DIGITS_MIN && channel->scale != 0))
			continue;
		file = iio_channel_attr_get_filename(channel->iio, "scale");
		if (channel->scale == 0)
			return device_problem(
				device, STATUS_BAD_INPUT,
				"%s reads 0, so its counts mean nothing; choose a wider range from its scale_available",
				file);
		device_warn(
			device,
			"%s is %.9f, with too few digits: values may be up to %.0f %% too small%s; choose a wider range if it has one",
			file, channel->scale, channel->scale_digits < 2 ? 50.0 : 9.0,
			channel->scale_digits < 2 ? ", and are marked degraded" : "");
	}
	return STATUS_OK;
}

/* libiio files some attributes of the whole device under a channel of its own making. */
int device_read_named(const struct imu_device *device, const char *file, char *text, size_t size)
{
	struct iio_channel *channel;
	const char *attribute;
	ssize_t length;

	memset(text, 0, size);
	if (!file || iio_device_identify_filename(device->iio, file, &channel, &attribute))
		return -ENOENT;
	length = channel ? iio_channel_attr_read(channel, attribute, text, size - 1) :
			   iio_device_attr_read(device->iio, attribute, text, size - 1);
	if (length >= 0)
		return 0;
	text[0] = '\0';
	return (int)length;
}

int device_write_named(const struct imu_device *device, const char *file, const char *text)
{
	struct iio_channel *channel;
	const char *attribute;
	ssize_t length;

	if (!file || iio_device_identify_filename(device->iio, file, &channel, &attribute))
		return -ENOENT;
	length = channel ? iio_channel_attr_write(channel, attribute, text) :
			   iio_device_attr_write(device->iio, attribute, text);
	return length < 0 ? (int)length : 0;
}

/* Mirrors pass: some boards use them to mend a left-handed chip. */
static bool is_orthonormal(const double matrix[9])
{
	for (size_t i = 0; i < 3; i++) {
		for (size_t j = 0; j <= i; j++) {
			const double *a = &matrix[3 * i], *b = &matrix[3 * j];

			if (fabs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2] - (i == j)) > 0.02)
				return false;
		}
	}
	return true;
}

static int read_mount_matrix(struct imu_device *device, const struct channel *channel,
			     double matrix[9])
{
	static const double identity[9] = { 1, 0, 0, 0, 1, 0, 0, 0, 1 };
	const char *own = channel->iio ? iio_channel_attr_get_filename(channel->iio, MATRIX) : NULL;
	const char *filenames[3] = { own, "in_" MATRIX, MATRIX };
	char text[256] = "";

	for (size_t i = 0; i < ARRAY_SIZE(filenames); i++) {
		int error = device_read_named(device, filenames[i], text, sizeof(text));

		if (error == -ENOENT)
			continue;
		if (error)
			return device_problem(device, STATUS_FAILED, "cannot read %s: %s",
					      filenames[i], strerror(-error));
		if (parse_numbers(text, matrix, 9) && is_orthonormal(matrix))
			return STATUS_OK;
		return device_problem(
			device, STATUS_BAD_INPUT,
			"%s is '%s', which is no rotation; correct mount-matrix in the device tree",
			filenames[i], text);
	}
	memcpy(matrix, identity, sizeof(identity));
	return STATUS_OK;
}

static void read_filter(const struct channel *channel, struct imu_triad_info *triad)
{
	memset(triad->filter_type, 0, sizeof(triad->filter_type));
	if (!channel->iio || channel_read_number(channel, LOW_PASS, &triad->low_pass_hz))
		triad->low_pass_hz = NAN;
	else if (iio_channel_find_attr(channel->iio, "filter_type") &&
		 iio_channel_attr_read(channel->iio, "filter_type", triad->filter_type,
				       sizeof(triad->filter_type) - 1) < 0)
		triad->filter_type[0] = '\0';
}

static int describe_triad(struct imu_device *device, enum plumbline_channel first,
			  struct imu_triad_info *triad)
{
	const struct channel *channel = &device->channels.of[first];

	triad->range = channel_range(channel);
	read_filter(channel, triad);
	return read_mount_matrix(device, channel, triad->mount_matrix);
}

static void read_upright_matrix(struct imu_device *device)
{
	struct imu_info *info = &device->info;
	char text[256] = "";

	if (device_read_named(device, "upright_" MATRIX, text, sizeof(text)) ||
	    !parse_numbers(text, info->upright_matrix, 9) || !is_orthonormal(info->upright_matrix))
		memcpy(info->upright_matrix, info->accel.mount_matrix,
		       sizeof(info->upright_matrix));
}

double device_read_rate_hz(const struct imu_device *device)
{
	static const enum plumbline_channel order[] = { PLUMBLINE_CH_GX, PLUMBLINE_CH_AX,
							PLUMBLINE_CH_ROLL, PLUMBLINE_CH_PITCH,
							PLUMBLINE_CH_QX };
	char text[IMU_TEXT_SIZE];
	double rate_hz;

	for (size_t i = 0; i < ARRAY_SIZE(order); i++) {
		const struct channel *channel = &device->channels.of[order[i]];

		if (channel->iio && !channel_read_number(channel, RATE, &rate_hz))
			return fmax(rate_hz, 0);
	}
	if (device_read_text(device, RATE, text) && parse_numbers(text, &rate_hz, 1))
		return fmax(rate_hz, 0);
	return 0;
}

int device_describe(struct imu_device *device)
{
	struct imu_info *info = &device->info;
	int status = find_channels(device);

	if (!status)
		status = describe_triad(device, PLUMBLINE_CH_AX, &info->accel);
	if (!status)
		status = describe_triad(device, PLUMBLINE_CH_GX, &info->anglvel);
	if (status)
		return status;
	read_upright_matrix(device);
	info->device_rate_hz = device_read_rate_hz(device);
	info->rate_hz = info->device_rate_hz;
	info->delay_s = chip_delay_s(chip_find(info->name), info->device_rate_hz,
				     info->anglvel.low_pass_hz);
	device_read_text(device, "health", info->health);
	return STATUS_OK;
}

int device_open(struct imu_device *device, const struct iio_reader_options *options)
{
	struct imu_info *info = &device->info;
	int status;

	*device = (struct imu_device){ .options = options };
	status = open_context(device);
	if (!status)
		status = find_device(device);
	if (status)
		return status;
	snprintf(info->id, sizeof(info->id), "%s", iio_device_get_id(device->iio));
	snprintf(info->name, sizeof(info->name), "%s", or_empty(iio_device_get_name(device->iio)));
	snprintf(info->label, sizeof(info->label), "%s",
		 or_empty(iio_device_get_label(device->iio)));
	if (device->local)
		device->inode = current_inode(device);
	device->is_plumbline = iio_device_find_attr(device->iio, "health");
	return device_describe(device);
}

void device_recall(struct imu_device *device, struct device_memory *memory)
{
	device->memory = memory;
	if (device->inode != memory->inode) {
		memory->inode = device->inode;
		memory->change_count = 0;
		memory->range_is_chosen = false;
	}
}

void device_close(struct imu_device *device)
{
	if (device->context)
		iio_context_destroy(device->context);
	device->context = NULL;
}

int device_check_scales(struct imu_device *device)
{
	int result;

	if (!device_is_present(device))
		return device_problem(device, STATUS_FAILED, "the device has gone");
	result = channels_changed(&device->channels);
	if (result > 0)
		return device_problem(device, STATUS_FAILED, "a scale was changed");
	/* Some drivers answer nothing while their buffer runs. */
	if (result < 0 && result != -EBUSY)
		return device_problem(device, STATUS_FAILED, "cannot read its scale: %s",
				      strerror(-result));
	return STATUS_OK;
}

bool device_refresh_filter(struct imu_device *device)
{
	struct imu_triad_info *known = &device->info.accel, now = *known;

	read_filter(&device->channels.of[PLUMBLINE_CH_AX], &now);
	if (isnan(now.low_pass_hz) ||
	    (now.low_pass_hz == known->low_pass_hz && !strcmp(now.filter_type, known->filter_type)))
		return false;
	*known = now;
	return true;
}

bool health_is_doubtful(const char *health)
{
	return health[0] && strncmp(health, "alive", strlen("alive")) != 0;
}

bool device_poll(struct imu_device *device, struct imu_record *record)
{
	unsigned int required = device->options->required;
	char before[IMU_TEXT_SIZE], after[IMU_TEXT_SIZE];

	*record = (struct imu_record){ 0 };
	device_read_text(device, "health", before);
	for (int i = 0; i < PLUMBLINE_NUM_IIO_CHANNELS; i++) {
		const struct channel *channel = &device->channels.of[i];
		int error = channel->iio ? channel_poll(channel, record) : 0;

		if (!error)
			continue;
		device_problem(device, STATUS_FAILED, "reading %s fails: %s; %s",
			       iio_channel_get_id(channel->iio), strerror(-error),
			       error == -EBUSY ? "stop the program that reads its buffer" :
						 "check its supply and wiring, and the kernel log");
		if (required & BIT(i))
			return false;
	}
	/* The values may be from either side of a change of health. */
	device_read_text(device, "health", after);
	record->degraded |= health_is_doubtful(before) || health_is_doubtful(after);
	/* Another device may have taken over the id, and with it the files just read. */
	return record->present && (record->present & required) == required &&
	       device_is_present(device);
}
