// SPDX-License-Identifier: MIT
#include "source/imu_body.h"

static void turn_triad(const struct imu_triad_info *triad, const struct imu_record *record,
		       enum imu_value first, double body[3])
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

void imu_record_to_body(const struct imu_info *info, const struct imu_record *record,
			double body[IMU_VALUE_COUNT])
{
	for (int i = 0; i < IMU_VALUE_COUNT; i++)
		body[i] = record->present & BIT(i) ? record->value[i] : NAN;
	if (record->present & IMU_ACCEL)
		turn_triad(&info->accel, record, IMU_ACCEL_X, &body[IMU_ACCEL_X]);
	if (record->present & IMU_ANGLVEL)
		turn_triad(&info->anglvel, record, IMU_ANGLVEL_X, &body[IMU_ANGLVEL_X]);
}
