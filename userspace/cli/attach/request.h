/* SPDX-License-Identifier: MIT */
/* What the user asks of "attach" for one sensor, from the command line or from a file. */
#ifndef CLI_ATTACH_REQUEST_H
#define CLI_ATTACH_REQUEST_H

#include <getopt.h>
#include <stdbool.h>
#include <stdint.h>

#define REQUEST_NAME_SIZE 64
#define REQUEST_TEXT_SIZE 768

enum request_option {
	REQUEST_CAN,
	REQUEST_PROTOCOL,
	REQUEST_ADDRESS,
	REQUEST_PASSIVE,
	REQUEST_MODEL,
	REQUEST_MODE,
	REQUEST_RATE,
	REQUEST_LOW_PASS,
	REQUEST_TIMEOUT,
	REQUEST_WINDOW,
	REQUEST_INVERT,
	REQUEST_MOUNT_MATRIX,
	REQUEST_SYNC_ID,
	REQUEST_TPDO1,
	REQUEST_TPDO2,
	REQUEST_TPDO3,
	REQUEST_TPDO4,
	REQUEST_RESOLUTION,
	REQUEST_UNSIGNED_ANGLES,
	REQUEST_J1939_NAME,
	REQUEST_AXIS_ORDER,
	REQUEST_LISTEN,
	REQUEST_REPLY_ID,
	REQUEST_EXTENDED,
	REQUEST_EDS,
	REQUEST_WAIT,
	REQUEST_PATIENCE,
	REQUEST_USER_OPTIONS,
	/* These two come only from an EDS. */
	REQUEST_VENDOR_ID = REQUEST_USER_OPTIONS,
	REQUEST_PRODUCT_CODE,
	REQUEST_OPTIONS
};

struct request {
	char name[REQUEST_NAME_SIZE];
	/* Checked, and in the form that configfs takes. Empty if not given. */
	char text[REQUEST_OPTIONS][REQUEST_TEXT_SIZE];
};

/* Fills in one entry for each user option, whose value is the enum request_option plus @base. */
void request_getopt_table(struct option *table, int base);

/* By name, in any letter case and with '_' for '-'. Returns -1 if there is none. */
int request_find_option(const char *key);

/* The name of the option's file in configfs, or NULL. */
const char *request_attribute(enum request_option option);

/* All three return an enum status. A message starts with @place: "" or "FILE:LINE: ". */
int request_set_name(struct request *request, const char *name, const char *place);
int request_set(struct request *request, enum request_option option, const char *value,
		const char *place);
/* Reads any EDS, and checks that the options go together. */
int request_finish(struct request *request, const char *place);

static inline bool request_has(const struct request *request, enum request_option option)
{
	return request->text[option][0];
}

static inline bool request_is_set(const struct request *request, enum request_option option)
{
	return request->text[option][0] == '1';
}

/* The channels are known without hearing from the sensor. */
bool request_gives_model(const struct request *request);

/* Fills in from the EDS what the user has not given. Returns an enum status. */
int request_read_eds(struct request *request);
/* Reports that the EDS has nothing for the driver, and returns an enum status. */
int request_explain_eds(const struct request *request);

#endif
