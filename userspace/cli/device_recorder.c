// SPDX-License-Identifier: MIT
#include "cli/device_recorder.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "base/clock.h"
#include "format/csv.h"
#include "os/report.h"
#include "os/wall_clock.h"
#include "source/imu_body.h"

#define SILENCE_NS (2 * NS_PER_S)
/* So that a fast device cannot keep the loop from seeing a signal. */
#define BATCH_MAX 1024

static const struct {
	const char *name;
	enum plumbline_channel value;
	unsigned int decimals;
} columns[] = {
	{ "ax", PLUMBLINE_CH_AX, 6 },	    { "ay", PLUMBLINE_CH_AY, 6 },
	{ "az", PLUMBLINE_CH_AZ, 6 },	    { "gx", PLUMBLINE_CH_GX, 8 },
	{ "gy", PLUMBLINE_CH_GY, 8 },	    { "gz", PLUMBLINE_CH_GZ, 8 },
	{ "temp", PLUMBLINE_CH_TEMP, 2 },   { "qw", PLUMBLINE_CH_QW, 6 },
	{ "qx", PLUMBLINE_CH_QX, 6 },	    { "qy", PLUMBLINE_CH_QY, 6 },
	{ "qz", PLUMBLINE_CH_QZ, 6 },	    { "roll", PLUMBLINE_CH_ROLL, 4 },
	{ "pitch", PLUMBLINE_CH_PITCH, 4 }, { "yaw", PLUMBLINE_CH_YAW, 4 },
};

int recorder_open(struct recorder *recorder)
{
	const struct source_options *source = &recorder->options->source;
	const struct iio_reader_options device = {
		.device = recorder->name,
		.uri = source->uri,
		.trigger = source->trigger,
		.rate_hz = source->rate_hz,
		.keep_range = source->keep_range,
		.wanted = PLUMBLINE_CH_IIO,
		.access = IMU_ACCESS_STREAM,
	};
	int status = pipeline_open(&recorder->pipeline, &recorder->options->check, NULL,
				   &(struct source){ .is_sensor = true });

	if (status)
		return status;
	if (strchr(recorder->name, '+'))
		return source_open_iio(recorder->name, source, &recorder->pair);
	return iio_reader_open(&device, &recorder->reader);
}

void recorder_close(struct recorder *recorder)
{
	if (recorder->pair)
		recorder->pair->close(recorder->pair);
	if (recorder->reader)
		iio_reader_close(recorder->reader);
}

int recorder_fd(const struct recorder *recorder)
{
	return recorder->pair ? recorder->pair->fd : iio_reader_fd(recorder->reader);
}

/* Shows the pair's samples as the records of one device whose axes are forward-right-down. */
static bool read_pair(struct recorder *recorder, struct imu_record *record)
{
	static const struct imu_triad_info axes = { .mount_matrix = { 1, 0, 0, 0, -1, 0, 0, 0,
								      -1 } };
	struct pl_sample sample;

	if (recorder->pair->read(recorder->pair, &sample) != SOURCE_SAMPLE)
		return false;
	*record = (struct imu_record){
		.time_ns = sample.time_ns,
		.value[PLUMBLINE_CH_TEMP] = sample.temp_degc,
		.present = PLUMBLINE_CH_FORCE | PLUMBLINE_CH_RATES |
			   (sample.flags & PL_SAMPLE_HAS_TEMP ? PLUMBLINE_CH(TEMP) : 0),
		.clipped = (sample.flags & PL_SAMPLE_ACCEL_CLIPPED ? PLUMBLINE_CH_FORCE : 0) |
			   (sample.flags & PL_SAMPLE_GYRO_CLIPPED ? PLUMBLINE_CH_RATES : 0),
		.degraded = sample.flags & PL_SAMPLE_DEGRADED,
	};
	memcpy(&record->value[PLUMBLINE_CH_AX], sample.accel_mps2, sizeof(sample.accel_mps2));
	memcpy(&record->value[PLUMBLINE_CH_GX], sample.gyro_radps, sizeof(sample.gyro_radps));
	recorder->info.values = record->present;
	recorder->info.rate_hz = recorder->pair->rate_hz;
	recorder->info.accel = axes;
	recorder->info.anglvel = axes;
	return true;
}

/* Keeps recorder->info true for the record that it gives. */
static bool read_record(struct recorder *recorder, struct imu_record *record)
{
	if (recorder->pair)
		return read_pair(recorder, record);
	if (!iio_reader_read(recorder->reader, record))
		return false;
	if (!recorder->rows || record->connection != recorder->connection)
		iio_reader_info(recorder->reader, &recorder->info);
	recorder->connection = record->connection;
	return true;
}

static void write_header(struct recorder *recorder, const double body[PLUMBLINE_NUM_IIO_CHANNELS])
{
	recorder->written = recorder->info.values & ~(PLUMBLINE_CH_FORCE | PLUMBLINE_CH_RATES);
	for (int i = PLUMBLINE_CH_AX; i <= PLUMBLINE_CH_GZ; i++)
		recorder->written |=
			isnan(body[i]) ? 0 : BIT(i) & (PLUMBLINE_CH_FORCE | PLUMBLINE_CH_RATES);
	/* Only a device whose Z is down gives the attitude of the axes that the file is in. */
	if (!(recorder->info.upright_matrix[8] < 0))
		recorder->written &= ~PLUMBLINE_CH_QUATERNION;
	if (~recorder->written & (PLUMBLINE_CH_FORCE | PLUMBLINE_CH_RATES) &&
	    !(recorder->is_one_of_many && recorder->written & PLUMBLINE_CH_ANGLES))
		report_warning("%s lacks axes of acceleration or rate: recording what it has, "
			       "which is not enough for fuse",
			       recorder->name);
	fputc('t', recorder->stream);
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		if (recorder->written & BIT(columns[i].value))
			fprintf(recorder->stream, ",%s", columns[i].name);
	fputs(recorder->options->wall_clock ? ",wall_clock\n" : "\n", recorder->stream);
}

/* The file gets the raw values whatever the verdict: 'fuse' comes to the same one. */
static void check_row(struct recorder *recorder, const struct imu_record *record,
		      const double body[PLUMBLINE_NUM_IIO_CHANNELS])
{
	struct pl_sample sample = { .time_ns = record->time_ns };

	memcpy(sample.accel_mps2, &body[PLUMBLINE_CH_AX], sizeof(sample.accel_mps2));
	memcpy(sample.gyro_radps, &body[PLUMBLINE_CH_GX], sizeof(sample.gyro_radps));
	pipeline_check(&recorder->pipeline, &sample);
	recorder->clipped_rows += record->clipped & (PLUMBLINE_CH_FORCE | PLUMBLINE_CH_RATES) ||
				  sample.flags & SAMPLE_CLIPPED;
	recorder->frozen_rows += (sample.flags & SAMPLE_FROZEN) != 0;
	recorder->degraded_rows += record->degraded;
}

static void write_row(struct recorder *recorder, const struct imu_record *record)
{
	double body[PLUMBLINE_NUM_IIO_CHANNELS];
	char time_of_day[WALL_TIME_SIZE];
	struct csv_row row;

	imu_record_to_body(&recorder->info, record, body);
	if (!recorder->rows) {
		recorder->first_ns = record->time_ns;
		if (!recorder->is_one_of_many)
			recorder->origin_ns = record->time_ns;
		write_header(recorder, body);
	}
	/* An empty field there would make the whole file unreadable; a gap does not. */
	for (int i = PLUMBLINE_CH_AX; i <= PLUMBLINE_CH_GZ; i++)
		if (recorder->written & BIT(i) && isnan(body[i]))
			return;
	row.length = 0;
	csv_put_time(&row, record->time_ns - recorder->origin_ns);
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		if (recorder->written & BIT(columns[i].value))
			csv_put_real(&row, body[columns[i].value], columns[i].decimals);
	if (recorder->options->wall_clock)
		csv_put_word(&row, wall_time_format(record->time_ns + wall_clock_offset_ns(),
						    time_of_day));
	csv_end_row(&row, recorder->stream);
	recorder->rows++;
	check_row(recorder, record, body);
	recorder->last_ns = record->time_ns;
}

static bool is_over(const struct recorder *recorder, int64_t time_ns)
{
	return recorder->rows && recorder->options->duration_s &&
	       (double)(time_ns - recorder->origin_ns) >= recorder->options->duration_s * NS_PER_S;
}

bool recorder_take(struct recorder *recorder)
{
	struct imu_record record;

	for (int i = 0; i < BATCH_MAX && read_record(recorder, &record); i++) {
		if (is_over(recorder, record.time_ns))
			return false;
		if (!recorder->is_one_of_many || record.time_ns >= recorder->origin_ns)
			write_row(recorder, &record);
		if (recorder->rows == recorder->options->rows_wanted)
			return false;
	}
	if (fflush(recorder->stream) || ferror(recorder->stream))
		recorder->write_error = errno;
	return !recorder->write_error;
}

bool recorder_watch_silence(struct recorder *recorder, int64_t now_ns)
{
	double periods_ns = recorder->info.rate_hz ? 3 * NS_PER_S / recorder->info.rate_hz : 0;
	bool silent = (double)(now_ns - recorder->last_ns) > fmax(SILENCE_NS, periods_ns);

	if (silent && !recorder->silent)
		report_warning("%s has stopped sending; waiting for it, which leaves a gap in t",
			       recorder->name);
	recorder->silent = silent;
	return !(silent && is_over(recorder, now_ns));
}

void recorder_explain(struct recorder *recorder, char *text, size_t size)
{
	const char *cause = recorder->pair ? recorder->pair->explain(recorder->pair) : "";

	snprintf(text, size, "%s", cause ? cause : "");
	if (recorder->reader)
		iio_reader_explain(recorder->reader, text, size);
}

void recorder_summarize(const struct recorder *recorder)
{
	double length_s = (double)(recorder->last_ns - recorder->first_ns) / NS_PER_S;

	if (recorder->is_one_of_many)
		report("%s:", recorder->name);
	report("recorded %" PRId64 " rows in %.2f s (%.1f Hz)", recorder->rows, length_s,
	       length_s ? (double)(recorder->rows - 1) / length_s : 0);
	if (recorder->clipped_rows)
		report_warning("%" PRId64 " rows are at the end of the sensor's range; "
			       "give fuse --accel-range and --gyro-range",
			       recorder->clipped_rows);
	if (recorder->frozen_rows)
		report_warning("%" PRId64 " rows have frozen values; check the sensor",
			       recorder->frozen_rows);
	if (recorder->degraded_rows)
		report_warning("the device called %" PRId64 " rows degraded",
			       recorder->degraded_rows);
}
