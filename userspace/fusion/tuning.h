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

/* What all measurements share. */
#define GATE 16.0 /* beyond which a reading contradicts what is known */
#define WALK_SHARE 0.0015 /* of its size, by which a sensor's error or a course wanders */
#define FADE_RADPS 0.3 /* from this rate on, time counts in full toward a fade */
#define FADE_AT_REST 0.01 /* and at rest for this share */

/* The gyro. */
#define GYRO_NOISE 8.86e-05 /* rad/√s */
#define GYRO_TURN_NOISE 0.000323 /* more of it for each rad/s */
#define GYRO_ALIASING 0.00269 /* share of the sample-to-sample variance that is noise */
#define GYRO_BIAS_RADPS 0.0287 /* until the offsets show their size */
#define GYRO_BIAS_WALK 8.87e-06
#define GYRO_BIAS_SHIFT 0.000169 /* more walk while turning, in full from 1 rad/s */
#define GYRO_SCALE 0.0156 /* of a cheap gyro */
#define GYRO_CHEAP_RADPS 0.016 /* with larger offsets, a gyro is taken for a cheap one */
#define GYRO_AXES_SHARE 0.309 /* errors between axes, as a share of those of scale */
#define GYRO_RAW_SHARE 0.855 /* more of both, as a share of the error in gravity's length */
#define GYRO_FADE_S 1500.0 /* of motion, in which what is learnt of both fades */
#define CLIP_LOSS 0.6 /* share of a clipped rate that may have been cut off */
#define GAP_RADPS2 1.0 /* angular acceleration that a gap may hide */

/* The accelerometer. */
#define ACCEL_NOISE 0.0232 /* m/s/√s */
#define ACCEL_ALIASING 0.0473
#define ACCEL_BIAS_MPS2 0.016
#define ACCEL_FADE_S 45.0 /* of motion, in which what is learnt of it fades */
#define GRAVITY_ERROR_MPS2 0.255 /* in the length of gravity, as measured */

/* The machine. */
#define LEVER_M 18.6 /* from the pivot, or the axis of a slew, to the sensor */
#define LEVER_WALK 0.171
#define START_TILT_RAD 0.218 /* error of one accelerometer reading */
#define CRUISE_MPS 4.5 /* the speed at power-up */
#define MANOEUVRE_S 7.44 /* for which a machine keeps accelerating */
#define MEMORY_S 61.7 /* for which it keeps its way of moving */
#define DRIFT_PER_S 0.858 /* share of a drift that goes into the velocity */
#define FRESH_S 0.0699 /* for which one epoch's own misfit counts */

/* For how many members the usual size of a group counts; see sizes.h. */
#define BIAS_SIZE_TRUST 0.00912
#define SIZE_TRUST 0.23 /* of the others */
#define BIAS_LASTING_RADPS 0.024 /* a mean tilting rate that is as likely to be an offset as not */

/* Rest: the spreads that are steady, and the acceleration that a spread may hide. */
#define STEADY_GYRO_RADPS 0.0013
#define STEADY_ACCEL_MPS2 0.034
#define TOLD_GYRO_RADPS 0.01 /* the spread allowed under motion hold or trim */
#define TREND_GATE 2.25 /* times the scatter about it, that a trend must exceed */
#define CALM_NOISE 0.000495 /* m/s²·√s */
#define CALM_SPREAD_S 0.135
#define CALM_SWAY_MPS 426.0 /* what a trend of the rate stands for */
#define CALM_TURN_MPS 3.97 /* what a slew stands for */
#define CALM_YOUNG_S 1.17
#define CALM_ROCKING 70.2
#define CALM_LEAN_S 9.15
#define CALM_KNEE 60.0
#define CALM_LIMIT 0.25 /* noisier evidence is not worth its cost */

/* Rest: what the rates say about the bias. */
#define SLEW_SPREAD_S 4.38
#define SLEW_ROCKING 1.82
#define SLEW_GATE 9.0
#define SLEW_LIMIT_RADPS 0.03 /* with more spread, the evidence is not worth its cost */
#define SLEW_DOUBT 0.015 /* the chance of a power-up in a steady slew */
#define SLEW_SLOPE_RAD 0.05 /* of the ground under it */
#define SLEW_LONGEST_S 120.0
#define STILL_MIN_RADPS 0.0005 /* a smaller change of rate can always be bias */
#define TILTING_NOISE 0.00559 /* rad/√s */
#define TILTING_S 0.523
#define TILTING_MEMORY_S 1.74
#define SLEWING_S 7.03
#define FALSE_RATE_RADPS 0.015 /* a slower one is left to the integrity check */
#define STALE_BIAS_S 2.0 /* for which a steady rate must contradict the bias */
#define MAX_BIAS_RADPS 0.4
#define MAX_HELD_RADPS 0.035
#define MAX_TRIM_RADPS 0.61
#define TRIM_S 0.5

/* Free motion. */
#define FREE_NOISE 0.058 /* m/s·√s */
#define FREE_SWING_S 0.119
#define FREE_MEMORY_SHARE 1.52 /* weight of the drift that is remembered */
#define FREE_CALM_S 9.76 /* the memory at rest */
#define FREE_KNEE 0.185 /* (m/s)²: a smaller drift is more likely tilt */
#define FREE_START_SWING 0.285 /* m/s·√s, assumed at the start */
#define FREE_START_DRIFT_MPS 0.371 /* likewise */
#define CRUISE_ARM_RADPS 0.0551 /* a chassis does not keep tilting faster */
#define CRUISE_ARM_WEIGHT 41.1

/* Vehicle motion. */
#define VEHICLE_NOISE 0.00659 /* m/s·√s */
#define COURSE_SIZE 0.0772 /* its error: the speed's scale, yaw and pitch */
#define COURSE_SLEW 0.0462 /* more variance for each (rad/s)²·s while standing */
#define COURSE_SLOW_MPS 1.32 /* below this, the course hardly shows */
#define COMPLIANCE 0.00733 /* rad of sideslip or squat for each m/s² */
#define SUSPENSION 0.0268 /* rad·√s of pitching that is not the road's */
#define MISFIT_S 2.34
#define MISFIT_SWING_S 1.38
#define MISFIT_MEMORY_S 14.6
#define MISFIT_KNEE 0.0187

/* A vehicle without a speed. */
#define START_SPEED_SIGMA_MPS 20.0
#define START_ROCKING_RADPS 0.00717 /* the spread at which it is as likely to move as to stand */
#define SURGE_NOISE 0.367 /* m/s²·√s */
#define SURGE_START_MPS2 2.42
#define SURGE_SWING_S 0.433
#define SPEED_RETURN_S 116.0
#define COAST_PRODUCT_S 1.57
#define STOP_FREE 0.109 /* share of the squared speed at a stop that is not put down to tilt */

/* Speed aiding. */
#define SPEED_TIMEOUT_S 0.5
#define STANDING_MPS 0.15
#define SPEED_DELAY_S 0.11

/* Heading aiding. */
#define HEADING_TIMEOUT_S 1.5
#define HEADING_MIN_SIGMA_RAD 0.00087 /* 0.05° */
#define HEADING_MAX_PITCH_RAD 1.4
#define HEADING_JITTER_S 0.02
#define HEADING_REFUSAL_S 5.0

/* The integrity check. */
#define WATCH_S 2.0
#define WATCH_USUAL_RAD 0.0268 /* a quick lean beyond this counts as error */
#define WATCH_TURNING 0.466 /* share of the centripetal acceleration that is usual too */
#define WATCH_SLOW_S 20.0
#define WATCH_GENTLE_MPS2 1.7 /* the most that the slow watch takes in */
#define SHOCK_FACTOR 100.0 /* times the usual noise variance */
#define SHOCK_MPS2 0.1
#define LEAN_RAD 0.039 /* a slow lean beyond this makes the filter doubt its tilt */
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
#define SIGMA_SCALE 1.76 /* of the filter's own sigma, in free motion */
#define SIGMA_UNPROVEN 17.6 /* more of its variance just after the start */
#define SIGMA_FLOOR_RAD 0.0003
#define SIGMA_TIMING_S 0.001 /* doubt about the sensor's delay */
#define SIGMA_GRAVITY 0.28
#define SIGMA_SLEW_M 2.0 /* the radius of a slew that may have passed for bias */
#define SIGMA_DRIFT 0.137 /* rad for each m/s of free motion's drift */
#define SIGMA_DRIFT_KNEE 24.0 /* (m/s)² */
#define SIGMA_MISFIT 0.388 /* the same for a vehicle whose course is a guess */
#define SIGMA_ASKEW 10.0 /* more of its variance, if the course was found on the move */
#define SIGMA_GYRO_SCALE 3.0 /* times the tilt error that an odd scale would cause */
#define ODD_SCALE 0.065 /* no gyro is that far off at the right range */
#define SIGMA_CORRECTION 0.95
#define CORRECTION_S 9.65
#define SIGMA_SIGNS_MOST 5.84 /* the most that those add, in the filter's own sigmas */
#define QUIET_SIGMA_RAD 0.005
#define GOOD_SIGMA_RAD 0.01745 /* 1° */
#define VALID_SIGMA_RAD 0.8

#endif
