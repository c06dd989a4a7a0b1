// SPDX-License-Identifier: MIT
#include "source/imu_body.h"

#include "fusion/vector.h"
#include "plumbline/mounting.h"
#include "plumbline/rotation.h"

#define EXACT 1e-9

static void turn_triad(const struct imu_triad_info *triad, const struct imu_record *record,
		       enum plumbline_channel first, double body[3])
{
	imu_triad_to_body(triad, &record->value[first], body);
	/* An axis that the device lacks spoils only those that it would add to. */
	for (int axis = 0; axis < 3; axis++) {
		if (record->present & BIT(first + axis))
			continue;
		for (int row = 0; row < 3; row++)
			if (triad->mount_matrix[3 * row + axis] != 0)
				body[row] = NAN;
	}
}

/*
 * A device gives the angles of its own case. This is the turn from that case's forward, right
 * and down to the machine's. Returns false if the two are the same, or it is unknown.
 */
static bool find_turn(const struct imu_info *info, double turn[9])
{
	const double *mounted = info->accel.mount_matrix, *upright = info->upright_matrix;
	bool differs = false;

	for (size_t i = 0; i < 9; i++) {
		size_t row = i / 3, column = i % 3;
		double sign = (row == 0) == (column == 0) ? 1 : -1;

		turn[i] =
			sign * vec_dot(vec_load(&mounted[3 * row]), vec_load(&upright[3 * column]));
		differs |= fabs(mounted[i] - upright[i]) > EXACT;
	}
	return differs && pl_mounting_is_rotation(upright);
}

static bool is_z_down(const struct imu_info *info)
{
	return info->upright_matrix[8] < 0;
}

/* With one angle only, a turn by quarters about the vertical can still be followed. */
static void turn_single_angle(const double turn[9], double angle_deg[3])
{
	double given_deg[2] = { angle_deg[0], angle_deg[1] };

	angle_deg[0] = angle_deg[1] = NAN;
	for (size_t row = 0; row < 2 && turn[8] > 1 - EXACT; row++)
		for (size_t column = 0; column < 2; column++)
			if (fabs(turn[3 * row + column]) > 1 - EXACT)
				angle_deg[row] = turn[3 * row + column] * given_deg[column];
}

/*
 * Devices with Z down give Euler angles. Others are plain inclinometers, which give each
 * axis's slope to the horizontal and work only upright. The result is of the same kind.
 */
static void turn_tilt(const struct imu_info *info, const double turn[9], double angle_deg[3])
{
	double roll_rad = angle_deg[0] * RAD_PER_DEG, pitch_rad = angle_deg[1] * RAD_PER_DEG;
	const struct mat matrix = { vec_load(turn), vec_load(turn + 3), vec_load(turn + 6) };
	struct vec down = { -sin(pitch_rad), sin(roll_rad) * cos(pitch_rad),
			    cos(roll_rad) * cos(pitch_rad) };

	if (!is_z_down(info)) {
		down.y = sin(roll_rad);
		down.z = sqrt(fmax(1 - square(down.x) - square(down.y), 0));
	}
	down = mat_apply(&matrix, down);
	angle_deg[0] =
		atan2(down.y, is_z_down(info) ? down.z : hypot(down.x, down.z)) * DEG_PER_RAD;
	angle_deg[1] = atan2(-down.x, hypot(down.y, down.z)) * DEG_PER_RAD;
}

static void turn_angles(const struct imu_info *info, const double turn[9],
			double body[PLUMBLINE_NUM_IIO_CHANNELS])
{
	double *angle_deg = &body[PLUMBLINE_CH_ROLL], *q = &body[PLUMBLINE_CH_QX];
	struct pl_quat back = pl_quat_conjugate(pl_quat_from_matrix(turn));
	struct pl_quat attitude = pl_quat_from_euler(
		(struct pl_euler){ angle_deg[0] * RAD_PER_DEG, angle_deg[1] * RAD_PER_DEG,
				   angle_deg[2] * RAD_PER_DEG });
	bool is_rotation = pl_mounting_is_rotation(turn);

	angle_deg[2] =
		is_rotation && !isnan(angle_deg[0] + angle_deg[1] + angle_deg[2]) ?
			pl_quat_to_euler(pl_quat_multiply(attitude, back)).yaw_rad * DEG_PER_RAD :
			NAN;
	if (isnan(angle_deg[0] + angle_deg[1]))
		turn_single_angle(turn, angle_deg);
	else
		turn_tilt(info, turn, angle_deg);

	attitude = pl_quat_multiply((struct pl_quat){ q[3], q[0], q[1], q[2] }, back);
	q[0] = attitude.x;
	q[1] = attitude.y;
	q[2] = attitude.z;
	q[3] = attitude.w;
	for (int i = 0; i < 4; i++)
		q[i] *= is_rotation ? copysign(1, attitude.w) : NAN;
}

void imu_record_to_body(const struct imu_info *info, const struct imu_record *record,
			double body[PLUMBLINE_NUM_IIO_CHANNELS])
{
	unsigned int usable =
		is_z_down(info) ? record->present : record->present & ~PLUMBLINE_CH_QUATERNION;
	double turn[9];

	for (int i = 0; i < PLUMBLINE_NUM_IIO_CHANNELS; i++)
		body[i] = usable & BIT(i) ? record->value[i] : NAN;
	if (usable & (PLUMBLINE_CH_ANGLES | PLUMBLINE_CH_QUATERNION) && find_turn(info, turn))
		turn_angles(info, turn, body);
	if (record->present & PLUMBLINE_CH_FORCE)
		turn_triad(&info->accel, record, PLUMBLINE_CH_AX, &body[PLUMBLINE_CH_AX]);
	if (record->present & PLUMBLINE_CH_RATES)
		turn_triad(&info->anglvel, record, PLUMBLINE_CH_GX, &body[PLUMBLINE_CH_GX]);
}
