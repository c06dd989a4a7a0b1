// SPDX-License-Identifier: MIT
#include "source/sample_joiner.h"

#include <string.h>

/* Frames further apart than this are not one sample. */
#define SPREAD_MAX_NS (150 * NS_PER_MS)

static void forget(struct sample_joiner *joiner)
{
	joiner->accel.is_waiting = false;
	joiner->gyro.is_waiting = false;
	joiner->speed_ns = TIME_NEVER;
	joiner->heading_ns = TIME_NEVER;
}

void sample_joiner_init(struct sample_joiner *joiner)
{
	*joiner = (struct sample_joiner){ 0 };
	j1939_aiding_init(&joiner->aiding, J1939_AIDING_ANY, J1939_AIDING_ANY);
	forget(joiner);
}

static bool is_fresh(int64_t then_ns, int64_t now_ns)
{
	return then_ns <= now_ns && now_ns - then_ns <= SPREAD_MAX_NS;
}

static void take_aiding(struct sample_joiner *joiner, const struct can_frame *frame,
			const struct reading *reading, int64_t time_ns)
{
	struct j1939_aid aid = j1939_aiding_receive(&joiner->aiding, frame, time_ns);

	/* An RPDO needs no choosing: it is meant for this sensor. */
	if (reading && reading->is_aiding && !(frame->can_id & CAN_EFF_FLAG) && joiner->device &&
	    reading->address == joiner->address) {
		aid.speed_mps = reading->values[PLUMBLINE_CH_SPEED];
		aid.heading_rad = reading->values[PLUMBLINE_CH_HEADING] * RAD_PER_DEG;
		aid.has_speed = !isnan(aid.speed_mps);
		aid.has_heading = !isnan(aid.heading_rad);
	}
	if (aid.has_speed) {
		joiner->sample.speed_mps = aid.speed_mps;
		joiner->speed_ns = time_ns;
	}
	if (aid.has_heading) {
		joiner->sample.heading_rad = aid.heading_rad;
		joiner->heading_ns = time_ns;
	}
}

static bool is_of_sensor(const struct sample_joiner *joiner, const struct reading *reading)
{
	return joiner->device && reading->address == joiner->address &&
	       !strcmp(reading->device, joiner->device);
}

/* Neither a lost frame nor a burst moves the period far. */
static void follow_period(struct vector_stream *stream, int64_t interval_ns)
{
	if (stream->period_ns)
		stream->period_ns +=
			earliest(interval_ns - stream->period_ns, stream->period_ns + NS_PER_MS) /
			8;
	else
		stream->period_ns = interval_ns;
}

static void take_vector(struct sample_joiner *joiner, struct vector_stream *stream,
			const struct reading *reading, enum plumbline_channel first,
			int64_t time_ns)
{
	bool is_usual = stream->message && !strcmp(stream->message, reading->message);
	bool is_live = stream->message && is_fresh(stream->time_ns, time_ns);
	const double *values = &reading->values[first];

	if (reading->state > VALIDITY_DEGRADED && is_usual && is_of_sensor(joiner, reading))
		forget(joiner);
	if (reading->state > VALIDITY_DEGRADED || isnan(values[0] + values[1] + values[2]))
		return;
	if (!joiner->device) {
		joiner->device = reading->device;
		joiner->address = reading->address;
	}
	if (!is_of_sensor(joiner, reading)) {
		joiner->saw_other_sensor = true;
		return;
	}
	/* A second message with the same quantity may be filtered, and so delayed, otherwise. */
	if (is_live && !is_usual)
		return;
	if (is_live)
		follow_period(stream, time_ns - stream->time_ns);
	stream->message = reading->message;
	stream->time_ns = time_ns;
	stream->is_waiting = true;
	stream->is_degraded = reading->state == VALIDITY_DEGRADED;
	memcpy(first == PLUMBLINE_CH_AX ? joiner->sample.accel_mps2 : joiner->sample.gyro_radps,
	       values, 3 * sizeof(*values));
}

/* After a lost frame, the one that is left would otherwise pair with the next cycle's, for good. */
static bool is_in_cycle(const struct vector_stream *stream, const struct vector_stream *other,
			int64_t time_ns)
{
	int64_t period_ns = stream->period_ns;

	if (!period_ns || (other->period_ns && other->period_ns < period_ns))
		period_ns = other->period_ns;
	return stream->is_waiting && is_fresh(stream->time_ns, time_ns) &&
	       (!period_ns || time_ns - stream->time_ns <= period_ns * 3 / 4);
}

bool sample_joiner_take(struct sample_joiner *joiner, const struct can_frame *frame,
			const struct reading *reading, int64_t time_ns, struct pl_sample *sample)
{
	struct vector_stream *accel = &joiner->accel, *gyro = &joiner->gyro;

	take_aiding(joiner, frame, reading, time_ns);
	if (!reading)
		return false;
	take_vector(joiner, accel, reading, PLUMBLINE_CH_AX, time_ns);
	take_vector(joiner, gyro, reading, PLUMBLINE_CH_GX, time_ns);
	if (!is_in_cycle(accel, gyro, time_ns) || !is_in_cycle(gyro, accel, time_ns))
		return false;
	*sample = joiner->sample;
	sample->time_ns = time_ns;
	sample->flags = (is_fresh(joiner->speed_ns, time_ns) ? PL_SAMPLE_HAS_SPEED : 0) |
			(is_fresh(joiner->heading_ns, time_ns) ? PL_SAMPLE_HAS_HEADING : 0) |
			(accel->is_degraded || gyro->is_degraded ? PL_SAMPLE_DEGRADED : 0);
	forget(joiner);
	return true;
}
