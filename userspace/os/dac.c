// SPDX-License-Identifier: MIT
#include "os/dac.h"

#include <errno.h>
#include <iio.h>
#include <string.h>

#include "os/report.h"

static int find_channel(struct dac *dac)
{
	const char *colon = strrchr(dac->spec, ':');
	struct iio_device *device;
	char name[128];

	if (!colon)
		return bad_input("DAC %s: give DEVICE:CHANNEL, as in ad5755:current0", dac->spec);
	snprintf(name, sizeof(name), "%.*s", (int)(colon - dac->spec), dac->spec);
	dac->context = iio_create_local_context();
	device = dac->context ? iio_context_find_device(dac->context, name) : NULL;
	if (!device)
		return bad_input("DAC %s: no such IIO device; 'iio_attr -d' lists them", dac->spec);
	dac->channel = iio_device_find_channel(device, colon + 1, true);
	if (!dac->channel || !iio_channel_find_attr(dac->channel, "raw"))
		return bad_input("DAC %s: no such output; 'iio_attr -o -c %s' lists them",
				 dac->spec, name);
	return STATUS_OK;
}

int dac_open(struct dac *dac, const char *spec)
{
	enum iio_chan_type type;
	int status;

	*dac = (struct dac){ .spec = spec, .raw = -1 };
	status = find_channel(dac);
	if (status)
		return status;
	type = iio_channel_get_type(dac->channel);
	dac->is_current = type == IIO_CURRENT;
	if ((!dac->is_current && type != IIO_VOLTAGE) ||
	    iio_channel_attr_read_double(dac->channel, "scale", &dac->scale) || !(dac->scale > 0))
		return bad_input("DAC %s is not a current or voltage output with a scale", spec);
	if (iio_channel_attr_read_double(dac->channel, "offset", &dac->offset))
		dac->offset = 0;
	return STATUS_OK;
}

void dac_close(struct dac *dac)
{
	if (dac->context)
		iio_context_destroy(dac->context);
	*dac = (struct dac){ 0 };
}

bool dac_write(struct dac *dac, double value)
{
	long long raw = to_counts(value / dac->scale - dac->offset, 0, INT32_MAX);
	int error;

	if (raw == dac->raw)
		return true;
	error = iio_channel_attr_write_longlong(dac->channel, "raw", raw);
	if (error && !dac->failing)
		report_error("DAC %s: cannot write %.3f %s: %s", dac->spec, value,
			     dac->is_current ? "mA" : "mV", strerror(-error));
	/* Writing the fallback works, and must not make the next refusal news again. */
	dac->failing = error || (dac->failing && !raw);
	dac->raw = error ? -1 : raw;
	return !error;
}
