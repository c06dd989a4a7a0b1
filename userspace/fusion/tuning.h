/* SPDX-License-Identifier: MIT */
/*
 * The estimator's one tuning. A plain size is a standard deviation, a walk is one per √s, and
 * a time is a time constant. A time that multiplies a variance is for how long that error is
 * correlated. A gate is in squared sigmas. After a change, run "make bench ONLY=accuracy".
 */
#ifndef PLUMBLINE_TUNING_H
#define PLUMBLINE_TUNING_H

/* Epochs. Most of the cost is per epoch; the first ones are short, for a quick start. */
#define EPOCH_S 0.148
#define FIRST_EPOCH_S 0.048
#define EARLY_EPOCH_S 0.098
#define EARLY_S 1.0

/* The output. */
#define SENSOR_DELAY_S 0.004 /* a typical IMU's own filter delay, made up for at the present rate */
#define SMOOTHING_S 0.1 /* over which a correction is blended in */

/* The gyro. */
#define GYRO_NOISE 9.02e-05 /* rad/√s */
#define GYRO_TURN_NOISE 0.00039 /* more of it for each rad/s */
#define GYRO_ALIASING 0.00322 /* share of the sample-to-sample variance that is noise */
#define GYRO_BIAS_RADPS 0.072 /* until the offsets show their size */
#define GYRO_BIAS_WALK 1.35e-05
#define GYRO_BIAS_WALK_SHARE 0.0015 /* more walk, as a share of the offsets' size */
#define GYRO_BIAS_SHIFT 0.00023 /* more walk while turning, in full from 1 rad/s */
#define GYRO_SCALE 0.0175 /* with offsets of GYRO_BIAS_RADPS or more */
#define GYRO_SCALE_POWER 0.23 /* how it shrinks with smaller ones */
#define GYRO_AXES_SHARE 0.25 /* errors between axes, as a share of those of scale */
#define GYRO_SCALE_WALK 1.2e-05
#define CLIP_LOSS 0.6 /* share of a clipped rate that may have been cut off */
#define GAP_RADPS2 1.0 /* angular acceleration that a gap may hide */

/* The accelerometer. */
#define ACCEL_NOISE 0.0121 /* m/s/√s */
#define ACCEL_SCALE_NOISE 0.00221 /* more of it for each m/s² */
#define ACCEL_ALIASING 0.14
#define ACCEL_BIAS_MPS2 0.008
#define ACCEL_BIAS_WALK 0.000177
#define GRAVITY_ERROR_MPS2 0.16 /* in the length of gravity, as measured */
#define GRAVITY_WALK 0.000633

/* The machine. */
#define LEVER_M 9.41 /* from the pivot to the sensor */
#define LEVER_WALK 0.127
#define LEVER_NOISE_FACTOR 2.7 /* times its noise variance, that a squared rate must exceed */
#define RADIUS_M 16.0 /* from the axis of a slew */
#define RADIUS_WALK 0.249 /* for each √rad that the joints move */
#define START_TILT_RAD 0.3 /* error of one accelerometer reading */
#define START_RATE_S2 0.0905 /* more of its variance for each (rad/s)² */
#define START_VELOCITY_MPS 4.54

/* For how many members the usual size of a group counts; see sizes.h. */
#define BIAS_SIZE_TRUST 0.0101
#define LEVER_SIZE_TRUST 0.208
#define COURSE_SIZE_TRUST 0.433
#define BIAS_UNKNOWN_WEIGHT 0.0166 /* of an offset that has hardly shown itself */

/* Rest: the spreads that are steady, and the acceleration that a spread may hide. */
#define STEADY_GYRO_RADPS 0.0013
#define STEADY_ACCEL_MPS2 0.034
#define TOLD_GYRO_RADPS 0.01 /* the spread allowed under motion hold or trim */
#define CALM_NOISE 0.000495 /* m/s²·√s */
#define CALM_SPREAD_S 0.206
#define CALM_ARM_M 6.06 /* what a spread of the rate stands for */
#define CALM_TURN_MPS 3.97 /* what a slew stands for */
#define CALM_YOUNG_S 2.0
#define CALM_QUIET 0.01 /* m/s²·√s; less is the sensor's own noise */
#define CALM_ROCKING 39.8
#define CALM_ROCKING_DRIVE 235.0 /* the same for a vehicle without a speed */
#define CALM_LEAN_S 8.77
#define CALM_KNEE 50.0
#define CALM_GATE 20.0
#define CALM_LIMIT 0.25 /* noisier evidence is not worth its cost */

/* Rest: what the rates say about the bias. */
#define SLEW_NOISE 8.48e-05 /* rad/√s */
#define SLEW_SPREAD_S 2.81
#define SLEW_ROCKING 0.964
#define SLEW_GATE 9.0
#define SLEW_LIMIT_RADPS 0.03 /* with more spread, the evidence is not worth its cost */
#define STILL_MIN_RADPS 0.0005 /* a smaller change of rate can always be bias */
#define TILTING_NOISE 0.0191 /* rad/√s */
#define TILTING_S 0.893
#define TILTING_MEMORY_S 2.22
#define SLEWING_S 8.0
#define FALSE_RATE_RADPS 0.015 /* a slower one is left to the integrity check */
#define STALE_BIAS_S 2.0 /* for which a steady rate must contradict the bias */
#define MAX_BIAS_RADPS 0.4
#define MAX_HELD_RADPS 0.035
#define MAX_TRIM_RADPS 0.61
#define TRIM_S 0.5

/* Free motion. */
#define FREE_NOISE 0.0308 /* m/s·√s */
#define FREE_SWING_S 0.297
#define FREE_FRESH_S 0.0839 /* the same for this epoch's own velocity */
#define FREE_MEAN_S 7.91
#define FREE_MEMORY_S 60.0
#define FREE_MEMORY_SHARE 4.6 /* weight of the drift that is remembered */
#define FREE_CALM_S 4.03 /* the memory at rest */
#define FREE_DRIFT_PER_S 0.863
#define FREE_KNEE 0.156 /* (m/s)²; a smaller drift is more likely tilt */
#define FREE_SCALE_KNEE 0.145 /* the swing at which the gyro's matrix learns half */
#define FREE_START_S 8.2 /* for which the next two are assumed */
#define FREE_START_SWING 0.54 /* m/s·√s */
#define FREE_START_DRIFT_MPS 0.52

/* Vehicle motion. */
#define COURSE_SIZE 0.0455 /* error of its level part: the speed's scale, and yaw */
#define COURSE_PITCH_RAD 0.0663
#define COURSE_WALK 7.47e-05
#define COURSE_SLEW 0.0462 /* more variance for each (rad/s)²·s while standing */
#define COURSE_SHARE 0.618 /* of a drift, that may be the course's */
#define COURSE_SLOW_MPS 1.42 /* below this, the course hardly shows */
#define SIDESLIP_MEAN 0.00318 /* rad for each m/s² sideways */
#define SIDESLIP_SIGMA 0.00459
#define SQUAT_MEAN 0.00526 /* rad for each m/s² forward */
#define SQUAT_SIGMA 0.00242
#define ALONG_NOISE 0.0136 /* m/s·√s */
#define ALONG_PER_SURGE 0.0209
#define ACROSS_NOISE 0.00933
#define VERTICAL_NOISE 0.014
#define VERTICAL_PER_SPEED 0.00915
#define VERTICAL_PER_DOUBT 0.0111 /* lest the suspension's pitching pass for low speed */
#define MISFIT_EXPECTED 0.826 /* times the variance of an innovation, that is no misfit */
#define MISFIT_S 2.84
#define MISFIT_SWING_S 0.982
#define MISFIT_FRESH_S 0.0399
#define MISFIT_MEMORY_S 14.6
#define MISFIT_MEMORY_SHARE 0.118
#define MISFIT_DRIFT_PER_S 0.458
#define MISFIT_KNEE 0.0207
#define MISFIT_START_MPS 0.0306
#define JOLT_GATE 17.5

/* A vehicle without a speed. */
#define START_SPEED_MPS 6.94
#define START_SPEED_SIGMA_MPS 20.0
#define START_ROCKING_RADPS 0.00898 /* the spread at which it is as likely to move as to stand */
#define LEVEL_AFTER_S 0.6
#define LEVEL_SIGMA_RAD 0.122
#define LEVEL_WITHIN_RAD 0.5
#define SURGE_NOISE 0.419 /* m/s²·√s */
#define SURGE_START_MPS2 2.0
#define SURGE_MEAN_S 9.1
#define SURGE_VARIANCE_S 35.8
#define SURGE_SWING_S 2.41
#define USUAL_SPEED_S 39.7
#define SPEED_RETURN_S 116.0
#define COAST_PRODUCT_S 3.24
#define STOP_NOISE 0.00828 /* m/s·√s */
#define STOP_ROCKING_M 84.8 /* the speed that a spread of the rate stands for */
#define STOP_FREE 0.107 /* share of the squared speed at a stop that is not put down to tilt */

/* Speed aiding. */
#define SPEED_TIMEOUT_S 0.5
#define STANDING_MPS 0.15
#define SPEED_DELAY_S 0.05
#define SPEED_DELAY_SIGMA_S 0.12
#define SPEED_DELAY_WALK 0.000772

/* Heading aiding. */
#define HEADING_TIMEOUT_S 1.5
#define HEADING_MIN_SIGMA_RAD 0.00087 /* 0.05° */
#define HEADING_MAX_PITCH_RAD 1.4
#define HEADING_JITTER_S 0.02
#define HEADING_GATE 16.0
#define HEADING_REFUSAL_S 5.0

/* The integrity check. */
#define WATCH_S 2.0
#define WATCH_USUAL_RAD 0.012 /* a quick lean beyond this counts as error */
#define WATCH_TURNING 0.55 /* share of the centripetal acceleration that is usual too */
#define WATCH_SLOW_S 20.0
#define WATCH_GENTLE_MPS2 1.7 /* the most that the slow watch takes in */
#define SHOCK_FACTOR 100.0 /* times the usual noise variance */
#define SHOCK_MPS2 0.1
#define LEAN_RAD 0.039 /* a slow lean beyond this loosens the tilt */
#define LEAN_COASTING_RAD 0.07
#define LEAN_S 30.0
#define TURNED_MIN_MPS2 0.03
#define DISPUTE_S 10.0 /* the longest perfectly smooth acceleration */
#define TOLD_DISPUTE_S 1.0
#define LOST_QUICKLY_RAD 0.35
#define LOST_SLOWLY_RAD 0.12
#define LOST_BIAS_S 10.0 /* the time in which the error is taken to have grown */
#define LOST_TURN_RAD 0.2 /* less turning does not put the gyro's scale in doubt */
#define LOST_COURSE 0.7

/* Quality. */
#define SIGMA_SCALE 1.14
#define SIGMA_SCALE_VEHICLE 1.0
#define SIGMA_FLOOR_RAD 0.0003
#define SIGMA_TIMING_S 0.000669 /* doubt about the sensor's delay */
#define SIGMA_TURNING_RAD 0.00157 /* in full from 1 rad/s */
#define SIGMA_GRAVITY 0.29
#define SIGMA_SLEW_M 2.0 /* the radius of a slew that may have passed for bias */
#define SIGMA_DRIFT 0.2 /* rad for each m/s of free motion's drift */
#define SIGMA_DRIFT_KNEE 20.0 /* (m/s)² */
#define SIGMA_MISFIT 0.0382 /* the same for a vehicle's */
#define SIGMA_MISFIT_GUESSING 0.35
#define SIGMA_CORRECTION 1.42
#define CORRECTION_S 6.36
#define SIGMA_SIGNS_MOST \
	8.0 /* the most that drift and corrections add, in the filter's own sigmas */
#define QUIET_SIGMA_RAD 0.005
#define GOOD_SIGMA_RAD 0.01745 /* 1° */
#define VALID_SIGMA_RAD 0.8

#endif
