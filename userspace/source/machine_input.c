// SPDX-License-Identifier: MIT
#include "source/machine_input.h"

#include <string.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "format/csv.h"
#include "os/iio_presence.h"
#include "plumbline/rotation.h"
#include "source/iio/device.h"
#include "source/imu_body.h"

/* Of a fused CAN sensor on a working machine, by the makers' datasheets. */
#define OWN_SIGMA_RAD (0.5 * RAD_PER_DEG)
#define FUSED_DEVICE_NAME "plumbline-fused"
#define IIO_PREFIX "iio:"

bool link_is_live(const struct link_config *config)
{
	return !strncmp(config->source, IIO_PREFIX, strlen(IIO_PREFIX));
}

static const char *device_of(const struct link_config *config)
{
	return config->source + strlen(IIO_PREFIX);
}

bool link_is_present(const struct link_config *config)
{
	return !link_is_live(config) || config->source_options.uri || !device_of(config)[0] ||
	       iio_is_present(device_of(config));
}

/* @has is the set of enum angle_column that the source gives. */
static int choose_angles(struct link_input *input, unsigned int has)
{
	const unsigned int both = BIT(ANGLE_COLUMN_ROLL) | BIT(ANGLE_COLUMN_PITCH);
	const struct link_config *config = input->config;
	enum hinge_axis hinge = config->pipeline.hinge;
	enum link_reads reads = config->reads;

	if (reads == READS_AUTO)
		reads = (has & both) == both ? READS_EULER : READS_HINGE;
	if (reads != READS_HINGE && (has & both) != both)
		return bad_input("%s: %s does not give both roll and pitch", config->where,
				 config->source);
	if (reads == READS_HINGE && (!has || !hinge))
		return bad_input("%s: [link %s] needs a hinge, and a source with an angle about it",
				 config->where, config->name);
	input->follower.hinge = hinge;
	input->follower.kind = reads == READS_EULER  ? ANGLES_EULER :
			       reads == READS_SLOPES ? ANGLES_SLOPES :
						       ANGLES_HINGE;
	if (has & BIT(ANGLE_COLUMN_HINGE))
		input->hinge_from = ANGLE_COLUMN_HINGE;
	else if (has == both)
		input->hinge_from = hinge == HINGE_X ? ANGLE_COLUMN_ROLL : ANGLE_COLUMN_PITCH;
	else
		input->hinge_from =
			has & BIT(ANGLE_COLUMN_ROLL) ? ANGLE_COLUMN_ROLL : ANGLE_COLUMN_PITCH;
	return STATUS_OK;
}

/*
 * The values to stream from a sensor that gives its own angles; 0 for a raw IMU. A channel that
 * the sensor does not send would hold up the buffer, so extras count only if they can be read now.
 */
static unsigned int probe_angles(const struct link_config *config)
{
	const struct iio_reader_options options = { .device = device_of(config),
						    .uri = config->source_options.uri,
						    .wanted = PLUMBLINE_CH_IIO,
						    .access = IMU_ACCESS_POLL };
	const unsigned int imu = PLUMBLINE_CH_FORCE | PLUMBLINE_CH_RATES;
	struct imu_record record = { 0 };
	struct imu_device device;
	unsigned int wanted = 0;

	if (!device_open(&device, &options) && device.info.values & PLUMBLINE_CH_TILT) {
		device_poll(&device, &record);
		wanted = PLUMBLINE_CH_TILT | (record.present & imu);
		if (!(record.present & PLUMBLINE_CH_TILT) && (record.present & imu) == imu)
			wanted = 0;
		if (!strcmp(device.info.name, FUSED_DEVICE_NAME))
			wanted = PLUMBLINE_CH_TILT | PLUMBLINE_CH_QUATERNION | PLUMBLINE_CH_RATES;
	}
	device_close(&device);
	return wanted;
}

static int open_inclinometer(struct link_input *input, unsigned int wanted)
{
	const struct link_config *config = input->config;
	const struct iio_reader_options options = {
		.device = device_of(config),
		.uri = config->source_options.uri,
		.trigger = config->source_options.trigger,
		.rate_hz = config->source_options.rate_hz,
		.keep_range = config->source_options.keep_range,
		.wanted = wanted | PLUMBLINE_CH_TILT,
		.access = IMU_ACCESS_STREAM,
	};
	int status = iio_reader_open(&options, &input->inclinometer);

	if (status)
		return status;
	iio_reader_info(input->inclinometer, &input->info);
	return choose_angles(
		input,
		(input->info.values & PLUMBLINE_CH(ROLL) ? BIT(ANGLE_COLUMN_ROLL) : 0) |
			(input->info.values & PLUMBLINE_CH(PITCH) ? BIT(ANGLE_COLUMN_PITCH) : 0));
}

static bool names_columns(const struct recording_format *format)
{
	for (int column = 0; column < COLUMNS; column++)
		if (format->names[column])
			return true;
	return false;
}

static int open_log(struct link_input *input, const char *path)
{
	const struct recording_format *format = &input->config->source_options.format;
	struct text_reader *reader;
	unsigned int has = 0;
	int status;

	if (format->axes || format->units[QUANTITY_TIME] || names_columns(format))
		return bad_input(
			"%s is a file of angles, to which axes, time-unit and columns do not "
			"apply; turn it with mount-rotation",
			path);
	status = text_reader_open(path, 0, &reader);
	if (status)
		return status;
	if (!angle_log_start(&input->log, reader))
		return bad_input("%s has no header with t, and roll, pitch or hinge", path);
	if (input->config->source_options.loop)
		return bad_input("%s: a file of angles cannot be played in a loop", path);
	for (int column = 0; column <= ANGLE_COLUMN_HINGE; column++)
		has |= input->log.fields[column] >= 0 ? BIT(column) : 0;
	return choose_angles(input, has);
}

/* A pipe can be read only once, and is taken for an IMU's. */
static bool is_angle_log(const char *path)
{
	struct text_reader *reader;
	struct angle_log log;
	struct stat status;
	bool is;

	if (stat(path, &status) || !S_ISREG(status.st_mode) || text_reader_open(path, 0, &reader))
		return false;
	is = angle_log_start(&log, reader) && !log.has_imu;
	text_reader_close(reader);
	return is;
}

static int open_source(struct link_input *input)
{
	const struct link_config *config = input->config;
	const char *path = link_config_file(config);
	bool wants_angles = config->reads > READS_IMU, may_choose = config->reads == READS_AUTO;

	if (link_is_live(config) && config->reads != READS_IMU) {
		unsigned int wanted = probe_angles(config);

		if (wanted || wants_angles)
			return open_inclinometer(input, wanted);
	}
	if (path &&
	    (wants_angles ||
	     (may_choose && !names_columns(&config->source_options.format) && is_angle_log(path))))
		return open_log(input, path);
	if (wants_angles)
		return bad_input("%s: %s gives no angles of its own", config->where,
				 config->source);
	return source_open(config->source, &config->source_options, &input->imu);
}

int link_input_open(struct link_input *input, const struct link_config *config)
{
	const struct pipeline_options *options = &config->pipeline;
	int status;

	*input = (struct link_input){ .config = config,
				      .offset_ns = llround(config->time_offset_s * NS_PER_S) };
	status = open_source(input);
	if (!status)
		status = pipeline_open(&input->pipeline, options, config->state_dir, input->imu);
	if (!status && config->has_state_dir && input->pipeline.correction.stored == STORE_ABSENT)
		report_warning("%s: '%s' holds no calibration or mounting for [link %s]",
			       config->where, config->state_dir, config->name);
	/* The estimator makes up for an IMU's delay. A sensor's own angles are simply older. */
	if (!input->imu && options->has_sensor_delay)
		input->offset_ns -= llround(options->sensor_delay_s * NS_PER_S);
	return status;
}

void link_input_close(struct link_input *input)
{
	if (input->imu)
		input->imu->close(input->imu);
	if (input->inclinometer)
		iio_reader_close(input->inclinometer);
	text_reader_close(input->log.reader);
	input->imu = NULL;
	input->inclinometer = NULL;
	input->log.reader = NULL;
}

bool link_input_is_open(const struct link_input *input)
{
	return input->imu || input->inclinometer || input->log.reader;
}

int link_input_fd(const struct link_input *input)
{
	if (input->inclinometer)
		return iio_reader_fd(input->inclinometer);
	return input->imu ? input->imu->fd : -1;
}

void link_input_follow(struct link_input *input, int64_t now_ns)
{
	if (input->imu)
		pipeline_follow(&input->pipeline, input->imu, now_ns);
	else
		correction_follow(&input->pipeline.correction, input->info.accel.mount_matrix,
				  now_ns);
}

static void take_angles(struct link_input *input, const struct angle_row *row)
{
	double sigma_rad = row->deg[ANGLE_COLUMN_SIGMA] * RAD_PER_DEG;
	double given_rad = input->config->sigma_rad;
	const struct correction *correction = &input->pipeline.correction;
	bool doubted = correction->stored == STORE_DAMAGED || correction->is_doubtful;

	input->next_ns = row->time_ns;
	input->angles = (struct own_angles){
		.roll_rad = row->deg[ANGLE_COLUMN_ROLL] * RAD_PER_DEG,
		.pitch_rad = row->deg[ANGLE_COLUMN_PITCH] * RAD_PER_DEG,
		.hinge_rad = row->deg[input->hinge_from] * RAD_PER_DEG,
		.accel_mps2 = { NAN, NAN, NAN },
		.gyro_radps = { NAN, NAN, NAN },
		.sigma_rad = sigma_rad > 0 ? fmax(sigma_rad, given_rad) :
			     given_rad	   ? given_rad :
					     OWN_SIGMA_RAD,
		.state = worse_state(row->state, doubted ? PL_STATE_DEGRADED : PL_STATE_GOOD),
	};
}

static enum source_result read_inclinometer(struct link_input *input)
{
	double body[PLUMBLINE_NUM_IIO_CHANNELS];
	struct imu_record record;

	if (!iio_reader_read(input->inclinometer, &record))
		return SOURCE_AGAIN;
	if (record.connection != input->connection)
		iio_reader_info(input->inclinometer, &input->info);
	input->connection = record.connection;
	imu_record_to_body(&input->info, &record, body);
	/* The order of our own device's angles depends on its --hinge. Its quaternion is one thing. */
	if (!isnan(body[PLUMBLINE_CH_QW])) {
		struct pl_euler euler = pl_quat_to_euler(pl_quat_normalize(
			(struct pl_quat){ body[PLUMBLINE_CH_QW], body[PLUMBLINE_CH_QX],
					  body[PLUMBLINE_CH_QY], body[PLUMBLINE_CH_QZ] }));

		body[PLUMBLINE_CH_ROLL] = euler.roll_rad * DEG_PER_RAD;
		body[PLUMBLINE_CH_PITCH] = euler.pitch_rad * DEG_PER_RAD;
	}
	take_angles(input, &(struct angle_row){
				   .time_ns = record.time_ns,
				   .deg = { body[PLUMBLINE_CH_ROLL], body[PLUMBLINE_CH_PITCH], NAN,
					    record.tilt_sigma_deg },
				   .state = record.degraded ? PL_STATE_DEGRADED : PL_STATE_GOOD,
			   });
	memcpy(input->angles.accel_mps2, &body[PLUMBLINE_CH_AX], sizeof(input->angles.accel_mps2));
	memcpy(input->angles.gyro_radps, &body[PLUMBLINE_CH_GX], sizeof(input->angles.gyro_radps));
	return SOURCE_SAMPLE;
}

static enum source_result read_log(struct link_input *input)
{
	struct angle_row row;
	enum text_result result = angle_log_read(&input->log, &row);

	if (result != TEXT_LINE)
		return result == TEXT_END ? SOURCE_END : SOURCE_ERROR;
	take_angles(input, &row);
	return SOURCE_SAMPLE;
}

static enum source_result read_next(struct link_input *input)
{
	enum source_result result;

	if (!input->imu)
		return input->inclinometer ? read_inclinometer(input) : read_log(input);
	result = input->imu->read(input->imu, &input->sample);
	input->next_ns = input->sample.time_ns;
	return result;
}

int64_t link_input_due_ns(struct link_input *input)
{
	int64_t due_ns;

	if (!input->has_next && input->ending == SOURCE_SAMPLE && link_input_is_open(input)) {
		enum source_result result = read_next(input);

		input->has_next = result == SOURCE_SAMPLE;
		if (result != SOURCE_AGAIN)
			input->ending = result;
	}
	if (!input->has_next)
		return TIME_NEVER;
	/* Within this limit, the difference of two stamps cannot overflow. */
	if (!__builtin_add_overflow(input->next_ns, input->offset_ns, &due_ns) &&
	    due_ns > -CSV_TIME_MAX_NS && due_ns < CSV_TIME_MAX_NS)
		return due_ns;
	report_error("%s: its stamps are out of range; check time-offset-s", input->config->source);
	input->has_next = false;
	input->ending = SOURCE_ERROR;
	return TIME_NEVER;
}
