/* SPDX-License-Identifier: MIT */
/* A sensor on a bus, whatever its protocol. Each protocol has a struct master. */
#ifndef COMMISSION_SENSOR_H
#define COMMISSION_SENSOR_H

#include "base/util.h"
#include "commission/bus.h"
#include "commission/parameter.h"
#include "model/model.h"

#define SENSOR_PARAMETERS_MAX 2048
#define STATE_UNKNOWN (-1)
/* Writing to flash or EEPROM takes seconds on some sensors. */
#define SAVE_TIMEOUT_NS (5 * NS_PER_S)

/* With anything but DONE, sensor.why has the cause in words. */
enum outcome {
	DONE,
	SILENT,
	ABSENT, /* the sensor has no such thing */
	REFUSED, /* refused, or answered with nonsense */
};

/* In the order of object 1018h. */
enum {
	ID_VENDOR,
	ID_PRODUCT,
	ID_REVISION,
	ID_SERIAL,
	ID_WORDS
};

#define OVERHEARD_MAX 32

/* The sensors of a protocol of requests that listening has shown. */
struct overheard {
	struct overheard_sensor {
		uint32_t address;
		canid_t reply_id;
		bool address_is_guessed;
	} sensors[OVERHEARD_MAX];
	size_t count;
	canid_t suspects[OVERHEARD_MAX]; /* a ring of identifiers, for the master's own use */
	unsigned int suspect_count;
};

struct sensor;

struct master {
	const char *protocol; /* as in --protocol */
	uint32_t address_min, address_max;
	const char *address_range; /* in words */
	uint32_t usual_address; /* or 0 */
	/* For a protocol of requests: the model of its sensors, and what a frame shows of one. */
	const char *model;
	void (*overhear)(struct overheard *overheard, const struct can_frame *frame);
	/* Finds the sensor at its address, and sets its identity and model. Only reads. */
	enum outcome (*identify)(struct sensor *sensor);
	/* Optional: refuses if two devices answer at the address. Only reads. */
	enum outcome (*check_alone)(struct sensor *sensor);
	/* May settle the type of a parameter whose type is unknown. */
	enum outcome (*read)(struct sensor *sensor, struct parameter *parameter,
			     struct value *value);
	enum outcome (*write)(struct sensor *sensor, const struct parameter *parameter,
			      const struct value *value);
	enum outcome (*save)(struct sensor *sensor);
	/* The sensor is then expected at @address. */
	enum outcome (*restart)(struct sensor *sensor, uint32_t address);
	/* Looks once for the same sensor after a restart. May correct its address. */
	enum outcome (*find_again)(struct sensor *sensor);
	bool (*address_in_use)(struct sensor *sensor, uint32_t address);
	/* Optional: returns the sensor to the state in which it was found. */
	void (*release)(struct sensor *sensor);
};

extern const struct master canopen_master, j1939_master;
/* The one whose sensors take requests on an identifier, and reply on another. */
extern const struct master *const request_master;

struct sensor {
	struct bus *bus;
	const struct master *master;
	uint32_t address;
	const struct model *model;
	uint32_t identity[ID_WORDS];
	char device_name[64]; /* as the sensor gives it; may be empty */
	unsigned int resolution; /* object 6000h; 0 until it is known */
	/* Set by the caller: the name under which the driver reads this sensor, or NULL. */
	const char *attached_as;
	const struct model *given_model; /* likewise: in place of the one that its identity gives */

	/* CANopen */
	bool by_lss; /* chosen by its identity, not by its address */
	uint32_t device_type;
	bool has_slopes, has_wide_slopes;
	int found_state; /* NMT state, once it has mattered; or STATE_UNKNOWN */
	bool state_disturbed;
	uint32_t abort_code; /* the latest */
	int lss_address, lss_bitrate; /* what the next save is to set, or -1 */
	/* J1939 */
	uint64_t name;
	uint8_t own_address;
	int commanded_address; /* what the next restart is to set, or -1 */
	/* A protocol of requests */
	canid_t reply_id;

	char why[WHY_SIZE];
	size_t parameter_count;
	struct parameter parameters[SENSOR_PARAMETERS_MAX];
};

struct eds;

/* For help and messages. */
extern const char master_names[];

const struct master *master_find(const char *protocol);
/* The best match for the sensor's identity. Some model matches any CANopen device. */
const struct model *model_match(const struct sensor *sensor);
const struct model *model_find(const char *name);
/* Whether a file with these codes was made for the sensor's model. */
bool model_fits(const struct sensor *sensor, uint32_t vendor, uint32_t product);

void sensor_init(struct sensor *sensor, struct bus *bus, const struct master *master,
		 uint32_t address);
/* Identifies the sensor and lists its parameters. Returns an enum status. */
int sensor_open(struct sensor *sensor);
/* Adds the objects of a vendor's file. Returns an enum status: another model's is refused. */
int sensor_add_eds(struct sensor *sensor, const struct eds *eds);
/* Finds a name, or INDEX[:SUB][/TYPE]. If not, returns NULL with sensor.why. */
struct parameter *sensor_parameter(struct sensor *sensor, const char *name);
/* The first parameter that has @flag, or NULL. */
struct parameter *sensor_parameter_with(struct sensor *sensor, enum parameter_flag flag);

/* Also reads the resolution, where the value depends on it. */
enum outcome sensor_read(struct sensor *sensor, struct parameter *parameter, struct value *value);
enum outcome sensor_need_resolution(struct sensor *sensor);

/* Notes the cause, and returns @outcome. */
__printf(3, 4) enum outcome
	sensor_why(struct sensor *sensor, enum outcome outcome, const char *format, ...);
/* Reports "IFACE address N: ...: why", or the bus's own error. Returns STATUS_FAILED. */
__printf(2, 3) int sensor_fail(const struct sensor *sensor, const char *format, ...);

bool address_is_valid(const struct master *master, uint32_t address);

#define ADDRESS_TEXT_SIZE 12
/* As --address takes it. Returns @text. */
const char *address_text(const struct master *master, uint32_t address,
			 char text[ADDRESS_TEXT_SIZE]);

#endif
