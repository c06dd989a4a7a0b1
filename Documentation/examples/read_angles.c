// SPDX-License-Identifier: MIT
/* cc -o read_angles read_angles.c -liio && ./read_angles boom */
#include <iio.h>
#include <stdio.h>

static double degrees(const struct iio_buffer *buffer, const struct iio_channel *channel)
{
	const struct iio_data_format *format = iio_channel_get_data_format(channel);
	union {
		int16_t s16;
		int32_t s32;
	} raw;

	iio_channel_convert(channel, &raw, iio_buffer_first(buffer, channel));
	return format->scale * (format->length == 16 ? raw.s16 : raw.s32);
}

int main(int argc, char **argv)
{
	struct iio_context *context = iio_create_default_context();
	struct iio_device *device =
		context && argc == 2 ? iio_context_find_device(context, argv[1]) : NULL;
	struct iio_channel *roll =
		device ? iio_device_find_channel(device, "incli_x", false) : NULL;
	struct iio_channel *pitch = roll ? iio_device_find_channel(device, "incli_y", false) : NULL;
	struct iio_buffer *buffer;

	if (!pitch) {
		fprintf(stderr, "usage: read_angles LABEL, of a two-axis inclinometer\n");
		return 2;
	}
	iio_channel_enable(roll);
	iio_channel_enable(pitch);
	buffer = iio_device_create_buffer(device, 1, false);
	/* A stale sensor gives no records, so the refill times out. Never keep the old angle. */
	while (buffer && iio_buffer_refill(buffer) > 0) {
		printf("roll %.2f pitch %.2f\n", degrees(buffer, roll), degrees(buffer, pitch));
		fflush(stdout);
	}
	perror(argv[1]);
	if (buffer)
		iio_buffer_destroy(buffer);
	iio_context_destroy(context);
	return 1;
}
