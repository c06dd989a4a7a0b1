// SPDX-License-Identifier: MIT
#include "source/fusion_options.h"

#include <strings.h>

#include "format/csv.h"
#include "os/number.h"
#include "os/report.h"
#include "plumbline/rotation.h"

int option_motion(const char *option, const char *text, struct pl_config *config)
{
	if (!strcasecmp(text, "free"))
		config->motion = PL_MOTION_FREE;
	else if (!strcasecmp(text, "vehicle"))
		config->motion = PL_MOTION_VEHICLE;
	else
		return bad_input("%s: '%s' is neither free nor vehicle", option, text);
	return STATUS_OK;
}

int option_accel_range(const char *option, const char *text_g, struct pl_config *config)
{
	int status = option_real(option, text_g, 1.1, 1000, &config->accel_range_mps2);

	config->accel_range_mps2 *= GRAVITY_MPS2;
	return status;
}

int option_gyro_range(const char *option, const char *text_dps, struct pl_config *config)
{
	int status = option_real(option, text_dps, 10, 20000, &config->gyro_range_radps);

	config->gyro_range_radps *= RAD_PER_DEG;
	return status;
}

int option_mount_rotation(const char *option, char *text, struct pl_quat *mount)
{
	char *fields[CSV_FIELDS_MAX];
	double deg[3];

	if (csv_split(text, ',', fields) != 3)
		return bad_input("%s takes roll, pitch and yaw, as in 180,0,-2.5", option);
	for (int i = 0; i < 3; i++)
		if (option_real(option, fields[i], -360, 360, &deg[i]))
			return STATUS_BAD_INPUT;
	*mount = pl_quat_from_euler((struct pl_euler){ deg[0] * RAD_PER_DEG, deg[1] * RAD_PER_DEG,
						       deg[2] * RAD_PER_DEG });
	return STATUS_OK;
}
