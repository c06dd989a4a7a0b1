// SPDX-License-Identifier: MIT
#include "personality/gemac/j1939_parameters.h"

#include "base/util.h"
#include "j1939/j1939.h"
#include "personality/gemac/imu.h"

#define CYCLE_MIN_MS 10

static const struct {
	uint16_t index; /* 0 where there is no parameter */
	uint8_t size;
	uint16_t max, factory;
} table[PARAMETER_COUNT] = {
	[PARAMETER_BITRATE_KBPS] = { 0x2000, 2, 1000, 250 },
	[PARAMETER_ADDRESS] = { 0x2001, 1, J1939_ADDRESS_MAX, 128 },
	[PARAMETER_BUS_OFF_RECOVERY] = { 0x2002, 1, 1, 0 },
	[PARAMETER_ARBITRARY_ADDRESS] = { 0x2010, 1, 1, 1 },
	[PARAMETER_SYSTEM_INSTANCE] = { 0x2012, 1, 15, 0 },
	[PARAMETER_FUNCTION_INSTANCE] = { 0x2015, 1, 31, 0 },
	[PARAMETER_ECU_INSTANCE] = { 0x2016, 1, 7, 0 },
	[PARAMETER_FILTER_TYPE] = { 0x2100, 2, GEMAC_FILTER_CRITICAL, GEMAC_FACTORY_FILTER },
	[PARAMETER_CUTOFF_MHZ] = { 0x2101, 2, GEMAC_CUTOFF_MAX_MHZ, GEMAC_FACTORY_CUTOFF_MHZ },
	[PARAMETER_CYCLE_MS + TX_ARI] = { 0x3020, 2, 10000, 10 },
	[PARAMETER_CYCLE_MS + TX_ACCS] = { 0x3030, 2, 10000, 10 },
	[PARAMETER_CYCLE_MS + TX_ACCEL] = { 0x3070, 2, 10000, 0 },
	[PARAMETER_CYCLE_MS + TX_RATE] = { 0x3080, 2, 10000, 0 },
	[PARAMETER_CYCLE_MS + TX_ACCEL_UNFILTERED] = { 0x3090, 2, 10000, 0 },
	[PARAMETER_PRIORITY + TX_ARI] = { 0x3021, 1, 7, 3 },
	[PARAMETER_PRIORITY + TX_ACCS] = { 0x3031, 1, 7, 3 },
	[PARAMETER_PRIORITY + TX_ACCEL] = { 0x3071, 1, 7, 3 },
	[PARAMETER_PRIORITY + TX_RATE] = { 0x3081, 1, 7, 3 },
	[PARAMETER_PRIORITY + TX_ACCEL_UNFILTERED] = { 0x3091, 1, 7, 3 },
	[PARAMETER_PGN_LSB + TX_ACCEL] = { 0x3072, 1, 255, 3 },
	[PARAMETER_PGN_LSB + TX_RATE] = { 0x3082, 1, 255, 4 },
	[PARAMETER_PGN_LSB + TX_ACCEL_UNFILTERED] = { 0x3092, 1, 255, 5 },
};

int gemac_j1939_parameter_at(uint16_t index)
{
	for (int i = 0; index && i < PARAMETER_COUNT; i++)
		if (table[i].index == index)
			return i;
	return -1;
}

unsigned int gemac_j1939_parameter_size(int parameter)
{
	return table[parameter].size;
}

struct gemac_j1939_parameters gemac_j1939_factory_parameters(int address)
{
	struct gemac_j1939_parameters parameters;

	for (int i = 0; i < PARAMETER_COUNT; i++)
		parameters.values[i] = table[i].factory;
	if (address >= 0)
		parameters.values[PARAMETER_ADDRESS] = (uint32_t)address;
	return parameters;
}

static bool is_bitrate(uint32_t kbps)
{
	static const uint16_t rates_kbps[] = { 0, 10, 20, 50, 100, 125, 250, 500, 800, 1000 };

	for (size_t i = 0; i < ARRAY_SIZE(rates_kbps); i++)
		if (rates_kbps[i] == kbps)
			return true;
	return false;
}

bool gemac_j1939_parameters_are_valid(const struct gemac_j1939_parameters *parameters)
{
	const uint32_t *values = parameters->values;

	for (int i = 0; i < PARAMETER_COUNT; i++)
		if (values[i] > table[i].max)
			return false;
	for (int tx = 0; tx < TX_COUNT; tx++)
		if (values[PARAMETER_CYCLE_MS + tx] &&
		    values[PARAMETER_CYCLE_MS + tx] < CYCLE_MIN_MS)
			return false;
	return is_bitrate(values[PARAMETER_BITRATE_KBPS]) &&
	       gemac_filter_is_valid(values[PARAMETER_FILTER_TYPE], values[PARAMETER_CUTOFF_MHZ]);
}

uint32_t gemac_j1939_parameter_key(int parameter)
{
	return SETTINGS_KEY(table[parameter].index, 0);
}

void gemac_j1939_parameters_load(struct gemac_j1939_parameters *parameters,
				 const struct settings *settings)
{
	for (int i = 0; i < PARAMETER_COUNT; i++)
		if (table[i].index)
			settings_get(settings, gemac_j1939_parameter_key(i),
				     &parameters->values[i]);
}

void gemac_j1939_parameters_save(const struct gemac_j1939_parameters *parameters,
				 struct settings *settings)
{
	for (int i = 0; i < PARAMETER_COUNT; i++)
		if (table[i].index)
			settings_set(settings, gemac_j1939_parameter_key(i), parameters->values[i]);
}
