// SPDX-License-Identifier: MIT
/* Finds the model of a sensor that has been asked who it is. */
#include "commission/sensor.h"
#include "format/model_library.h"

const struct model *model_find(const char *name)
{
	const struct model *model = model_named(model_library(), name);
	/* A broken file of the user's hides the shipped model, and has been reported. */
	static const struct model nothing = { .description = { .name = "unknown",
							       .device = "unknown" } };

	return model ? model : &nothing;
}

const struct model *model_match(const struct sensor *sensor)
{
	const struct node_identity identity = { sensor->identity[ID_VENDOR],
						sensor->identity[ID_PRODUCT], sensor->device_name };
	const struct model *model = model_of_node(model_library(), &identity);

	return model ? model : model_find(sensor->has_slopes ? "cia410-generic" : "canopen");
}

bool model_fits(const struct sensor *sensor, uint32_t vendor, uint32_t product)
{
	const struct plumbline_description *own = &sensor->model->description;

	if (vendor == sensor->identity[ID_VENDOR] && product == sensor->identity[ID_PRODUCT])
		return true;
	return model_speaks(sensor->model, "canopen") && own->vendor && vendor == own->vendor &&
	       product && (product == own->products[0] || product == own->products[1]);
}
