// SPDX-License-Identifier: GPL-2.0-only
/* The defaults, names and limits of a CAN sensor's configuration. */
#include <linux/export.h>
#include <linux/string.h>

#include "can/private.h"

#define PLUMBLINE_CAN_MAX_MS (60 * MSEC_PER_SEC)
#define PLUMBLINE_CAN_MAX_STUCK_MS (3600 * MSEC_PER_SEC)

const char *const plumbline_can_mode_names[PLUMBLINE_CAN_NUM_MODES] = {
	[PLUMBLINE_CAN_AUTO] = "auto",
	[PLUMBLINE_CAN_CYCLIC] = "cyclic",
	[PLUMBLINE_CAN_SYNC] = "sync",
	[PLUMBLINE_CAN_POLLED] = "polled",
};
EXPORT_SYMBOL_NS_GPL(plumbline_can_mode_names, IIO_PLUMBLINE);

const char *const plumbline_can_axis_order_names[PLUMBLINE_CAN_NUM_AXIS_ORDERS] = {
	[PLUMBLINE_CAN_YXZ] = "yxz",
	[PLUMBLINE_CAN_XYZ] = "xyz",
};
EXPORT_SYMBOL_NS_GPL(plumbline_can_axis_order_names, IIO_PLUMBLINE);

const char *const plumbline_can_axis_names[PLUMBLINE_NUM_VALUES] = {
	[PLUMBLINE_ACCEL_X] = "accel_x",     [PLUMBLINE_ACCEL_Y] = "accel_y",
	[PLUMBLINE_ACCEL_Z] = "accel_z",     [PLUMBLINE_ANGLVEL_X] = "anglvel_x",
	[PLUMBLINE_ANGLVEL_Y] = "anglvel_y", [PLUMBLINE_ANGLVEL_Z] = "anglvel_z",
	[PLUMBLINE_INCLI_X] = "incli_x",     [PLUMBLINE_INCLI_Y] = "incli_y",
	[PLUMBLINE_INCLI_Z] = "incli_z",
};
EXPORT_SYMBOL_NS_GPL(plumbline_can_axis_names, IIO_PLUMBLINE);

void plumbline_can_config_init(struct plumbline_can_config *config)
{
	memset(config, 0, sizeof(*config));
	config->address = PLUMBLINE_CAN_UNSET;
	config->sampling_mhz = PLUMBLINE_CAN_UNSET;
	config->low_pass_mhz = PLUMBLINE_CAN_UNSET;
	config->sync_id = PLUMBLINE_CAN_UNSET;
	config->axis_order = PLUMBLINE_CAN_UNSET;
	config->reply_id = PLUMBLINE_CAN_UNSET;
}
EXPORT_SYMBOL_NS_GPL(plumbline_can_config_init, IIO_PLUMBLINE);

/* The transport checks what is particular to it. */
int plumbline_can_config_check(const struct plumbline_can_config *config)
{
	if (!config->controller && (!config->net || !config->ifname[0]))
		return -EINVAL;
	if (config->protocol >= PLUMBLINE_CAN_NUM_PROTOCOLS ||
	    config->mode >= PLUMBLINE_CAN_NUM_MODES ||
	    (config->axis_order >= PLUMBLINE_CAN_NUM_AXIS_ORDERS &&
	     config->axis_order != PLUMBLINE_CAN_UNSET) ||
	    (config->description && config->model[0]))
		return -EINVAL;
	if (config->timeout_ms > PLUMBLINE_CAN_MAX_MS || config->listen_ms > PLUMBLINE_CAN_MAX_MS ||
	    config->stuck_ms > PLUMBLINE_CAN_MAX_STUCK_MS ||
	    config->window_us > PLUMBLINE_CAN_MAX_MS * USEC_PER_MSEC)
		return -EINVAL;
	if (config->passive && (config->sampling_mhz != PLUMBLINE_CAN_UNSET ||
				config->low_pass_mhz != PLUMBLINE_CAN_UNSET))
		return -EINVAL;
	return 0;
}
