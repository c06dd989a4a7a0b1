// SPDX-License-Identifier: MIT
#include "personality/personality.h"

#include <string.h>

#include "fusion/mount_fit.h"
#include "personality/gemac/gemac.h"

const struct personality *const personalities[] = {
	&sq_gix_personality,	&gemac_canopen_personality,
	&gemac_can_personality, &gemac_j1939_personality,
	&ram900s_personality,	&cia410_personality,
	&j1939_personality,	NULL,
};

static const struct personality *personality_at(size_t index)
{
	static const struct personality *const others[] = { &machine_personality,
							    &modbus_personality };
	size_t on_can = ARRAY_SIZE(personalities) - 1;

	if (index < on_can)
		return personalities[index];
	return index - on_can < ARRAY_SIZE(others) ? others[index - on_can] : NULL;
}

const struct personality *personality_find(const char *name)
{
	const struct personality *each;

	for (size_t i = 0; (each = personality_at(i)); i++)
		if (!strcmp(each->name, name) || (each->alias && !strcmp(each->alias, name)))
			break;
	return each;
}

const char *personality_name(size_t index)
{
	return personality_at(index) ? personality_at(index)->name : NULL;
}

void device_estimator_init(struct pl_estimator *estimator, const struct device_setup *setup)
{
	pl_estimator_init(estimator, setup->fusion);
	if (!isnan(setup->sensor_delay_s))
		pl_estimator_set_sensor_delay(estimator, setup->sensor_delay_s);
	if (setup->sensor)
		pl_estimator_set_gyro_scale_sigma(estimator, setup->sensor->gyro_scale_sigma);
}

bool device_sensor_has_changed(const struct device_setup *setup, unsigned int *revision)
{
	if (!setup->sensor || setup->sensor->revision == *revision)
		return false;
	*revision = setup->sensor->revision;
	return true;
}

void device_setup_defaults(struct device_setup *setup, const struct personality *personality)
{
	static const struct pl_config fusion;

	*setup = (struct device_setup){
		.address = ADDRESS_DEFAULT,
		.fusion = &fusion,
		.sensor_delay_s = NAN,
		.max_sigma_rad = MAX_SIGMA_DEFAULT_RAD,
	};
	for (unsigned int i = 0; i < personality->option_count; i++)
		setup->options[i] = personality->options[i].fallback;
}
