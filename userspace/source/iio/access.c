// SPDX-License-Identifier: MIT
#include "source/iio/access.h"

#include "os/report.h"
#include "source/iio/tuning.h"

/* Returns STATUS_OK if the device is streaming, or else may be polled. */
static int judge_start(struct imu_device *device, enum stream_start result)
{
	const struct iio_reader_options *options = device->options;

	switch (result) {
	case STREAM_RUNNING:
		return STATUS_OK;
	case STREAM_NO_BUFFER:
		if (!options->trigger || options->trigger_is_optional)
			return STATUS_OK;
		return device_problem(
			device, STATUS_BAD_INPUT,
			"it has no buffer for a trigger to fill; leave out --trigger");
	case STREAM_UNUSABLE:
		if (options->access == IMU_ACCESS_STREAM)
			device_warn(device, "%s. Polling it instead", device->problem);
		return STATUS_OK;
	case STREAM_DENIED:
		return options->access == IMU_ACCESS_ANY ? STATUS_OK : STATUS_FAILED;
	case STREAM_BAD_TRIGGER:
		return STATUS_BAD_INPUT;
	default:
		return STATUS_FAILED;
	}
}

int access_start(struct stream *stream, struct imu_device *device, bool buffer_can_fill,
		 int batch_min, int stop_fd)
{
	bool may_stream = device->options->access != IMU_ACCESS_POLL && buffer_can_fill;
	enum stream_start claim = may_stream ? stream_claim(device) : STREAM_NO_BUFFER;
	int status = may_stream ? judge_start(device, claim) : STATUS_OK;

	if (!status)
		status = tuning_apply(device);
	if (!status)
		status = device_judge_scales(device);
	if (!status && claim == STREAM_RUNNING)
		status = judge_start(device, stream_start(stream, device, batch_min, stop_fd));
	if (!status && !stream->buffer)
		tuning_fit_polling(device);
	return status;
}

void access_describe_silence(const struct stream *stream, char *text, size_t size)
{
	const struct trigger *trigger = &stream->trigger;

	if (!stream->buffer)
		snprintf(
			text, size,
			"reading it through sysfs takes too long; wire its interrupt, or raise --source-timeout");
	else if (trigger->is_users)
		snprintf(text, size,
			 "its trigger '%s' does not fire; start it, or give another with --trigger",
			 trigger->name);
	else
		snprintf(
			text, size,
			"its driver puts nothing into the buffer; check the chip's supply and interrupt, and the kernel log");
}
