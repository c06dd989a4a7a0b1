// SPDX-License-Identifier: GPL-2.0-only
/* The CANopen sensors that the driver knows. A new one is a table of objects and a row. */
#include <linux/kernel.h>

#include "can/canopen/canopen.h"

#define I16(index, sub) CANOPEN_OBJECT(index, sub, 16)

/* A thousandth of a degree */
#define SLOPE_STEP_PICO 1000000000

static const struct plumbline_canopen_object plumbline_common_objects[] = {
	{ CANOPEN_TEMPERATURE, PLUMBLINE_TEMP },
	{ CANOPEN_ERROR_REGISTER, PLUMBLINE_CANOPEN_ERRORS, .is_unsigned = true },
	{},
};

static const struct plumbline_canopen_object plumbline_slope_objects[] = {
	{ CANOPEN_LONGITUDINAL_32, PLUMBLINE_INCLI_Y },
	{ CANOPEN_LATERAL_32, PLUMBLINE_INCLI_X },
	{ CANOPEN_LONGITUDINAL_16, PLUMBLINE_INCLI_Y },
	{ CANOPEN_LATERAL_16, PLUMBLINE_INCLI_X },
	{},
};

static const struct plumbline_canopen_object plumbline_sq_gix_objects[] = {
	{ I16(0x4000, 1), PLUMBLINE_ACCEL_X },
	{ I16(0x4000, 2), PLUMBLINE_ACCEL_Y },
	{ I16(0x4000, 3), PLUMBLINE_ACCEL_Z },
	{ I16(0x4001, 1), PLUMBLINE_ANGLVEL_X, .limit = 3000 },
	{ I16(0x4001, 2), PLUMBLINE_ANGLVEL_Y, .limit = 3000 },
	{ I16(0x4001, 3), PLUMBLINE_ANGLVEL_Z, .limit = 3000 },
	{ CANOPEN_OBJECT(0x4006, 0, 32), PLUMBLINE_INCLI_Z, .is_unsigned = true },
	{ I16(0x4005, 0), PLUMBLINE_INCLI_Z, .is_unsigned = true },
	{ I16(0x4007, 1), PLUMBLINE_QUAT_X },
	{ I16(0x4007, 2), PLUMBLINE_QUAT_Y },
	{ I16(0x4007, 3), PLUMBLINE_QUAT_Z },
	{ I16(0x4007, 4), PLUMBLINE_QUAT_W },
	{},
};

/* Its accuracy warning comes with no EMCY, so the limit of 250 degrees a second is here. */
static const struct plumbline_canopen_object plumbline_gemac_objects[] = {
	{ I16(0x3102, 1), PLUMBLINE_ACCEL_X },
	{ I16(0x3102, 2), PLUMBLINE_ACCEL_Y },
	{ I16(0x3102, 3), PLUMBLINE_ACCEL_Z },
	{ I16(0x3103, 1), PLUMBLINE_ANGLVEL_X, .limit = PLUMBLINE_GEMAC_RATE_LIMIT },
	{ I16(0x3103, 2), PLUMBLINE_ANGLVEL_Y, .limit = PLUMBLINE_GEMAC_RATE_LIMIT },
	{ I16(0x3103, 3), PLUMBLINE_ANGLVEL_Z, .limit = PLUMBLINE_GEMAC_RATE_LIMIT },
	{},
};

/* Its datasheet calls the third band both Z and the magnitude, so that one is left alone. */
static const struct plumbline_canopen_object plumbline_ram900s_objects[] = {
	{ I16(0x3000, 1), PLUMBLINE_ACCEL_X, .limit = 2000000 },
	{ I16(0x3000, 2), PLUMBLINE_ACCEL_Y, .limit = 2000000 },
	{ I16(0x3000, 4), PLUMBLINE_ACCEL_XY, .limit = 2000000 },
	{},
};

static const struct plumbline_canopen_object plumbline_cia410_objects[] = {
	{ I16(0x5000, 1), PLUMBLINE_ACCEL_X },
	{ I16(0x5000, 2), PLUMBLINE_ACCEL_Y },
	{ I16(0x5000, 3), PLUMBLINE_ACCEL_Z },
	{ I16(0x5001, 1), PLUMBLINE_ANGLVEL_X },
	{ I16(0x5001, 2), PLUMBLINE_ANGLVEL_Y },
	{ I16(0x5001, 3), PLUMBLINE_ANGLVEL_Z },
	{ I16(0x5002, 1), PLUMBLINE_QUAT_X },
	{ I16(0x5002, 2), PLUMBLINE_QUAT_Y },
	{ I16(0x5002, 3), PLUMBLINE_QUAT_Z },
	{ I16(0x5002, 4), PLUMBLINE_QUAT_W },
	{ I16(0x5003, 0), PLUMBLINE_INCLI_Z, .is_unsigned = true, .resolution = 10 },
	{ CANOPEN_OBJECT(0x5005, 0, 8), PLUMBLINE_CANOPEN_STATE, .is_unsigned = true },
	{},
};

/* Event timers count whole milliseconds. */
static const u32 plumbline_rates_mhz[] = {
	1000,	2000,	5000,	10000,	20000,	25000,	 50000,
	100000, 125000, 200000, 250000, 500000, 1000000,
};

#define RATES(first, number)                                             \
	{                                                                \
		.values = &plumbline_rates_mhz[first], .count = (number) \
	}

const struct plumbline_canopen_model plumbline_canopen_models[] = {
	{
		.name = "sq-gix",
		.vendor_id = 0x5351,
		.product_codes = { 2150 },
		.objects = plumbline_sq_gix_objects,
		.has_slopes = true,
		.scale_nano = {
			[PLUMBLINE_ROTATION] = PLUMBLINE_SCALE(1, 10000),
			[PLUMBLINE_ACCELERATION] = PLUMBLINE_SCALE_G(1, 1000),
			[PLUMBLINE_RATE] = PLUMBLINE_SCALE_DEG(1, 10),
		},
		.scaled = PLUMBLINE_ANGLE,
		.step_pico = SLOPE_STEP_PICO,
		.resolution = 10,
		.z_down = true,
		.rates = RATES(3, 8), /* 10 to 250 Hz */
		.pdos = {
			{ CANOPEN_LONGITUDINAL_16, CANOPEN_LATERAL_16, I16(0x4005, 0),
			  CANOPEN_TEMPERATURE },
			{ I16(0x4000, 1), I16(0x4000, 2), I16(0x4000, 3) },
			{ I16(0x4001, 1), I16(0x4001, 2), I16(0x4001, 3) },
		},
		.extra = { I16(0x4007, 1), I16(0x4007, 2), I16(0x4007, 3), I16(0x4007, 4) },
		/* Its datasheet gives both as the default. */
		.long_tpdo1 = { I16(0x4007, 1), I16(0x4007, 2), I16(0x4007, 3), I16(0x4007, 4) },
	},
	{
		.name = "gemac-canopen",
		.vendor_id = 0x159,
		.product_codes = { 0x6603, 0x69ec },
		.objects = plumbline_gemac_objects,
		.scale_nano = {
			[PLUMBLINE_ACCELERATION] = PLUMBLINE_GEMAC_ACCEL_SCALE,
			[PLUMBLINE_RATE] = PLUMBLINE_GEMAC_RATE_SCALE,
		},
		.synchronous = true,
		.rates = RATES(0, 10), /* 1 to 200 Hz */
		.filter_index = 0x3000,
		.pdos = {
			{ I16(0x3102, 1), I16(0x3102, 2), I16(0x3102, 3) },
			{ I16(0x3103, 1), I16(0x3103, 2), I16(0x3103, 3) },
		},
		.extra = { CANOPEN_TEMPERATURE },
	},
	{
		.name = "ram900s",
		.vendor_id = 0xec,
		.product_codes = { 0x50 },
		.objects = plumbline_ram900s_objects,
		.scaled = PLUMBLINE_ACCELERATION,
		.step_pico = 9806650, /* a millionth of g */
		.resolution = 1000,
		.rates = RATES(0, 12), /* 1 to 500 Hz */
		.pdos = { { I16(0x3000, 1), I16(0x3000, 2), I16(0x3000, 3), I16(0x3000, 4) } },
	},
	{
		.name = "cia410",
		.signature_object = CANOPEN_OBJECT(0x2000, 0, 32),
		.signature = 0x424d4c50, /* "PLMB" */
		.objects = plumbline_cia410_objects,
		.has_slopes = true,
		.scale_nano = {
			[PLUMBLINE_ROTATION] = PLUMBLINE_SCALE(1, 32767),
			[PLUMBLINE_ACCELERATION] = PLUMBLINE_SCALE_G(1, 1000),
			[PLUMBLINE_RATE] = PLUMBLINE_SCALE_DEG(1, 50),
		},
		.scaled = PLUMBLINE_ANGLE,
		.step_pico = SLOPE_STEP_PICO,
		.resolution = 10,
		.z_down = true,
		.synchronous = true,
		.rates = PLUMBLINE_CHOICES(plumbline_rates_mhz),
		.pdos = {
			{ CANOPEN_LONGITUDINAL_16, CANOPEN_LATERAL_16 },
			{ I16(0x5000, 1), I16(0x5000, 2), I16(0x5000, 3), CANOPEN_TEMPERATURE,
			  CANOPEN_OBJECT(0x5005, 0, 8) },
			{ I16(0x5001, 1), I16(0x5001, 2), I16(0x5001, 3), I16(0x5004, 0) },
			{ I16(0x5002, 1), I16(0x5002, 2), I16(0x5002, 3), I16(0x5002, 4) },
		},
	},
	{
		.name = "cia410-generic",
		.has_slopes = true,
		.scaled = PLUMBLINE_ANGLE,
		.step_pico = SLOPE_STEP_PICO,
		.rates = PLUMBLINE_CHOICES(plumbline_rates_mhz),
		.pdos = { { CANOPEN_LONGITUDINAL_16, CANOPEN_LATERAL_16 } },
	},
};

const unsigned int plumbline_canopen_num_models = ARRAY_SIZE(plumbline_canopen_models);

/* Counts through all that a model can have, the preferred first. Returns NULL after the last. */
const struct plumbline_canopen_object *
plumbline_canopen_object_at(const struct plumbline_canopen_model *model, unsigned int rank)
{
	const struct plumbline_canopen_object *const tables[] = {
		model->objects,
		model->has_slopes ? plumbline_slope_objects : NULL,
		plumbline_common_objects,
	};
	const struct plumbline_canopen_object *object;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(tables); i++)
		for (object = tables[i]; object && object->object; object++)
			if (!rank--)
				return object;
	return NULL;
}
