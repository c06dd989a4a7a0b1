// SPDX-License-Identifier: MIT
#include "integrity.h"

static const struct vec gravity_up = { 0, 0, -PL_GRAVITY_MPS2 };

void pl_integrity_start(struct integrity *integrity)
{
	*integrity = (struct integrity){ .quick = { gravity_up, gravity_up },
					 .usual_noise = integrity->usual_noise,
					 .length_mps2 = PL_GRAVITY_MPS2 };
}

static void watch_track(struct watch *watch, struct vec force, double share)
{
	watch->once = vec_blend(watch->once, force, share);
	watch->twice = vec_blend(watch->twice, watch->once, share);
}

static void track_dispute(struct integrity *integrity, const struct epoch *epoch,
			  const struct rest *rest)
{
	double tilting = vec_square(vec_cross(epoch->rate_radps, epoch->to_world.z));
	/* A sensor off the axis of a steady slew rightly feels a steady force. */
	bool slews = rest->still_s == 0 && vec_square(epoch->rate_radps) >= 4 * tilting;

	if (rest->steady_s > 0 && !rest->calm && !slews && rest->count == REST_WINDOW &&
	    is_gravity(rest->force_mps2)) {
		integrity->disputed_s += epoch->duration_s;
		integrity->dispute_rad = vec_angle_between(rest->force_mps2, gravity_up);
	} else {
		integrity->disputed_s = integrity->dispute_rad = 0;
	}
}

void pl_integrity_observe(struct integrity *integrity, const struct epoch *epoch,
			  const struct rest *rest, struct vec known_mps2)
{
	double step_s = epoch->duration_s;
	struct vec force = vec_sub(epoch->force_mps2, known_mps2);
	struct vec gentle = { bounded(force.x, WATCH_GENTLE_MPS2),
			      bounded(force.y, WATCH_GENTLE_MPS2), -PL_GRAVITY_MPS2 };
	double excess = vec_norm(force) / (10 * PL_GRAVITY_MPS2);
	double shock = SHOCK_FACTOR * integrity->usual_noise + square(SHOCK_MPS2);
	double turning_mps2 = sqrt(epoch->rate_square * vec_square(epoch->velocity_mps));
	/* Once rest has borne the tilt out, what went before no longer counts. */
	double quick_s = rest->calm ? EARLY_S : lesser(integrity->age_s / 2, WATCH_S);
	double slow_s = rest->calm ? EARLY_S : WATCH_SLOW_S;

	integrity->age_s += step_s;
	integrity->turning_mps2 +=
		(turning_mps2 - integrity->turning_mps2) * lowpass_share(step_s, WATCH_S);
	integrity->usual_noise += (lesser(epoch->accel_noise, shock) - integrity->usual_noise) / 8;
	track_dispute(integrity, epoch, rest);
	/* A lone shock says nothing about "up". */
	if (epoch->accel_noise > shock)
		return;
	watch_track(&integrity->quick, vec_scale(force, 1 / greater(excess, 1)),
		    lowpass_share(step_s, quick_s + step_s / 2));
	watch_track(&integrity->slow, gentle, lowpass_share(step_s, slow_s));
	/* Vertical acceleration averages out, and when all is steady there is none for long. */
	integrity->length_mps2 +=
		(vec_norm(integrity->quick.once) - integrity->length_mps2) *
		lowpass_share(step_s, rest->steady_s > STALE_BIAS_S ?
					      EARLY_S :
					      lesser(3 * integrity->age_s, WATCH_SLOW_S));
}

static void watch_turn(struct watch *watch, struct vec turn)
{
	watch->once = vec_add(watch->once, vec_cross(turn, watch->once));
	watch->twice = vec_add(watch->twice, vec_cross(turn, watch->twice));
}

void pl_integrity_follow(struct integrity *integrity, struct vec turn)
{
	watch_turn(&integrity->quick, turn);
	watch_turn(&integrity->slow, turn);
}

static double lean_rad(struct vec force)
{
	return vec_norm(vec_horizontal(force)) / PL_GRAVITY_MPS2;
}

double pl_integrity_lean_rad(const struct integrity *integrity)
{
	if (integrity->coasts)
		return greater(lean_rad(integrity->slow.once) - LEAN_COASTING_RAD, 0);
	return greater(lean_rad(integrity->slow.twice) - LEAN_RAD, 0);
}

double pl_integrity_variance(const struct integrity *integrity)
{
	double usual_rad =
		WATCH_USUAL_RAD + WATCH_TURNING * integrity->turning_mps2 / PL_GRAVITY_MPS2;
	double excess_rad =
		integrity->coasts ? 0 : greater(lean_rad(integrity->quick.twice) - usual_rad, 0);

	/* No level acceleration excuses a force that has lost much of its vertical part. */
	excess_rad += greater(integrity->quick.twice.z / integrity->length_mps2 + 0.85, 0);
	return square(excess_rad) + square(integrity->dispute_rad / 2);
}

/*
 * A wrong tilt turns the measured gravity and keeps its length. Acceleration
 * over the ground keeps its vertical part instead, and so makes it longer.
 */
static bool only_turned(struct vec force, double gravity, double noise)
{
	double length = vec_norm(force), shortening = length + force.z;

	return shortening > TURNED_MIN_MPS2 + 3 * noise && fabs(length - gravity) < shortening / 3;
}

bool pl_integrity_is_lost(const struct integrity *integrity, const struct rest *rest,
			  double gravity_mps2, bool told_still, struct verdict *verdict)
{
	struct vec up = integrity->quick.twice;
	double off_rad = lean_rad(up);
	/* A slow sway can be steady for long too, but its lean goes round. */
	bool stays = lean_rad(vec_sub(rest->force_mps2, up)) < lean_rad(rest->force_mps2) / 3;

	*verdict = (struct verdict){ rest->force_mps2, GOOD_SIGMA_RAD };
	if ((told_still && integrity->disputed_s > TOLD_DISPUTE_S) ||
	    (stays && integrity->disputed_s > DISPUTE_S) ||
	    (integrity->disputed_s > 0 &&
	     only_turned(rest->force_mps2, gravity_mps2, sqrt(rest->accel_spread))))
		return true;
	*verdict = (struct verdict){ up, START_TILT_RAD };
	if (integrity->age_s < 3 || !is_gravity(up))
		return false;
	/* Hard cornering leans as far, but takes nothing off the vertical part. */
	if (off_rad > LOST_QUICKLY_RAD + 1 / integrity->age_s &&
	    -up.z < gravity_mps2 * (1 - square(off_rad) / 4))
		return true;
	return up.z > 0 || lean_rad(integrity->slow.once) > LOST_SLOWLY_RAD;
}
