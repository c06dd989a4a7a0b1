// SPDX-License-Identifier: MIT
#include "unit/support/imu_rig.h"

#include "fusion/vector.h"

#define ACCEL_NOISE_DENSITY (100e-6 * PL_GRAVITY_MPS2)
#define GYRO_NOISE_DENSITY (0.002 * PL_RAD_PER_DEG)

void imu_rig_init(struct imu_rig *rig, const struct pl_config *config, double roll_deg,
		  double pitch_deg)
{
	*rig = (struct imu_rig){
		.bias_dps = { 0.1, -0.1, 0.1 },
		.noise = 1,
		.rate_hz = 100,
		.truth = pl_quat_from_euler((struct pl_euler){ roll_deg * PL_RAD_PER_DEG,
							       pitch_deg * PL_RAD_PER_DEG, 0 }),
		.random = 1,
	};
	pl_estimator_init(&rig->estimator, config ? config : &(struct pl_config){ 0 });
	rig->result = pl_estimator_result(&rig->estimator);
}

double imu_rig_random(struct imu_rig *rig)
{
	rig->random = rig->random * 6364136223846793005U + 1442695040888963407U;
	return (double)(rig->random >> 11) * 0x1p-52 - 1;
}

double imu_rig_yaw_deg(const struct imu_rig *rig)
{
	return pl_quat_to_euler(rig->result->attitude).yaw_rad * PL_DEG_PER_RAD;
}

static struct pl_sample step(struct imu_rig *rig)
{
	double step_s = 1 / rig->rate_hz;
	double noise = rig->noise * sqrt(3 * rig->rate_hz / 2);
	struct vec rate = vec_scale(vec_load(rig->rate_dps), PL_RAD_PER_DEG);
	struct pl_sample sample = { .flags = rig->send_speed ? PL_SAMPLE_HAS_SPEED : 0 };
	double turn[3];

	for (int i = 0; i < 3; i++) {
		turn[i] = (rig->rate_dps[i] + rig->last_rate_dps[i]) / 2 * PL_RAD_PER_DEG * step_s;
		rig->last_rate_dps[i] = rig->rate_dps[i];
	}
	rig->truth =
		pl_quat_normalize(pl_quat_multiply(rig->truth, pl_quat_from_rotation_vector(turn)));
	rig->speed_mps += rig->surge_mps2 * step_s;
	rig->time_ns += llround(step_s * 1e9);
	rig->count++;

	struct mat to_world = mat_from_quat(rig->truth);
	struct vec force = vec_sub(vec_load(rig->push_mps2), (struct vec){ 0, 0, PL_GRAVITY_MPS2 });

	force = vec_add(mat_apply_transposed(&to_world, force),
			vec_cross(rate, (struct vec){ rig->speed_mps, 0, 0 }));
	force.x += rig->surge_mps2;
	vec_store(force, sample.accel_mps2);
	for (int i = 0; i < 3; i++) {
		sample.accel_mps2[i] += ACCEL_NOISE_DENSITY * noise * imu_rig_random(rig);
		sample.gyro_radps[i] = (rig->rate_dps[i] + rig->bias_dps[i]) * PL_RAD_PER_DEG +
				       GYRO_NOISE_DENSITY * noise * imu_rig_random(rig);
	}
	sample.time_ns = rig->time_ns;
	sample.speed_mps = rig->speed_mps;
	return sample;
}

static void record(struct imu_rig *rig)
{
	double error_deg = pl_tilt_between(rig->result->attitude, rig->truth) * PL_DEG_PER_RAD;

	rig->states |= 1U << rig->result->state;
	rig->flags |= rig->result->flags;
	if (pl_state_is_valid(rig->result->state)) {
		rig->worst_deg = fmax(rig->worst_deg, error_deg);
		rig->worst_jump_deg = fmax(rig->worst_jump_deg, fabs(error_deg - rig->error_deg));
	}
	if (rig->result->state == PL_STATE_GOOD)
		rig->worst_good_deg = fmax(rig->worst_good_deg, error_deg);
	rig->error_deg = error_deg;
}

void imu_rig_run(struct imu_rig *rig, double seconds)
{
	rig->worst_deg = rig->worst_good_deg = rig->worst_jump_deg = 0;
	rig->states = rig->flags = 0;
	for (long left = lround(seconds * rig->rate_hz); left > 0; left--) {
		struct pl_sample sample = step(rig);

		if (rig->tamper && !rig->tamper(rig, &sample))
			continue;
		pl_estimator_update(&rig->estimator, &sample);
		record(rig);
	}
}

void imu_rig_turn(struct imu_rig *rig, double x_dps, double y_dps, double z_dps, double seconds)
{
	vec_store((struct vec){ x_dps, y_dps, z_dps }, rig->rate_dps);
	imu_rig_run(rig, seconds);
	vec_store((struct vec){ 0 }, rig->rate_dps);
}
