/* SPDX-License-Identifier: MIT */
/* The writable parameters of the GEMAC Motus IB6MZ360-J, and which values they take. */
#ifndef PERSONALITY_GEMAC_J1939_PARAMETERS_H
#define PERSONALITY_GEMAC_J1939_PARAMETERS_H

#include "base/settings.h"

/* The messages that the sensor can send. */
enum gemac_tx {
	TX_ARI,
	TX_ACCS,
	TX_ACCEL,
	TX_RATE,
	TX_ACCEL_UNFILTERED,
	TX_COUNT
};

enum gemac_j1939_parameter {
	PARAMETER_BITRATE_KBPS, /* 0 to detect it */
	PARAMETER_ADDRESS,
	PARAMETER_BUS_OFF_RECOVERY,
	PARAMETER_ARBITRARY_ADDRESS,
	PARAMETER_SYSTEM_INSTANCE,
	PARAMETER_FUNCTION_INSTANCE,
	PARAMETER_ECU_INSTANCE,
	PARAMETER_FILTER_TYPE,
	PARAMETER_CUTOFF_MHZ,
	/* Each of the next three is followed by its like, to be indexed by enum gemac_tx. */
	PARAMETER_CYCLE_MS,
	PARAMETER_PRIORITY = PARAMETER_CYCLE_MS + TX_COUNT,
	PARAMETER_PGN_LSB = PARAMETER_PRIORITY + TX_COUNT, /* of the proprietary messages only */
	PARAMETER_COUNT = PARAMETER_PGN_LSB + TX_COUNT,
};

struct gemac_j1939_parameters {
	uint32_t values[PARAMETER_COUNT];
};

/* The enum gemac_j1939_parameter at @index, or -1. */
int gemac_j1939_parameter_at(uint16_t index);
unsigned int gemac_j1939_parameter_size(int parameter);

/* @address replaces the factory's unless it is negative. */
struct gemac_j1939_parameters gemac_j1939_factory_parameters(int address);
bool gemac_j1939_parameters_are_valid(const struct gemac_j1939_parameters *parameters);

/* Each value is kept under its index. */
uint32_t gemac_j1939_parameter_key(int parameter);
/* Overwrites the values that @settings has. */
void gemac_j1939_parameters_load(struct gemac_j1939_parameters *parameters,
				 const struct settings *settings);
void gemac_j1939_parameters_save(const struct gemac_j1939_parameters *parameters,
				 struct settings *settings);

#endif
