// SPDX-License-Identifier: MIT
#include "cli/decode/decoder.h"

#include <string.h>

#include "j1939/groups.h"
#include "model/gemac/protocol.h"
#include "personality/gemac/imu.h"

#define GEMAC_FACTORY_REPLY_ID (GEMAC_FACTORY_SET_ID + 1)
#define GEMAC_PGN_ACCEL 65283
/* Within a count or two of 8 g and 250 deg/s. */
#define GEMAC_ACCEL_END_MPS2 (7.9996 * GRAVITY_MPS2)
#define GEMAC_RATE_END_RADPS (249.99 * RAD_PER_DEG)
#define NO_MERIT (-1)
#define MPS_PER_KMH (1 / 3.6)

struct j1939_meaning {
	const struct j1939_group *group;
	int signal, merit;
	enum field field;
	double factor;
};

static const struct j1939_meaning meanings[] = {
	{ &j1939_ssi, SSI_PITCH, SSI_PITCH_MERIT, FIELD_PITCH, 1 },
	{ &j1939_ssi, SSI_ROLL, SSI_ROLL_MERIT, FIELD_ROLL, 1 },
	{ &j1939_ssi, SSI_PITCH_RATE, SSI_PITCH_RATE_MERIT, FIELD_GY, RAD_PER_DEG },
	{ &j1939_ssi2, SSI2_PITCH, SSI2_PITCH_MERIT, FIELD_PITCH, 1 },
	{ &j1939_ssi2, SSI2_ROLL, SSI2_ROLL_MERIT, FIELD_ROLL, 1 },
	{ &j1939_ari, TRIAD_X, TRIAD_X_MERIT, FIELD_GX, RAD_PER_DEG },
	{ &j1939_ari, TRIAD_Y, TRIAD_Y_MERIT, FIELD_GY, RAD_PER_DEG },
	{ &j1939_ari, TRIAD_Z, TRIAD_Z_MERIT, FIELD_GZ, RAD_PER_DEG },
	{ &j1939_accs, TRIAD_X, TRIAD_X_MERIT, FIELD_AX, 1 },
	{ &j1939_accs, TRIAD_Y, TRIAD_Y_MERIT, FIELD_AY, -1 },
	{ &j1939_accs, TRIAD_Z, TRIAD_Z_MERIT, FIELD_AZ, -1 },
	{ &j1939_ccvs, CCVS_SPEED, NO_MERIT, FIELD_SPEED, MPS_PER_KMH },
	{ &j1939_vds, VDS_BEARING, NO_MERIT, FIELD_HEADING, 1 },
	{ &j1939_vds, VDS_SPEED, NO_MERIT, FIELD_SPEED, MPS_PER_KMH },
	{ &j1939_vds, VDS_PITCH, NO_MERIT, FIELD_PITCH, 1 },
	{ &j1939_wheel_speed, MACHINE_SPEED, NO_MERIT, FIELD_SPEED, 1 },
	{ &j1939_ground_speed, MACHINE_SPEED, NO_MERIT, FIELD_SPEED, 1 },
};

void decoder_name_sensor(struct decoder *decoder, const struct named_sensor *sensor)
{
	const struct personality *personality = sensor->personality;

	decoder->has_named_sensors = true;
	if (personality->canopen) {
		canopen_listener_name(&decoder->canopen, personality, sensor->address,
				      sensor->resolution);
	} else if (personality == &gemac_can_personality) {
		decoder->gemac_can_named = true;
		decoder->gemac_can_reply_id = sensor->reply_id;
	} else {
		for (int address = 0; address < J1939_ADDRESSES; address++) {
			if (sensor->address != ADDRESS_DEFAULT && sensor->address != address)
				continue;
			decoder->j1939_named[address] = true;
			decoder->j1939_is_gemac[address] = personality == &gemac_j1939_personality;
		}
	}
}

/* Returns false if the frame is too short. */
static bool take_signal(const struct j1939_meaning *meaning, const struct can_frame *frame,
			struct reading *reading)
{
	static const enum reading_state states[] = {
		[MERIT_GOOD] = READING_GOOD,
		[MERIT_DEGRADED] = READING_DEGRADED,
		[MERIT_ERROR] = READING_INVALID,
		/* Real sensors send this beside a valid angle. */
		[MERIT_NOT_AVAILABLE] = READING_UNSTATED,
	};
	const struct can_signal *signals = meaning->group->signals;
	int64_t raw, merit = MERIT_NOT_AVAILABLE;
	double value;

	if (!can_signal_get(&signals[meaning->signal], frame, &raw) ||
	    (meaning->merit != NO_MERIT &&
	     !can_signal_get(&signals[meaning->merit], frame, &merit)))
		return false;
	if (j1939_signal_value(&signals[meaning->signal], frame, &value))
		reading->values[meaning->field] = value * meaning->factor;
	else if (merit != MERIT_ERROR)
		return true;
	reading_lower_state(reading, states[merit]);
	return true;
}

static enum decode_result take_group(const struct j1939_group *group, const struct can_frame *frame,
				     struct reading *reading)
{
	int64_t direction;

	for (size_t i = 0; i < ARRAY_SIZE(meanings); i++)
		if (meanings[i].group == group && !take_signal(&meanings[i], frame, reading))
			return DECODE_BAD_LENGTH;
	if (group == &j1939_wheel_speed || group == &j1939_ground_speed) {
		if (!can_signal_get(&group->signals[MACHINE_DIRECTION], frame, &direction))
			return DECODE_BAD_LENGTH;
		if (direction == DIRECTION_REVERSE)
			reading->values[FIELD_SPEED] *= -1;
		if (direction == DIRECTION_ERROR)
			reading->state = READING_INVALID;
	}
	return reading_has_values(reading) || reading->state ? DECODE_READING : DECODE_NOTHING;
}

static const char *const gemac_messages[] = {
	[GEMAC_ACCEL] = "accel",
	[GEMAC_ACCEL_UNFILTERED] = "unfiltered",
	[GEMAC_RATE] = "rate",
};

/* Three counts, forward-left-up. */
static void take_gemac_vector(enum gemac_vector vector, const uint8_t *bytes,
			      struct reading *reading)
{
	bool is_rate = vector == GEMAC_RATE;

	reading->message = gemac_messages[vector];
	for (size_t axis = 0; axis < 3; axis++)
		reading->values[(is_rate ? FIELD_GX : FIELD_AX) + axis] =
			(double)sign_extend(get_le(bytes + 2 * axis, 2), 16) *
			gemac_signals[vector][axis].scale * (is_rate ? RAD_PER_DEG : GRAVITY_MPS2) *
			(axis ? -1 : 1);
}

/* Its PDOs and proprietary groups have no status that would tell of clipping. */
static void mark_gemac_range(struct reading *reading)
{
	if (strncmp(reading->device, "gemac", strlen("gemac")) != 0)
		return;
	for (int axis = 0; axis < 3; axis++)
		if (fabs(reading->values[FIELD_AX + axis]) > GEMAC_ACCEL_END_MPS2 ||
		    fabs(reading->values[FIELD_GX + axis]) > GEMAC_RATE_END_RADPS)
			reading_lower_state(reading, READING_DEGRADED);
}

static bool claims_to_be_gemac(const struct can_frame *frame)
{
	const uint64_t mask =
		j1939_name_pack(&(struct j1939_name){ .manufacturer = 0x7ff, .function = 0xff });
	const uint64_t gemac = j1939_name_pack(&(struct j1939_name){
		.manufacturer = GEMAC_J1939_MANUFACTURER,
		.function = J1939_FUNCTION_INERTIAL_SENSOR,
	});

	return frame->len == 8 && (get_le(frame->data, 8) & mask) == gemac;
}

static enum decode_result take_j1939(struct decoder *decoder, const struct j1939_header *header,
				     const struct can_frame *frame, struct reading *reading)
{
	static const enum gemac_vector by_pgn[] = { GEMAC_ACCEL, GEMAC_RATE,
						    GEMAC_ACCEL_UNFILTERED };
	const struct j1939_group *group = j1939_group_find(header->pgn);
	bool is_gemac = decoder->j1939_is_gemac[header->source];
	bool is_aiding = group == &j1939_ccvs || group == &j1939_vds ||
			 group == &j1939_wheel_speed || group == &j1939_ground_speed;
	/* Proprietary groups mean something else to every maker. */
	bool is_gemac_vector = is_gemac && header->pgn - GEMAC_PGN_ACCEL < ARRAY_SIZE(by_pgn);

	if (header->pgn == PGN_ADDRESS_CLAIM && !decoder->has_named_sensors)
		decoder->j1939_is_gemac[header->source] = claims_to_be_gemac(frame);
	if (!group && !is_gemac_vector)
		return DECODE_NOTHING;
	if (!is_aiding && decoder->has_named_sensors && !decoder->j1939_named[header->source])
		return DECODE_NOTHING;
	reading_start(reading, is_gemac && !is_aiding ? "gemac-j1939" : "j1939", header->source,
		      group ? group->name : NULL);
	reading->is_aiding = is_aiding;
	if (group)
		return take_group(group, frame, reading);
	if (frame->len < 6)
		return DECODE_BAD_LENGTH;
	take_gemac_vector(by_pgn[header->pgn - GEMAC_PGN_ACCEL], frame->data, reading);
	return DECODE_READING;
}

static enum decode_result take_gemac_can(struct decoder *decoder, const struct can_frame *frame,
					 struct reading *reading)
{
	unsigned int function = frame->len ? frame->data[0] : GEMAC_ALIVE;

	/* The datasheet's table of the acceleration reply shows function code 0. */
	if (function == 0 && frame->len == 8 && decoder->gemac_can_named)
		function = GEMAC_READ_ACCEL;
	if (function < GEMAC_READ_ACCEL || function > GEMAC_READ_RATE)
		return DECODE_NOTHING;
	if (frame->len == 2 && frame->data[1] & GEMAC_STATUS_COMMAND_ERROR &&
	    decoder->gemac_can_named) {
		reading_start(reading, "gemac-can", frame->can_id & CAN_EFF_MASK,
			      gemac_messages[function - GEMAC_READ_ACCEL]);
		reading->state = READING_INVALID;
		return DECODE_READING;
	}
	if (frame->len < 8)
		return decoder->gemac_can_named ? DECODE_BAD_LENGTH : DECODE_NOTHING;
	decoder->has_guessed |= !decoder->gemac_can_named;
	decoder->gemac_can_named = true;
	reading_start(reading, "gemac-can", frame->can_id & CAN_EFF_MASK, NULL);
	take_gemac_vector(function - GEMAC_READ_ACCEL, frame->data + 2, reading);
	reading->state =
		frame->data[1] & (GEMAC_STATUS_ACCURACY_WARNING | GEMAC_STATUS_MEMORY_ERROR) ?
			READING_DEGRADED :
			READING_GOOD;
	return DECODE_READING;
}

static bool is_gemac_reply(const struct decoder *decoder, const struct can_frame *frame)
{
	if (decoder->has_named_sensors && !decoder->gemac_can_named)
		return false;
	if (!decoder->gemac_can_reply_id)
		return frame->can_id == GEMAC_FACTORY_REPLY_ID;
	return (frame->can_id & CAN_EFF_MASK) == decoder->gemac_can_reply_id;
}

static enum decode_result take_canopen(struct decoder *decoder, const struct can_frame *frame,
				       struct reading *reading)
{
	bool identifies = !decoder->has_named_sensors;

	if (identifies)
		decoder->has_guessed |= canopen_listener_guess(&decoder->canopen, frame);
	return canopen_listener_take(&decoder->canopen, frame, identifies, reading);
}

enum decode_result decoder_take(struct decoder *decoder, const struct can_frame *frame,
				struct reading *reading)
{
	enum decode_result result = DECODE_NOTHING;
	struct j1939_header header;

	if (is_gemac_reply(decoder, frame))
		result = take_gemac_can(decoder, frame, reading);
	if (result == DECODE_NOTHING && j1939_parse(frame, &header))
		result = take_j1939(decoder, &header, frame, reading);
	if (result == DECODE_NOTHING)
		result = take_canopen(decoder, frame, reading);
	if (result == DECODE_READING)
		mark_gemac_range(reading);
	return result;
}
