// SPDX-License-Identifier: GPL-2.0-only
/*
 * The scan element that carries each sample's quality.
 *
 * Many readers enable every element that is listed, and count on the record that results. So
 * this one is listed only if list_quality is set. A reader that knows of it can always have it
 * through quality_en, for one run of the buffer.
 *
 * Either way it is the bit of the scan mask that follows the values. Where it is not listed,
 * that is the timestamp's index. IIO enables the timestamp by a flag and never sets its bit, so
 * setting the bit makes room for 64 more bits in front of the timestamp.
 */
#include <linux/bitops.h>
#include <linux/iio/buffer.h>
#include <linux/iio/buffer_impl.h>
#include <linux/iio/iio.h>
#include <linux/iio/plumbline_quality.h>
#include <linux/moduleparam.h>

#include "core/private.h"

static bool list_quality;
module_param(list_quality, bool, 0644);
MODULE_PARM_DESC(list_quality, "New devices list the quality as the scan element in_count0");

/* Returns true if it has added a channel behind those of the values. */
bool plumbline_quality_init(struct plumbline *pl)
{
	struct iio_chan_spec *chan = &pl->channels[pl->num_value_channels];

	if (!READ_ONCE(list_quality))
		return false;

	chan->type = IIO_COUNT;
	chan->indexed = true;
	chan->scan_index = pl->num_value_channels;
	chan->scan_type.sign = 'u';
	chan->scan_type.realbits = 64;
	chan->scan_type.storagebits = 64;
	chan->scan_type.endianness = IIO_CPU;
	return true;
}

bool plumbline_quality_is_requested(struct plumbline *pl)
{
	return test_bit(pl->num_value_channels, pl->indio_dev->buffer->scan_mask);
}

int plumbline_quality_request(struct plumbline *pl, bool on)
{
	int ret;

	ret = iio_device_claim_direct_mode(pl->indio_dev);
	if (ret)
		return ret;

	assign_bit(pl->num_value_channels, pl->indio_dev->buffer->scan_mask, on);
	iio_device_release_direct_mode(pl->indio_dev);
	return 0;
}

/* The next reader may not know of an element that is not listed, and so could not turn it off. */
void plumbline_quality_stream_ended(struct plumbline *pl)
{
	if (pl->channels[pl->num_value_channels].type == IIO_TIMESTAMP)
		clear_bit(pl->num_value_channels, pl->indio_dev->buffer->scan_mask);
}

/* A sample is degraded also if a value that its record leaves out is stale or has failed. */
u64 plumbline_quality_locked(struct plumbline *pl)
{
	u32 code;
	bool good = plumbline_health_locked(pl, &code) == PLUMBLINE_ALIVE;

	return (u64)pl->sigma_mdeg << PLUMBLINE_QUALITY_SIGMA_SHIFT |
	       pl->reason << PLUMBLINE_QUALITY_REASON_SHIFT |
	       (good ? PLUMBLINE_QUALITY_GOOD : PLUMBLINE_QUALITY_DEGRADED);
}
