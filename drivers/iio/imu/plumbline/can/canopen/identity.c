// SPDX-License-Identifier: GPL-2.0-only
/* Which model a CANopen sensor is, and what follows from a model's objects. */
#include <linux/errno.h>

#include "can/canopen/canopen.h"

#define CANOPEN_FIRST_PROFILE_INDEX 0x6000
#define CANOPEN_LAST_PROFILE_INDEX 0x6fff

const struct plumbline_description *plumbline_canopen_generic(void)
{
	return plumbline_can_find_model("canopen", "cia410-generic");
}

static bool plumbline_canopen_is_product(const struct plumbline_description *model,
					 u32 product_code)
{
	return product_code &&
	       (product_code == model->products[0] || product_code == model->products[1]);
}

const struct plumbline_description *plumbline_canopen_find(u32 vendor_id, u32 product_code)
{
	const struct plumbline_description *model;
	unsigned int cursor = 0;

	while ((model = plumbline_can_next_model("canopen", &cursor)))
		if (model->vendor == vendor_id && plumbline_canopen_is_product(model, product_code))
			break;
	return model;
}

bool plumbline_canopen_follows_resolution(const struct plumbline_description *model)
{
	unsigned int i;

	for (i = 0; i < model->num_rules; i++)
		if (model->rules[i].flags & PLUMBLINE_RULE_BY_RESOLUTION)
			return true;
	return false;
}

bool plumbline_canopen_has_slopes(const struct plumbline_description *model)
{
	unsigned int i;

	for (i = 0; i < model->num_rules; i++)
		if (model->rules[i].channels & PLUMBLINE_CH_TILT &&
		    (CANOPEN_SAME(model->rules[i].object << 8, CANOPEN_LONGITUDINAL_16) ||
		     CANOPEN_SAME(model->rules[i].object << 8, CANOPEN_LONGITUDINAL_32)))
			return true;
	return false;
}

bool plumbline_canopen_has_own_values(const struct plumbline_description *model)
{
	unsigned int i;

	for (i = 0; i < model->num_rules; i++) {
		u32 index = model->rules[i].object >> 8;

		if (model->rules[i].kind == PLUMBLINE_RULE_VALUE &&
		    (index < CANOPEN_FIRST_PROFILE_INDEX || index > CANOPEN_LAST_PROFILE_INDEX))
			return true;
	}
	return false;
}

/* Whether nothing that the sensor has said of itself speaks against the model. */
static bool plumbline_canopen_may_be(const struct plumbline_description *model, u32 vendor_id,
				     u32 product_code)
{
	if (!model || !vendor_id)
		return model;
	if (!model->vendor)
		return !model->signature[0];
	return model->vendor == vendor_id &&
	       (!model->products[0] || plumbline_canopen_is_product(model, product_code));
}

/* Leaves co->model NULL if no model has the sensor's signature. */
static int plumbline_canopen_find_signed(struct plumbline_canopen *co)
{
	unsigned int cursor = 0;
	u32 value;
	int ret;

	while ((co->model = plumbline_can_next_model("canopen", &cursor))) {
		if (!co->model->signature[0])
			continue;
		ret = plumbline_canopen_read_or(co, co->model->signature[0] << 8 | 32, 0, &value);
		if (ret || value == co->model->signature[1])
			return ret;
	}
	return 0;
}

/* The sensor's identity overrides a model's name. The user's description overrides both. */
int plumbline_canopen_identify(struct plumbline_canopen *co, u32 vendor_id)
{
	const struct plumbline_can_config *config = &co->sensor->config;
	u32 product_code;
	bool may_be_named;
	int ret;

	ret = plumbline_canopen_read_or(co, CANOPEN_PRODUCT_CODE, 0, &product_code);
	if (ret)
		return ret;

	may_be_named = plumbline_canopen_may_be(co->named, vendor_id, product_code);
	co->model = may_be_named && config->description ?
			    co->named :
			    plumbline_canopen_find(vendor_id, product_code);
	if (!co->model)
		ret = plumbline_canopen_find_signed(co);
	if (!co->model)
		co->model = may_be_named ? co->named : plumbline_canopen_generic();
	if (ret || !plumbline_canopen_follows_resolution(co->model))
		return ret;

	ret = plumbline_canopen_read_or(co, CANOPEN_RESOLUTION, config->resolution,
					&co->resolution);
	if (!ret && !co->resolution && co->model == config->description)
		co->resolution = co->model->resolution;
	return ret ?: co->resolution ? 0 : -EOPNOTSUPP;
}
