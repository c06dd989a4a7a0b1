// SPDX-License-Identifier: MIT
#include "unit/support/device_fuzz.h"

#include <assert.h>
#include <errno.h>
#include <string.h>

#include "base/util.h"

/* A step is an action, an argument and eight bytes, so that a mutation leaves the others whole. */
#define STEP_BYTES 10
#define STEPS_MAX 200

enum action {
	RAW_FRAME,
	PHRASE,
	CHANGED_PHRASE,
	REFILLED_PHRASE,
	COMPOSED_FRAME,
	SHORT_WAIT,
	LONG_JUMP,
	SAMPLE,
	SOURCE,
	LINK,
	HARDWARE,
	POWER_CYCLE,
	ACTIONS
};

static struct can_frame phrase(const struct device_fuzz *fuzz, unsigned int number)
{
	unsigned int count = 1;

	while (fuzz->phrases[count])
		count++;
	return rig_parse(fuzz->phrases[number % count]);
}

static struct can_frame raw_frame(unsigned int argument, const uint8_t *bytes)
{
	struct can_frame frame = { .len = argument % 9 };

	frame.can_id = (canid_t)get_le(bytes + 4, 4) & ~CAN_ERR_FLAG;
	if (!(frame.can_id & CAN_EFF_FLAG))
		frame.can_id &= CAN_SFF_MASK | CAN_RTR_FLAG;
	memcpy(frame.data, bytes, 8);
	return frame;
}

static struct can_frame make_frame(const struct device_fuzz *fuzz, const struct rig *rig,
				   enum action action, unsigned int argument, const uint8_t *bytes)
{
	struct can_frame frame = phrase(fuzz, argument);

	if (action == RAW_FRAME)
		return raw_frame(argument, bytes);
	if (action == COMPOSED_FRAME && fuzz->compose)
		return fuzz->compose(rig, bytes);
	if (action == CHANGED_PHRASE) {
		frame.data[bytes[0] % 8] = bytes[1];
		frame.data[bytes[2] % 8] ^= bytes[3];
		frame.len = bytes[4] <= 8 ? bytes[4] : frame.len;
	} else if (action != PHRASE) {
		memcpy(frame.data, bytes, 8);
	}
	return frame;
}

static void set_sample(struct rig *rig, unsigned int flags, const uint8_t *bytes)
{
	double scale = bytes[7] < 0xf0 ? 0.25 : 1e6;

	for (int axis = 0; axis < 3; axis++) {
		rig->sample.accel_mps2[axis] = (int8_t)bytes[axis] * scale;
		rig->sample.gyro_radps[axis] = (int8_t)bytes[3 + axis] * scale / 4;
	}
	rig->sample.temp_degc = (int8_t)bytes[6] * 2;
	rig->sample.speed_mps = (int8_t)bytes[6];
	rig->sample.heading_rad = bytes[6] / 40.0;
	rig->sample.heading_sigma_rad = bytes[7] / 1000.0;
	rig->sample.flags = flags & 0x7f;
}

static void disturb_hardware(struct rig *rig, unsigned int argument)
{
	const struct personality *personality = rig->personality;

	rig->save_error = argument & 1 ? -ENOSPC : 0;
	if (personality->test_input)
		personality->test_input(rig->device, argument & 2, rig->now_ns);
	if (personality->frames_lost && argument & 4)
		personality->frames_lost(rig->device, argument & 8, rig->now_ns);
	rig_poll(rig);
}

static void power_cycle(struct rig *rig, unsigned int argument, const uint8_t *bytes)
{
	rig->setup.saved_was_damaged = argument & 1;
	rig->setup.manages_link = argument & 2;
	rig->setup.locked = (argument & 0x1c) == 0x1c;
	/* A file with a good checksum can still hold any value. */
	if (argument & 0x20 && rig->stored.count)
		rig->stored.entries[get_le(bytes, 2) % rig->stored.count].value =
			(uint32_t)get_le(bytes + 2, 4);
	rig_start(rig);
}

static void play(const struct device_fuzz *fuzz, struct rig *rig, const uint8_t *step)
{
	enum action action = step[0] % ACTIONS;
	unsigned int argument = step[1];
	const uint8_t *bytes = step + 2;
	struct can_frame frame;

	switch (action) {
	case SHORT_WAIT:
		/* Mostly a few milliseconds, since samples are what takes the time. */
		rig_run(rig, argument * NS_PER_MS >> bytes[0] % 6);
		break;
	case LONG_JUMP:
		/* As after a suspend: timers are overdue, by up to 73 minutes. */
		rig->now_ns += (int64_t)get_le(bytes, 4) << argument % 11;
		rig_poll(rig);
		break;
	case SAMPLE:
		set_sample(rig, argument, bytes);
		break;
	case SOURCE:
		rig_set_source(rig, argument & 7);
		break;
	case LINK:
		rig_set_link(rig, argument % (LINK_DETECTING + 1));
		break;
	case HARDWARE:
		disturb_hardware(rig, argument);
		break;
	case POWER_CYCLE:
		power_cycle(rig, argument, bytes);
		break;
	default:
		frame = make_frame(fuzz, rig, action, argument, bytes);
		rig_receive(rig, &frame);
	}
}

static void check_outputs(const struct rig *rig)
{
	struct device_outputs outputs = rig_outputs(rig);

	assert(outputs.bitrate_bps <= 1000000);
	if (!rig->personality->drives_outputs)
		return;
	assert(!(rig->source_faults && outputs.relay_energised));
	for (int i = 0; i < 2; i++) {
		double current_ma = outputs.current_ma[i];

		assert(isnan(current_ma) ||
		       (!rig->source_faults && current_ma >= 4 && current_ma <= 20));
	}
}

int device_fuzz_run(const struct device_fuzz *fuzz, const uint8_t *data, size_t size)
{
	struct rig *rig = rig_new(fuzz->personality);
	bool answers;

	rig->sample_period_ns = 20 * NS_PER_MS;
	rig->is_measurement = fuzz->is_measurement;
	rig_start(rig);
	for (size_t i = 0; i < size / STEP_BYTES && i < STEPS_MAX; i++) {
		play(fuzz, rig, data + i * STEP_BYTES);
		check_outputs(rig);
	}
	rig->save_error = 0;
	rig->sample = (struct pl_sample){ 0 };
	rig_set_tilt(rig, 0, 0);
	rig_set_source(rig, 0);
	rig_set_link(rig, LINK_ACTIVE);
	rig_clear(rig);
	answers = fuzz->answers_after_reset(rig);
	if (!answers)
		rig_print(rig);
	assert(answers);
	rig_free(rig);
	return 0;
}
