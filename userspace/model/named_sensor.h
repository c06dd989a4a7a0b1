/* SPDX-License-Identifier: MIT */
/* What the user says is on a bus. */
#ifndef MODEL_NAMED_SENSOR_H
#define MODEL_NAMED_SENSOR_H

#include "model/model.h"

#define NAMED_SENSORS_MAX 32
/* Wherever its frames come from. */
#define ADDRESS_ANY UINT32_MAX

enum axis_order {
	AXIS_ORDER_ASSUMED,
	AXIS_ORDER_YXZ, /* as J1939 has it */
	AXIS_ORDER_XYZ,
};

struct named_sensor {
	const struct model *model;
	uint32_t address; /* or ADDRESS_ANY */
	bool any_id_length; /* its identifiers may have 11 bits or 29 */
	uint32_t resolution; /* object 6000h; 0 for the model's */
	bool unsigned_angles;
	enum axis_order axis_order;
};

/* How far the frames that have been heard bear out a model that is only assumed. */
struct evidence {
	unsigned int pro, contra;
};

static inline void evidence_add(struct evidence *evidence, int plausibility)
{
	evidence->pro += plausibility > 0;
	evidence->contra += plausibility < 0;
}

static inline bool evidence_suffices(const struct evidence *evidence, const struct model *model)
{
	return evidence->pro >= evidence->contra && (evidence->pro || !model->needs_proof);
}

#endif
