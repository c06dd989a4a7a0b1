// SPDX-License-Identifier: MIT
/* Any bytes as a recording: the samples are finite and in order, and they can be plotted. */
#include <stdlib.h>
#include <string.h>

#include "plumbline/rotation.h"
#include "format/plot_attitude.h"
#include "source/recording.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void read_rows(struct recording *recording, struct attitude_plot *plot)
{
	int64_t last_ns = INT64_MIN;
	struct pl_sample sample;

	while (recording_read(recording, &sample) == SOURCE_SAMPLE) {
		const struct pl_estimate estimate = {
			.attitude = pl_quat_from_accel(sample.accel_mps2),
			.tilt_sigma_rad = fmin(fabs(sample.gyro_radps[0]), PL_PI),
			.state = sample.gyro_radps[1] < 0 ? PL_STATE_INVALID : PL_STATE_GOOD,
		};

		for (int axis = 0; axis < 3; axis++)
			if (!isfinite(sample.accel_mps2[axis]) ||
			    !isfinite(sample.gyro_radps[axis]))
				abort();
		if (sample.time_ns < last_ns || !isfinite(sample.speed_mps))
			abort();
		last_ns = sample.time_ns;
		attitude_plot_add(plot, sample.time_ns, &estimate,
				  recording->has_reference ? &recording->reference : NULL);
	}
}

/* A form feed parts two files. In an input of odd size, two columns go by number. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct recording_format format = { .wants_reference = true, .expects_upright = true };
	const uint8_t *second = memchr(data, '\f', size);
	size_t first_size = second ? (size_t)(second - data) : size;
	struct text_reader *readers[2] = { NULL };
	struct recording recording;

	if (size % 2) {
		format.names[COLUMN_T] = "1";
		format.names[COLUMN_AX] = "2";
	}
	if (text_reader_open_memory("fuzz", data, first_size, &readers[0]) ||
	    (second &&
	     text_reader_open_memory("second", second + 1, size - first_size - 1, &readers[1])))
		abort();
	messages_begin();
	if (!recording_start_pair(&recording, readers[0], readers[1], &format)) {
		struct attitude_plot plot;

		if (!attitude_plot_create(&plot, HINGE_NONE))
			abort();
		read_rows(&recording, &plot);
		if (recording.rows)
			plot_write_svg(plot.plot, "fuzz", stderr);
		free(plot.plot);
	}
	messages_end();
	recording_close(&recording);
	return 0;
}
