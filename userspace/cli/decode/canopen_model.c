// SPDX-License-Identifier: MIT
#include "cli/decode/canopen_model.h"

static const struct object_meaning profile_meanings[] = {
	{ 0x1001, 0, 0, MEANING_ERROR_REGISTER, FIELDS, 0 },
	{ 0x6010, 0, 0, MEANING_SLOPE, FIELD_PITCH, 0x6000 },
	{ 0x6020, 0, 0, MEANING_SLOPE, FIELD_ROLL, 0x6000 },
	{ 0x6110, 0, 0, MEANING_SLOPE, FIELD_PITCH, 0x6000 },
	{ 0x6120, 0, 0, MEANING_SLOPE, FIELD_ROLL, 0x6000 },
	{ 0x6511, 0, 0, MEANING_VALUE, FIELD_TEMP, 0 },
	{ 0 },
};

static const struct object_meaning sq_gix_meanings[] = {
	{ 0x3101, 1, 4, MEANING_INPUT, FIELD_SPEED, 0x3010 },
	{ 0x3102, 1, 4, MEANING_INPUT, FIELD_SPEED, 0x3010 },
	{ 0x3110, 1, 1, MEANING_INPUT, FIELD_HEADING, 0 },
	{ 0x4000, 1, 3, MEANING_VALUE, FIELD_AX, 0 },
	{ 0x4001, 1, 3, MEANING_VALUE, FIELD_GX, 0 },
	{ 0x4002, 0, 0, MEANING_VALUE, FIELD_GY, 0 },
	{ 0x4003, 0, 0, MEANING_VALUE, FIELD_GX, 0 },
	{ 0x4005, 0, 0, MEANING_VALUE, FIELD_YAW, 0x6000 },
	{ 0x4006, 0, 0, MEANING_VALUE, FIELD_YAW, 0x6000 },
	{ 0x4007, 1, 3, MEANING_VALUE, FIELD_QX, 0 },
	{ 0x4007, 4, 4, MEANING_VALUE, FIELD_QW, 0 },
	{ 0x4013, 0, 0, MEANING_FAULTS, FIELDS, 0 },
	{ 0 },
};

static const struct object_meaning gemac_meanings[] = {
	{ 0x3102, 1, 3, MEANING_VALUE, FIELD_AX, 0 },
	{ 0x3102, 4, 6, MEANING_VALUE, FIELD_AX, 0 },
	{ 0x3103, 1, 3, MEANING_VALUE, FIELD_GX, 0 },
	{ 0 },
};

static const struct object_meaning ram900s_meanings[] = {
	{ 0x3000, 1, 2, MEANING_VALUE, FIELD_AX, 0x6000 },
	{ 0x3000, 4, 4, MEANING_VALUE, FIELD_AXY, 0x6000 },
	{ 0 },
};

static const struct object_meaning cia410_meanings[] = {
	{ 0x5000, 1, 3, MEANING_VALUE, FIELD_AX, 0 },
	{ 0x5001, 1, 3, MEANING_VALUE, FIELD_GX, 0 },
	{ 0x5002, 1, 3, MEANING_VALUE, FIELD_QX, 0 },
	{ 0x5002, 4, 4, MEANING_VALUE, FIELD_QW, 0 },
	{ 0x5003, 0, 0, MEANING_VALUE, FIELD_YAW, 0 },
	{ 0x5004, 0, 0, MEANING_VALUE, FIELD_SIGMA, 0 },
	{ 0x5005, 0, 0, MEANING_STATE, FIELDS, 0 },
	{ 0x5100, 1, 4, MEANING_INPUT, FIELD_SPEED, 0 },
	{ 0x5101, 1, 1, MEANING_INPUT, FIELD_HEADING, 0 },
	{ 0 },
};

const struct canopen_model canopen_models[CANOPEN_MODELS] = {
	{ &sq_gix_personality, 0x5351, { 2150 }, .meanings = sq_gix_meanings },
	{ &gemac_canopen_personality,
	  0x159,
	  { 0x6603, 0x69ec },
	  .is_z_up = true,
	  .pads_pdos = true,
	  .meanings = gemac_meanings },
	{ &ram900s_personality, 0xec, { 0x50 }, .is_z_up = true, .meanings = ram900s_meanings },
	{ &cia410_personality, .meanings = cia410_meanings },
};

static const struct object_meaning *find(const struct object_meaning *meaning, unsigned int index,
					 unsigned int sub)
{
	for (; meaning->index; meaning++)
		if (meaning->index == index && sub >= meaning->first_sub &&
		    sub <= meaning->last_sub)
			return meaning;
	return NULL;
}

const struct object_meaning *canopen_meaning(const struct canopen_model *model, unsigned int index,
					     unsigned int sub)
{
	const struct object_meaning *meaning = find(model->meanings, index, sub);

	return meaning ? meaning : find(profile_meanings, index, sub);
}
