// SPDX-License-Identifier: MIT
/* cc fuse_one.c $(pkg-config --cflags --libs libplumbline) */
#include <plumbline/plumbline.h>
#include <stdio.h>

int main(void)
{
	static struct pl_estimator estimator;
	const struct pl_config defaults = { 0 };
	/* At rest, right side down by 10 degrees. */
	struct pl_sample sample = { .accel_mps2 = { 0, -1.7029, -9.6577 } };
	const struct pl_estimate *estimate;

	pl_estimator_init(&estimator, &defaults);
	for (; sample.time_ns < 1000000000; sample.time_ns += 5000000)
		pl_estimator_update(&estimator, &sample);

	estimate = pl_estimator_result(&estimator);
	if (!pl_state_is_valid(estimate->state))
		return 1;
	printf("roll %.2f\n", pl_quat_to_euler(estimate->attitude).roll_rad * PL_DEG_PER_RAD);
	return 0;
}
