/* SPDX-License-Identifier: MIT */
/* A kind of sensor, as its model file gives it. See Documentation/model-files.rst. */
#ifndef MODEL_MODEL_H
#define MODEL_MODEL_H

#include <linux/iio/plumbline_description.h>
#include <string.h>

#include "canopen/profile.h"
#include "model/parameter.h"

#define MODEL_TEXT_SIZE 320
#define MODEL_PDOS 4
#define MODEL_PARAMETERS_MAX 160
#define MODEL_CHOICES_MAX 192
#define MODEL_WORDS_SIZE 2048

enum model_axes {
	MODEL_AXES_UNKNOWN, /* its source does not say, so values keep the signs that they are sent with */
	MODEL_AXES_FRD,
	MODEL_AXES_FLU,
};

struct model {
	struct plumbline_description description; /* the part that the driver takes too */
	char title[MODEL_TEXT_SIZE];
	char source[MODEL_TEXT_SIZE];
	char confirm[MODEL_TEXT_SIZE]; /* what the user has yet to check, or empty */
	char advice[MODEL_TEXT_SIZE]; /* the cure if its axes are in doubt, or empty */
	char message_names[PLUMBLINE_MAX_MESSAGES][PLUMBLINE_NAME_SIZE];
	enum model_axes axes;
	bool is_shipped; /* and unchanged, so the driver knows it by its name */
	bool has_address;
	bool may_be_assumed; /* by "decode", at its factory address, if all its frames fit */
	bool needs_proof; /* and only if their contents do, since many sensors send such frames */

	/* CANopen */
	char device_name[64]; /* what 1008h starts with, where the codes do not tell the model */
	uint32_t tpdo_ids[MODEL_PDOS]; /* as in 1800h:01; 0 for the node's default */
	uint32_t rpdos[MODEL_PDOS][PLUMBLINE_MAX_ENTRIES];
	uint16_t input_resolution_index; /* the object that scales RPDOs, as 6000h does TPDOs */
	uint32_t input_resolution;
	enum co_restore restore;
	bool pads_pdos;

	/* For "get" and "set". The pointers in @parameters lead into @choices and @words. */
	unsigned int rpdo_count, tpdo_count;
	bool is_complete; /* @parameters has every setting that is safe to copy */
	size_t parameter_count, choice_count, words_used;
	struct parameter parameters[MODEL_PARAMETERS_MAX];
	struct choice choices[MODEL_CHOICES_MAX];
	char words[MODEL_WORDS_SIZE];
};

/* The shipped models and the user's own. */
struct model_list {
	const struct model *const *models;
	size_t count;
};

static inline bool model_speaks(const struct model *model, const char *protocol)
{
	return !strcmp(model->description.protocol, protocol);
}

/* As in a model file, and as the columns of "decode". */
extern const char *const channel_names[PLUMBLINE_NUM_CHANNELS];
/* The order of those columns. */
extern const enum plumbline_channel channel_order[PLUMBLINE_NUM_CHANNELS];

/* By its name, or else by the name of its IIO device, which a renamed model keeps. Or NULL. */
const struct model *model_named(const struct model_list *list, const char *name);

/* What a CANopen node says of itself. */
struct node_identity {
	uint32_t vendor, product;
	const char *device_name; /* NULL if it is not known */
};

/* The model that says it is this node's, or NULL. */
const struct model *model_of_node(const struct model_list *list,
				  const struct node_identity *identity);
const struct model *model_of_j1939_name(const struct model_list *list, uint64_t name);

/* Whether any of its values is scaled by object 6000h. */
bool model_follows_resolution(const struct model *model);

/* Whether its identifiers are sums with its address, and whether they depend on that at all. */
bool model_adds_address(const struct model *model);
bool model_takes_address(const struct model *model);

/* Takes the sensor's frames to be in @axes, whatever the model has said so far. */
void model_set_axes(struct model *model, enum model_axes axes);

/* The channels that change their sign between forward-right-down and forward-left-up. */
#define CHANNELS_TURNED_OVER                                                         \
	(PLUMBLINE_CH(QY) | PLUMBLINE_CH(QZ) | PLUMBLINE_CH(AY) | PLUMBLINE_CH(AZ) | \
	 PLUMBLINE_CH(GY) | PLUMBLINE_CH(GZ) | PLUMBLINE_CH(PITCH) | PLUMBLINE_CH(YAW))

#endif
