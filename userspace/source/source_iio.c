// SPDX-License-Identifier: MIT
/* iio:DEVICE, or iio:ACCEL+GYRO, where the gyro sets the pace. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "base/clock.h"
#include "fusion/accel_lag.h"
#include "os/report.h"
#include "source/iio/pair.h"
#include "source/source.h"
#include "source/unit_check.h"

#define NAMES_SIZE 256
#define EXPLANATION_SIZE 1024
#define UNIT_CHECK_SAMPLES_MIN 10
#define GEMAC_FACTORY_CUTOFF_HZ 5

struct input {
	struct iio_reader *reader;
	unsigned int connection;
	int64_t last_ns; /* of a separate device's latest record */
	struct imu_info info;
};

struct iio_source {
	struct source source;
	char spec[NAMES_SIZE], names[NAMES_SIZE]; /* as given, and cut at the '+' */
	struct input gyro; /* and the accelerometer, unless that has its own device */
	struct input accel;
	struct pl_accel_lag lag;
	struct pair pair;
	struct unit_check units;
	char explanation[EXPLANATION_SIZE];
};

static struct input *accel_input(struct iio_source *iio)
{
	return iio->accel.reader ? &iio->accel : &iio->gyro;
}

/* Only GEMAC's sensors are known to filter one quantity and not the other. */
static void follow_accel_filter(struct iio_source *iio, const struct imu_info *info)
{
	enum pl_lowpass_kind kind = PL_LOWPASS_OFF;
	double cutoff_hz = info->accel.low_pass_hz;

	if (!strncmp(info->name, "gemac", strlen("gemac")) &&
	    strcmp(info->accel.filter_type, "none") != 0)
		kind = strcmp(info->accel.filter_type, "butterworth") ? PL_LOWPASS_CRITICAL_8 :
									PL_LOWPASS_BUTTERWORTH_8;
	if (isnan(cutoff_hz))
		cutoff_hz = GEMAC_FACTORY_CUTOFF_HZ;
	if (!pl_accel_lag_init(&iio->lag, kind, cutoff_hz))
		report_warning(
			"%s: its %g Hz low-pass delays acceleration by %.2f s, so angles are marked degraded; raise in_accel_filter_low_pass_3db_frequency",
			iio->names, cutoff_hz, pl_lowpass_design_delay_s(kind, cutoff_hz));
}

static void follow_connection(struct iio_source *iio, struct input *input, unsigned int connection)
{
	if (connection == input->connection)
		return;
	input->connection = connection;
	iio_reader_info(input->reader, &input->info);
	if (input == accel_input(iio)) {
		follow_accel_filter(iio, &input->info);
		iio->source.accel_range_mps2 = input->info.accel.range;
		iio->pair.accel_rate_hz = input->info.rate_hz;
		memcpy(iio->source.mount_matrix, input->info.accel.mount_matrix,
		       sizeof(iio->source.mount_matrix));
	}
	if (input == &iio->gyro) {
		iio->source.rate_hz = input->info.rate_hz;
		iio->source.gyro_range_radps = input->info.anglvel.range;
		iio->source.delay_s = input->info.delay_s;
		iio->pair.gyro_rate_hz = input->info.rate_hz;
	}
}

static bool read_input(struct iio_source *iio, struct input *input, struct imu_record *record)
{
	if (!iio_reader_read(input->reader, record))
		return false;
	follow_connection(iio, input, record->connection);
	input->last_ns = record->time_ns;
	return true;
}

/* While the gyro has a backlog, the accelerations that go with it must not be dropped. */
static void queue_accelerations(struct iio_source *iio, bool gyro_is_drained)
{
	struct imu_record record;

	while ((gyro_is_drained || iio->pair.queue_count < PAIR_QUEUE_LENGTH) &&
	       read_input(iio, &iio->accel, &record))
		pair_add_accel(&iio->pair, &record);
}

static bool read_pair(struct iio_source *iio, struct imu_record *gyro)
{
	while (!pair_take(&iio->pair, gyro)) {
		bool got_gyro = read_input(iio, &iio->gyro, gyro);

		queue_accelerations(iio, !got_gyro);
		if (!got_gyro)
			return pair_take(&iio->pair, gyro);
		pair_add_gyro(&iio->pair, gyro);
	}
	return true;
}

static void make_sample(struct iio_source *iio, const struct imu_record *accel,
			const struct imu_record *gyro, struct pl_sample *sample)
{
	const struct imu_record *temp = accel->present & PLUMBLINE_CH(TEMP) ? accel : gyro;

	*sample = (struct pl_sample){ .time_ns = gyro->time_ns,
				      .temp_degc = temp->value[PLUMBLINE_CH_TEMP] };
	imu_triad_to_body(&accel_input(iio)->info.accel, &accel->value[PLUMBLINE_CH_AX],
			  sample->accel_mps2);
	imu_triad_to_body(&iio->gyro.info.anglvel, &gyro->value[PLUMBLINE_CH_GX],
			  sample->gyro_radps);
	if (temp->present & PLUMBLINE_CH(TEMP))
		sample->flags |= PL_SAMPLE_HAS_TEMP;
	if (accel->clipped & PLUMBLINE_CH_FORCE)
		sample->flags |= PL_SAMPLE_ACCEL_CLIPPED;
	if (gyro->clipped & PLUMBLINE_CH_RATES)
		sample->flags |= PL_SAMPLE_GYRO_CLIPPED;
	if (accel->degraded || gyro->degraded)
		sample->flags |= PL_SAMPLE_DEGRADED;
	pl_accel_lag_undo(&iio->lag, sample);
}

static enum source_result iio_read(struct source *source, struct pl_sample *sample)
{
	struct iio_source *iio = container_of(source, struct iio_source, source);
	struct imu_record gyro;

	while (iio->accel.reader ? read_pair(iio, &gyro) : read_input(iio, &iio->gyro, &gyro)) {
		const struct imu_record *accel = iio->accel.reader ? &iio->pair.accel : &gyro;

		if ((accel->present & PLUMBLINE_CH_FORCE) != PLUMBLINE_CH_FORCE ||
		    (gyro.present & PLUMBLINE_CH_RATES) != PLUMBLINE_CH_RATES)
			continue;
		make_sample(iio, accel, &gyro, sample);
		unit_check_add(&iio->units, sample);
		return SOURCE_SAMPLE;
	}
	return SOURCE_AGAIN;
}

static const char *iio_explain(struct source *source)
{
	struct iio_source *iio = container_of(source, struct iio_source, source);
	const struct input *silent = iio->accel.reader && iio->accel.last_ns < iio->gyro.last_ns ?
					     &iio->accel :
					     &iio->gyro;

	iio_reader_explain(silent->reader, iio->explanation, sizeof(iio->explanation));
	return iio->explanation;
}

static void iio_close(struct source *source)
{
	struct iio_source *iio = container_of(source, struct iio_source, source);

	/* A short run is told of wrong units too. */
	if (iio->units.samples >= UNIT_CHECK_SAMPLES_MIN)
		unit_check_finish(&iio->units);
	if (iio->accel.reader && source->fd >= 0)
		close(source->fd);
	if (iio->accel.reader)
		iio_reader_close(iio->accel.reader);
	if (iio->gyro.reader)
		iio_reader_close(iio->gyro.reader);
	free(iio);
}

static int open_input(struct iio_source *iio, struct input *input, const char *device,
		      const struct source_options *options, unsigned int required)
{
	struct iio_reader_options reader_options = {
		.device = device,
		.uri = options->uri,
		.trigger = options->trigger,
		.trigger_is_optional = required != (PLUMBLINE_CH_FORCE | PLUMBLINE_CH_RATES),
		.rate_hz = options->rate_hz,
		.keep_range = options->keep_range,
		.wanted = required | PLUMBLINE_CH(TEMP),
		.required = required,
	};
	int status;

	if (!device[0])
		return bad_input(
			"give the source as iio:DEVICE or iio:ACCEL+GYRO; iio_info lists the devices");
	status = iio_reader_open(&reader_options, &input->reader);
	if (!status)
		follow_connection(iio, input, 1);
	return status;
}

static int open_pair(struct iio_source *iio, const char *gyro_name,
		     const struct source_options *options)
{
	struct epoll_event event = { .events = EPOLLIN };
	int status = open_input(iio, &iio->accel, iio->names, options, PLUMBLINE_CH_FORCE);
	int fd;

	if (!status)
		status = open_input(iio, &iio->gyro, gyro_name, options, PLUMBLINE_CH_RATES);
	if (status)
		return status;
	if (options->trigger && !iio->accel.info.takes_trigger && !iio->gyro.info.takes_trigger)
		return bad_input("neither %s nor %s takes a trigger; leave out --trigger",
				 iio->names, gyro_name);
	fd = iio->source.fd = epoll_create1(EPOLL_CLOEXEC);
	if (fd < 0 || epoll_ctl(fd, EPOLL_CTL_ADD, iio_reader_fd(iio->accel.reader), &event) ||
	    epoll_ctl(fd, EPOLL_CTL_ADD, iio_reader_fd(iio->gyro.reader), &event))
		return fail("%s: cannot make descriptors: %s", iio->names, strerror(errno));
	return STATUS_OK;
}

static int open_devices(struct iio_source *iio, const char *names,
			const struct source_options *options)
{
	char *gyro_name = iio->names;
	int status;

	if (snprintf(iio->names, NAMES_SIZE, "%s", names) >= NAMES_SIZE)
		return bad_input("the IIO device's name is longer than %d characters",
				 NAMES_SIZE - 1);
	memcpy(iio->spec, iio->names, NAMES_SIZE);
	unit_check_init(&iio->units, iio->spec);
	iio->units.sensor_advice =
		"its driver's scales seem not to be in m/s2 and rad/s, as IIO requires; compare in_accel_scale and in_anglvel_scale with the data sheet, and correct the driver";
	strsep(&gyro_name, "+");
	if (gyro_name && strcmp(gyro_name, iio->names) != 0)
		return open_pair(iio, gyro_name, options);
	status = open_input(iio, &iio->gyro, iio->names, options,
			    PLUMBLINE_CH_FORCE | PLUMBLINE_CH_RATES);
	if (!status)
		iio->source.fd = iio_reader_fd(iio->gyro.reader);
	return status;
}

int source_open_iio(const char *device, const struct source_options *options,
		    struct source **source)
{
	struct iio_source *iio = calloc(1, sizeof(*iio));
	int status;

	if (!iio)
		return fail("out of memory");
	iio->source = (struct source){
		.read = iio_read, .close = iio_close, .explain = iio_explain, .live = true, .fd = -1
	};
	status = open_devices(iio, device, options);
	if (status)
		iio_close(&iio->source);
	else
		*source = &iio->source;
	return status;
}
