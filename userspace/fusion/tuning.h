/* SPDX-License-Identifier: MIT */
/*
 * The estimator's one tuning. A plain size is a standard deviation, a walk is
 * one per √s, and a time is a time constant unless it says otherwise.
 * After a change, run "make bench ONLY=accuracy".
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
#define GYRO_NOISE 0.0001 /* rad/√s */
#define GYRO_SCALE_NOISE 0.002 /* more of it for each rad/s, for errors of scale and axes */
#define GYRO_ALIASING 0.04 /* share of the sample-to-sample variance that is noise */
#define GYRO_BIAS_RADPS 0.004
#define GYRO_BIAS_WALK 2e-05
#define GYRO_BIAS_SHIFT 0.00021 /* more walk while turning, in full from 1 rad/s */
#define CLIP_LOSS 0.6 /* share of a clipped rate that may have been cut off */
#define GAP_RADPS2 1.0 /* angular acceleration that a gap may hide */

/* The accelerometer. */
#define ACCEL_NOISE 0.0075 /* m/s/√s */
#define ACCEL_SCALE_NOISE 0.013 /* more of it for each m/s² */
#define ACCEL_ALIASING 0.16
#define ACCEL_BIAS_MPS2 0.01
#define ACCEL_BIAS_WALK 0.0001
#define GRAVITY_MPS2 0.1 /* error in the length of gravity, as measured */
#define GRAVITY_WALK 0.0025

/* The machine. */
#define LEVER_M 2.5 /* from the pivot to the sensor */
#define LEVER_WALK 0.04
#define START_TILT_RAD 0.2 /* error of the first accelerometer reading */
#define START_VELOCITY_MPS 1.5

/* Rest. */
#define STEADY_GYRO_RADPS 0.0008 /* spread of the epochs' means, beyond their noise */
#define STEADY_GYRO_MAX_RADPS 0.003 /* the most that noise can excuse */
#define STEADY_ACCEL_MPS2 0.03
#define STEADY_NOISE_FACTOR 3.0
#define TOLD_GYRO_RADPS 0.01 /* the spread allowed under motion hold or trim */
#define REST_GRAVITY_MPS2 1.0
#define CALM_RADPS 0.02
#define STILL_GYRO_RADPS 0.0001 /* least noise of a bias measurement */
#define STILL_MIN_RADPS 0.0005 /* a smaller change of rate can always be bias */
#define STILL_GATE 9.0 /* squared sigmas */
#define MAX_BIAS_RADPS 0.035
#define MAX_TRIM_RADPS 0.17
#define STALE_BIAS_S 2.0
#define TRIM_S 0.5
#define CREEP_RAD 0.003 /* disagreement of gyro and gravity that corrects the bias */
#define CREEP_MIN_S 1.5
#define CREEP_MAX_S 20.0
#define CREEP_MAX_RAD 0.1
#define REST_TILT_RAD 0.008 /* a smaller steady acceleration is taken for tilt */
#define SETTLE_NOISE_MPS2 0.003
#define TURNED_MIN_MPS2 0.03
#define DISPUTE_S 10.0 /* the longest perfectly smooth acceleration */
#define TOLD_DISPUTE_S 1.0

/* Free motion. */
#define REST_VELOCITY_NOISE 0.001 /* m/s·√s */
#define FREE_VELOCITY_NOISE 0.02
#define FREE_START_MPS 1.0
#define FREE_VARIANCE_S 19.0
#define FREE_FRESH 0.3 /* weight of this epoch's own velocity in the swing */
#define FREE_SWING_S 0.5 /* for how long a swing in velocity is correlated */
#define FREE_MEAN_S 7.5
#define FREE_START_DRIFT_MPS 0.8
#define FREE_MEMORY_S 30.0
#define FREE_DRIFT_PER_S 0.2
#define FREE_KNEE 0.2 /* (m/s)²; a smaller drift is more likely tilt */

/* Vehicle motion. */
#define COURSE_YAW_RAD 0.013 /* between the forward axis and the direction of travel */
#define COURSE_YAW_WALK 0.0001
#define COURSE_PITCH_RAD 0.064
#define COURSE_PITCH_WALK 0.0001
#define SIDESLIP_MEAN 0.0064 /* rad for each m/s² sideways */
#define SIDESLIP_SIGMA 0.0012
#define SQUAT_MEAN 0.002 /* rad for each m/s² forward */
#define SQUAT_SIGMA 0.003
#define SIDEWAYS_NOISE 0.0063 /* m/s·√s */
#define SIDEWAYS_PER_SPEED 0.0013
#define SIDEWAYS_MISFIT_S 1.2
#define VERTICAL_NOISE 0.02
#define VERTICAL_PER_SPEED 0.0077
#define VERTICAL_PER_SPEED_COAST 0.04 /* lest the suspension's pitching pass for low speed */
#define VERTICAL_MISFIT_S 0.3
#define COURSE_PER_LOAD 0.001
#define VEHICLE_MISFIT_S 1.0
#define VEHICLE_JOLT 9.0 /* squared sigmas */
#define ALIKE_FLOOR_RADPS 0.0001
#define ALIKE_OTHERS 0.1

/* A vehicle without a speed. */
#define START_SPEED_MPS 10.0
#define START_SPEED_SIGMA_MPS 8.0
#define LEVEL_AFTER_S 0.6
#define LEVEL_SIGMA_RAD 0.07
#define LEVEL_WITHIN_RAD 0.5
#define SURGE_NOISE 0.7 /* m/s²·√s */
#define SURGE_START_MPS2 1.0
#define SURGE_MEAN_S 20.0
#define SURGE_VARIANCE_S 16.0
#define SURGE_SWING_S 3.0
#define SURGE_FRESH_S 1.6
#define USUAL_SPEED_S 80.0
#define SPEED_RETURN_S 60.0
#define STOP_NOISE 0.0016 /* m/s·√s */
#define STOP_FREE 0.2 /* share of the squared speed at a stop that is not put down to tilt */

/* Speed aiding. */
#define SPEED_TIMEOUT_S 0.5
#define STANDING_MPS 0.15
#define SPEED_SCALE_SIGMA 0.015
#define SPEED_SCALE_WALK 0.0001
#define SPEED_DELAY_S 0.05
#define SPEED_DELAY_SIGMA_S 0.1
#define SPEED_DELAY_WALK 0.001
#define SPEED_NOISE_MPS 0.02 /* the least; the rest is learnt */
#define SPEED_START_NOISE_MPS 0.05
#define SPEED_NOISE_S 5.0
#define SPEED_NOISE_SPAN_S 0.3 /* for how long the noise is correlated */
#define SPEED_PER_SURGE_S 0.02
#define SPEED_FRESH_S 0.03
#define SPEED_GATE 12.0 /* squared sigmas */
#define SPEED_GATE_MPS 0.05
#define SPEED_TRIAL_S 1.5
#define SPEED_TRIAL_GATE 12.0
#define SPEED_PATIENCE 0.02 /* m/s of leeway for each second refused */

/* Heading aiding. */
#define HEADING_TIMEOUT_S 1.5
#define HEADING_MIN_SIGMA_RAD 0.00087 /* 0.05° */
#define HEADING_MAX_PITCH_RAD 1.4
#define HEADING_JITTER_S 0.02
#define HEADING_GATE 16.0 /* squared sigmas */
#define HEADING_REFUSAL_S 5.0

/* The watches on the world-frame force. */
#define WATCH_S 4.0
#define WATCH_SLOW_S 20.0
#define WATCH_GENTLE_MPS2 1.7 /* the most that the slow watch takes in */
#define SHOCK_FACTOR 100.0 /* times the usual noise variance */
#define SHOCK_MPS2 0.1
#define LEAN_FREE_RAD 0.03 /* a slow lean beyond this loosens the tilt */
#define LEAN_VEHICLE_RAD 0.08
#define LEAN_S 10.0
#define LOST_QUICKLY_RAD 0.4
#define LOST_SLOWLY_RAD 0.11

/* Quality. */
#define SIGMA_SCALE 0.7 /* the noise models above are cautious */
#define SIGMA_FLOOR_RAD 0.0003
#define SIGMA_TIMING_S 0.001 /* doubt about SENSOR_DELAY_S */
#define SIGMA_TURNING_RAD 0.002 /* for errors of scale and axes, in full from 1 rad/s */
#define SIGMA_GRAVITY 0.6
#define SIGMA_DRIFT 0.05 /* rad for each m/s */
#define WATCH_USUAL_RAD 0.035 /* a quick lean beyond this counts as error */
#define QUIET_SIGMA_RAD 0.005
#define GOOD_SIGMA_RAD 0.01745 /* 1° */
#define VALID_SIGMA_RAD 0.8

#endif
