// SPDX-License-Identifier: MIT
#include "personality/personality.h"

#include <string.h>

#include "fusion/mount_fit.h"

const struct personality *const personalities[] = {
	&sq_gix_personality,	&gemac_canopen_personality,
	&gemac_can_personality, &gemac_j1939_personality,
	&ram900s_personality,	&cia410_personality,
	&j1939_personality,	NULL,
};

const struct personality *personality_find(const char *name)
{
	for (size_t i = 0; personalities[i]; i++)
		if (!strcmp(personalities[i]->name, name) ||
		    (personalities[i]->alias && !strcmp(personalities[i]->alias, name)))
			return personalities[i];
	return strcmp(machine_personality.name, name) ? NULL : &machine_personality;
}

const char *personality_name(size_t index)
{
	if (index + 1 == ARRAY_SIZE(personalities))
		return machine_personality.name;
	return index + 1 < ARRAY_SIZE(personalities) ? personalities[index]->name : NULL;
}

void device_estimator_init(struct pl_estimator *estimator, const struct device_setup *setup)
{
	pl_estimator_init(estimator, setup->fusion);
	if (!isnan(setup->sensor_delay_s))
		pl_estimator_set_sensor_delay(estimator, setup->sensor_delay_s);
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
