/* SPDX-License-Identifier: MIT */
/* What the user asks of "attach" for one sensor, from the command line or from a file. */
#ifndef CLI_ATTACH_REQUEST_H
#define CLI_ATTACH_REQUEST_H

#include "cli/model_choice.h"

#define REQUEST_NAME_SIZE 64
#define REQUEST_TEXT_SIZE 768

/* In the order of --help. */
enum request_option {
	REQUEST_CAN,
	REQUEST_PROTOCOL,
	REQUEST_ADDRESS,
	REQUEST_PASSIVE,
	REQUEST_CHOICE, /* stands for the options of a struct model_choice */
	REQUEST_WAIT,
	REQUEST_PATIENCE,
	REQUEST_MODE,
	REQUEST_RATE,
	REQUEST_LOW_PASS,
	REQUEST_TIMEOUT,
	REQUEST_STUCK,
	REQUEST_WINDOW,
	REQUEST_INVERT,
	REQUEST_MOUNT_MATRIX,
	REQUEST_SYNC_ID,
	REQUEST_TPDO1,
	REQUEST_TPDO2,
	REQUEST_TPDO3,
	REQUEST_TPDO4,
	REQUEST_RESOLUTION,
	REQUEST_VENDOR_ID,
	REQUEST_PRODUCT_CODE,
	REQUEST_UNSIGNED_ANGLES,
	REQUEST_J1939_NAME,
	REQUEST_AXIS_ORDER,
	REQUEST_LISTEN,
	REQUEST_REPLY_ID,
	REQUEST_EXTENDED,
	REQUEST_MODEL, /* the name by which the driver knows the choice; no option of its own */
	REQUEST_OPTIONS
};

/* All zeroes asks for nothing. */
struct request {
	char name[REQUEST_NAME_SIZE];
	/* Checked, and in the form that configfs takes. Empty if not given. */
	char text[REQUEST_OPTIONS][REQUEST_TEXT_SIZE];
	struct model_choice choice;
	/* From the choice, by request_finish(). The description is for a model that is not shipped. */
	char description[PLUMBLINE_DESCRIPTION_TEXT_SIZE];
};

extern const struct option_spec request_options[REQUEST_OPTIONS];

/* The name of the option's file in configfs, or NULL. */
const char *request_attribute(enum request_option option);

/* Both return an enum status. A message starts with @place: "" or "FILE:LINE: ". */
int request_set_name(struct request *request, const char *name, const char *place);
/* Reads any model, EDS or DBC, and checks that the options go together. */
int request_finish(struct request *request, const char *place);

/* Sets an option that the user has not given. @text is in the form that configfs takes. */
void request_suggest(struct request *request, enum request_option option, const char *text);
void request_suggest_number(struct request *request, enum request_option option, uint32_t number);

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

/* Fills in from the choice of model what the user has not given. Returns an enum status. */
int request_take_choice(struct request *request, const char *place);
/* Fills in from the EDS what the user has not given. Returns an enum status. */
int request_read_eds(struct request *request);
/* Reports that the EDS has nothing for the driver, and returns an enum status. */
int request_explain_eds(const struct request *request);

#endif
