/* SPDX-License-Identifier: MIT */
/* The registers of our Modbus sensor. Documentation/modbus.rst gives their units. */
#ifndef PERSONALITY_MODBUS_H
#define PERSONALITY_MODBUS_H

#include "personality/personality.h"

#define MODBUS_DEFAULT_ADDRESS 1

enum modbus_register {
	REGISTER_ROLL,
	REGISTER_PITCH,
	REGISTER_YAW,
	REGISTER_SLOPE_X,
	REGISTER_HINGE,
	REGISTER_SIGMA,
	REGISTER_STATE,
	REGISTER_REASON,
	REGISTER_SAMPLES,
	REGISTER_MAP_VERSION,
	REGISTER_RATE_X,
	REGISTER_ACCEL_X = REGISTER_RATE_X + 3,
	REGISTER_TEMP = REGISTER_ACCEL_X + 3,
	REGISTER_COUNT,
};

/* Fills in all of them. Returns a bit for each that has no valid value, and must not be sent. */
uint32_t modbus_sensor_registers(const void *device, uint16_t registers[REGISTER_COUNT]);

#endif
