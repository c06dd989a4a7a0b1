// SPDX-License-Identifier: MIT
#include "source/correction.h"

#include <limits.h>
#include <string.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "format/csv.h"
#include "fusion/vector.h"
#include "os/number.h"
#include "os/report.h"
#include "plumbline/mounting.h"
#include "plumbline/rotation.h"

#define LOOK_PERIOD_NS NS_PER_S
/* A declared mounting may be this rough without contradicting a measured one. */
#define DECLARED_WITHIN_RAD (45 * RAD_PER_DEG)
/* A gyro's scale moves by about this much with temperature and age. */
#define GYRO_SCALE_DRIFT 0.002

static int parse_mount(const struct option_value *value, void *mount)
{
	int64_t code;

	if (parse_integer(value->text, 0, PL_MOUNTING_CODES - 1, &code) ?
		    pl_mounting_from_code((unsigned int)code, mount) :
		    pl_mounting_from_name(value->text, mount))
		return STATUS_OK;
	return bad_input(
		"%s: '%s' is no mounting; give a code from 0 to 23, or say where two of the sensor's axes point, as in x-up,z-left (forward, backward, left, right, up or down)",
		value->where, value->text);
}

static const char *offer_mount(size_t index)
{
	static char name[PL_MOUNTING_NAME_SIZE];
	struct pl_quat mount;

	if (!pl_mounting_from_code((unsigned int)index, &mount))
		return NULL;
	pl_mounting_nearest_name(mount, name);
	return name;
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
	{ "mount", "NAME",
	  "where two of the sensor's axes point, as in x-up,z-left, or that mounting's code from 0 "
	  "to 23 (default: x-forward,z-down, code 20)",
	  OPT_CALL(struct correction_options, square_mount, parse_mount), .offer = offer_mount },
	{ "mount-rotation", "R,P,Y", "the sensor's roll, pitch and yaw on the machine, in degrees",
	  OPT_CALL(struct correction_options, free_mount, parse_rotation) },
	{ 0 },
};

static bool is_known(const double matrix[9])
{
	return vec_square(vec_load(matrix)) > 0;
}

static bool are_equal(const double a[9], const double b[9])
{
	/* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison,cert-*): only a short cut */
	if (!memcmp(a, b, 9 * sizeof(*a)))
		return true;
	for (int i = 0; i < 9; i++)
		if (fabs(a[i] - b[i]) > 1e-9)
			return false;
	return true;
}

static bool was_made_under_another_matrix(const struct correction *correction,
					  enum sensor_file file)
{
	const double *then = correction->state.source_matrix[file];

	return is_known(then) && is_known(correction->source_matrix) &&
	       !are_equal(then, correction->source_matrix);
}

/* A mount matrix leads from the chip's axes to forward-left-up. */
static struct mat to_body(const double matrix[9])
{
	return (struct mat){ vec_load(matrix), vec_scale(vec_load(matrix + 3), -1),
			     vec_scale(vec_load(matrix + 6), -1) };
}

/* Makes a sample that has passed the mount matrix @from into one that has passed @to. */
static void change_matrix(struct pl_sample *sample, const double from[9], const double to[9])
{
	struct mat back = to_body(from), on = to_body(to);

	vec_store(mat_apply(&on, mat_apply_transposed(&back, vec_load(sample->accel_mps2))),
		  sample->accel_mps2);
	vec_store(mat_apply(&on, mat_apply_transposed(&back, vec_load(sample->gyro_radps))),
		  sample->gyro_radps);
}

void correction_calibrate(const struct correction *correction, struct pl_sample *sample)
{
	const struct sensor_state *state = &correction->state;
	const double *then = state->source_matrix[SENSOR_CALIBRATION];

	if (!state->holds[SENSOR_CALIBRATION])
		return;
	if (correction->calibration_is_turned)
		change_matrix(sample, correction->source_matrix, then);
	pl_calibration_apply_with_gyro(&state->calibration, &state->gyro, sample);
	if (correction->calibration_is_turned)
		change_matrix(sample, then, correction->source_matrix);
}

void correction_apply(const struct correction *correction, struct pl_sample *sample)
{
	struct pl_quat rotation = correction->rotation;

	correction_calibrate(correction, sample);
	if (rotation.x != 0 || rotation.y != 0 || rotation.z != 0) {
		pl_quat_rotate(rotation, sample->accel_mps2, sample->accel_mps2);
		pl_quat_rotate(rotation, sample->gyro_radps, sample->gyro_radps);
	}
	if (correction->is_doubtful)
		sample->flags |= PL_SAMPLE_DEGRADED;
}

struct pl_quat correction_rotation(const struct correction *correction)
{
	return correction->rotation;
}

/* What the source would measure in a stored pose now, once calibrated. */
static void recall(const struct correction *correction, enum sensor_file file,
		   const struct stored_pose *pose, double accel_mps2[3])
{
	struct pl_sample sample = stored_pose_sample(pose);

	if (was_made_under_another_matrix(correction, file))
		change_matrix(&sample, correction->state.source_matrix[file],
			      correction->source_matrix);
	correction_calibrate(correction, &sample);
	memcpy(accel_mps2, sample.accel_mps2, sizeof(sample.accel_mps2));
}

static bool recall_mounting(const struct correction *correction, struct pl_quat *rotation)
{
	const struct sensor_state *state = &correction->state;
	struct mount_survey survey = { .hinge = state->hinge_is_x != 0 ? HINGE_X : HINGE_Y,
				       .first_angle_rad = state->first_angle_rad,
				       .count = (unsigned int)state->rest_count };
	struct mount_fit fit;

	for (unsigned int i = 0; i < survey.count; i++)
		recall(correction, SENSOR_MOUNTING, &state->rests[i], survey.accel_mps2[i]);
	if (!mount_fit(&survey, &fit))
		return false;
	*rotation = fit.rotation;
	return true;
}

static bool is_declared(const struct correction_options *options)
{
	return pl_quat_normalize(options->square_mount).w != 1 ||
	       pl_quat_normalize(options->free_mount).w != 1;
}

static void warn_of_conflicts(const struct correction *correction)
{
	const struct mount_plan *plan = &correction->facts.mounting;
	struct pl_quat apart =
		pl_quat_multiply(correction->rotation, pl_quat_conjugate(plan->declared));
	double apart_rad = 2 * acos(fmin(fabs(apart.w), 1));

	if (correction->options.quiet)
		return;
	if (!mount_plan_knows_forward(plan))
		report_warning(
			"%s/level has the sensor's X axis nearly vertical, so roll and pitch may be mixed up, and count as degraded; run 'plumbline mount', or say with --mount where forward is",
			correction->state_dir);
	else if (is_declared(&correction->options) && plan->has_measured)
		report_warning(
			"--mount and --mount-rotation are ignored: %s holds a measured mounting, %.1f degrees from theirs",
			correction->state_dir, apart_rad * DEG_PER_RAD);
	else if (is_declared(&correction->options) && apart_rad > DECLARED_WITHIN_RAD)
		report_warning(
			"%s/level overrides --mount and --mount-rotation by %.0f degrees; correct them, or run 'plumbline zero' again",
			correction->state_dir, apart_rad * DEG_PER_RAD);
}

static void make_plan(struct correction *correction)
{
	const struct sensor_state *state = &correction->state;
	struct sensor_facts *facts = &correction->facts;
	struct mount_plan *plan = &facts->mounting;

	correction->calibration_is_turned =
		was_made_under_another_matrix(correction, SENSOR_CALIBRATION);
	*plan = (struct mount_plan){
		.declared = pl_quat_multiply(pl_quat_normalize(correction->options.free_mount),
					     pl_quat_normalize(correction->options.square_mount)),
	};
	if (state->holds[SENSOR_MOUNTING])
		plan->has_measured = recall_mounting(correction, &plan->measured);
	if (state->holds[SENSOR_LEVEL]) {
		plan->level =
			state->nearest_face != 0 ? MOUNT_LEVEL_NEAREST_FACE : MOUNT_LEVEL_UPRIGHT;
		recall(correction, SENSOR_LEVEL, &state->level, plan->level_accel_mps2);
	}
	facts->gyro_scale_sigma =
		state->gyro.sigma > 0 ? hypot(state->gyro.sigma, GYRO_SCALE_DRIFT) : 0;
	correction->rotation = mount_plan_rotation(plan);
	correction->is_doubtful = correction->stored == STORE_DAMAGED ||
				  correction->stored == STORE_ERROR ||
				  plan->has_measured != state->holds[SENSOR_MOUNTING] ||
				  !mount_plan_knows_forward(plan);
}

/* Returns true if a file is not the one that it was at the last call. */
static bool look_at_files(struct correction *correction)
{
	bool changed = false;

	for (int file = 0; correction->state_dir && file < SENSOR_FILES; file++) {
		struct file_identity now = { 0 };
		char path[PATH_MAX];
		struct stat status;

		snprintf(path, sizeof(path), "%s/%s", correction->state_dir,
			 sensor_file_name(file));
		if (!stat(path, &status))
			now = (struct file_identity){ (int64_t)status.st_ino, status.st_size,
						      status.st_ctim.tv_sec,
						      status.st_ctim.tv_nsec };
		changed |= memcmp(&now, &correction->files[file], sizeof(now)) != 0;
		correction->files[file] = now;
	}
	return changed;
}

int correction_open(struct correction *correction, const struct correction_options *options,
		    const char *state_dir)
{
	*correction = (struct correction){ .state_dir = state_dir,
					   .options = *options,
					   .next_look_ns = INT64_MIN };
	/* Before reading them, so that a change in between is seen the next time. */
	look_at_files(correction);
	correction->stored = sensor_state_load(state_dir, &correction->state);
	make_plan(correction);
	warn_of_conflicts(correction);
	return correction->stored == STORE_ERROR ? STATUS_FAILED : STATUS_OK;
}

/* Files that cannot be read leave the last ones in force, and the samples in doubt. */
static void reload(struct correction *correction)
{
	struct sensor_state state;

	correction->stored = sensor_state_load(correction->state_dir, &state);
	if (correction->stored == STORE_ERROR)
		return;
	correction->state = state;
	report("took up the changed calibration or mounting in %s", correction->state_dir);
}

bool correction_follow(struct correction *correction, const double source_matrix[9], int64_t now_ns)
{
	bool changed = !are_equal(source_matrix, correction->source_matrix);
	bool was_doubtful = correction->is_doubtful, has_new_files = false;

	if (changed)
		memcpy(correction->source_matrix, source_matrix, sizeof(correction->source_matrix));
	if (now_ns >= correction->next_look_ns) {
		correction->next_look_ns =
			earliest(now_ns, TIME_NEVER - LOOK_PERIOD_NS) + LOOK_PERIOD_NS;
		has_new_files = look_at_files(correction);
	}
	if (has_new_files)
		reload(correction);
	if (!changed && !has_new_files)
		return false;
	make_plan(correction);
	correction->facts.revision++;
	if (correction->is_doubtful != was_doubtful || has_new_files)
		warn_of_conflicts(correction);
	return true;
}

void correction_describe(const struct correction *correction, char *mounting, char *calibration,
			 size_t size)
{
	const struct sensor_state *state = &correction->state;
	const char *origin = is_declared(&correction->options) ? "declared" : "default";
	const char *fitted =
		state->gyro.sigma > 0 ? "accelerometer and gyro" : "accelerometer and gyro offset";
	char name[PL_MOUNTING_NAME_SIZE];
	double off_rad = pl_mounting_nearest_name(correction->rotation, name);

	if (state->holds[SENSOR_MOUNTING])
		origin = "measured";
	if (state->is_damaged[SENSOR_MOUNTING] || state->is_damaged[SENSOR_LEVEL])
		origin = "damaged";
	snprintf(mounting, size, "%s%s: %.1f degrees from %s", origin,
		 state->holds[SENSOR_LEVEL] ? ", zeroed" : "", off_rad * DEG_PER_RAD, name);
	if (!state->holds[SENSOR_CALIBRATION])
		fitted = state->is_damaged[SENSOR_CALIBRATION] ? "damaged" : "none";
	snprintf(calibration, size, "%s", fitted);
}
