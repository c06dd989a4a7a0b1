/* SPDX-License-Identifier: MIT */
/* The client of CiA 301's default SDO, expedited and segmented. */
#ifndef COMMISSION_SDO_CLIENT_H
#define COMMISSION_SDO_CLIENT_H

#include "commission/sensor.h"

#define SDO_DATA_MAX 127

struct sdo_data {
	uint8_t bytes[SDO_DATA_MAX + 1]; /* zero past the size */
	size_t size;
};

/* Sends the first request of an upload, and does not wait. */
void sdo_probe(struct bus *bus, uint8_t node_id, uint16_t index, uint8_t sub);

enum outcome sdo_upload(struct sensor *sensor, uint16_t index, uint8_t sub, struct sdo_data *data);
enum outcome sdo_download(struct sensor *sensor, uint16_t index, uint8_t sub, const void *bytes,
			  size_t size);

/* The type sets the width, whatever size the sensor states. */
enum outcome sdo_get(struct sensor *sensor, uint16_t index, uint8_t sub, enum value_type type,
		     int64_t *number);
enum outcome sdo_put(struct sensor *sensor, uint16_t index, uint8_t sub, enum value_type type,
		     int64_t number);

#endif
