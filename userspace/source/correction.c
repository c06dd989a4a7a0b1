// SPDX-License-Identifier: MIT
#include "source/correction.h"

#include "format/csv.h"
#include "os/number.h"
#include "os/report.h"
#include "plumbline/mounting.h"
#include "plumbline/rotation.h"

static int parse_mount(const struct option_value *value, void *mount)
{
	int64_t code;

	if (option_integer(value->where, value->text, 0, PL_MOUNTING_CODES - 1, &code))
		return STATUS_BAD_INPUT;
	pl_mounting_from_code((unsigned int)code, mount);
	return STATUS_OK;
}

static int parse_rotation(const struct option_value *value, void *member)
{
	struct pl_quat *mount = member;
	char *fields[CSV_FIELDS_MAX];
	double deg[3];

	if (csv_split(value->text, ',', fields) != 3)
		return bad_input("%s takes roll, pitch and yaw, as in 180,0,-2.5", value->where);
	for (int i = 0; i < 3; i++)
		if (option_real(value->where, fields[i], -360, 360, &deg[i]))
			return STATUS_BAD_INPUT;
	*mount = pl_quat_from_euler((struct pl_euler){ deg[0] * RAD_PER_DEG, deg[1] * RAD_PER_DEG,
						       deg[2] * RAD_PER_DEG });
	return STATUS_OK;
}

const struct option_spec correction_option_table[] = {
	{ "mount", "CODE", "one of the 24 square mountings, 0 to 23 (default: 20)",
	  OPT_CALL(struct correction_options, square_mount, parse_mount) },
	{ "mount-rotation", "R,P,Y", "the sensor's roll, pitch and yaw on the machine, in degrees",
	  OPT_CALL(struct correction_options, free_mount, parse_rotation) },
	{ 0 },
};

int correction_open(struct correction *correction, const struct correction_options *options,
		    const char *state_dir)
{
	correction->mount = pl_quat_multiply(pl_quat_normalize(options->free_mount),
					     pl_quat_normalize(options->square_mount));
	correction->stored = calibration_load(state_dir, &correction->calibration);
	return correction->stored == STORE_ERROR ? STATUS_FAILED : STATUS_OK;
}

void correction_apply(const struct correction *correction, struct pl_sample *sample)
{
	pl_calibration_apply(&correction->calibration, sample);
	if (correction->mount.w != 1) {
		pl_quat_rotate(correction->mount, sample->accel_mps2, sample->accel_mps2);
		pl_quat_rotate(correction->mount, sample->gyro_radps, sample->gyro_radps);
	}
	if (correction->stored == STORE_DAMAGED)
		sample->flags |= PL_SAMPLE_DEGRADED;
}

struct pl_quat correction_rotation(const struct correction *correction)
{
	return pl_quat_multiply(correction->mount,
				pl_quat_normalize(correction->calibration.level));
}
