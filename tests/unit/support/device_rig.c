// SPDX-License-Identifier: MIT
#include "unit/support/device_rig.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/util.h"

#define FRAME_TEXT_SIZE 32

static void record(void *context, const struct can_frame *frame)
{
	canid_t id_mask = frame->can_id & CAN_EFF_FLAG ? CAN_EFF_MASK : CAN_SFF_MASK;
	struct rig *rig = context;

	assert(frame->len <= CAN_MAX_DLEN);
	assert(!(frame->can_id & ~(id_mask | CAN_EFF_FLAG)));
	rig->last = (struct rig_frame){ *frame, rig->now_ns };
	rig->frames_total++;
	if (rig->is_measurement && rig->is_measurement(rig, frame))
		assert(!rig->source_faults);
	if (rig->frame_count < RIG_FRAMES_MAX)
		rig->frames[rig->frame_count++] = rig->last;
}

static int save(void *context, const struct settings *settings)
{
	struct rig *rig = context;

	assert(!rig->setup.locked);
	rig->saves++;
	if (!rig->save_error)
		rig->stored = *settings;
	return rig->save_error;
}

struct rig *rig_new(const struct personality *personality)
{
	struct rig *rig = calloc(1, sizeof(*rig));

	assert(rig);
	rig->personality = personality;
	rig->device = malloc(personality->size);
	assert(rig->device);
	device_setup_defaults(&rig->setup, personality);
	rig->setup.bus = (struct frame_sink){ record, rig };
	rig->setup.save = save;
	rig->setup.save_context = rig;
	rig->now_ns = RIG_START_NS;
	rig->sample_period_ns = 5 * NS_PER_MS;
	rig_set_tilt(rig, 0, 0);
	return rig;
}

void rig_free(struct rig *rig)
{
	free(rig->device);
	free(rig);
}

void rig_set_option(struct rig *rig, const char *key, double value)
{
	unsigned int i = 0;

	while (i < rig->personality->option_count &&
	       strcmp(rig->personality->options[i].key, key) != 0)
		i++;
	assert(i < rig->personality->option_count);
	rig->setup.options[i] = value;
}

void rig_poll(struct rig *rig)
{
	rig->deadline_ns = rig->personality->poll(rig->device, rig->now_ns);
	assert(rig->deadline_ns > rig->now_ns);
}

static int64_t sample_due_ns(const struct rig *rig)
{
	if (!rig->sample_period_ns || rig->source_faults)
		return TIME_NEVER;
	return rig->next_sample_ns > rig->now_ns ? rig->next_sample_ns : rig->now_ns;
}

static void step(struct rig *rig)
{
	if (sample_due_ns(rig) == rig->now_ns) {
		rig->sample.time_ns = rig->now_ns;
		rig->personality->sample(rig->device, &rig->sample, rig->now_ns);
		rig->next_sample_ns = rig->now_ns + rig->sample_period_ns;
	}
	rig_poll(rig);
}

void rig_start(struct rig *rig)
{
	memset(rig->device, 0, rig->personality->size);
	rig->setup.saved = rig->stored;
	rig->source_faults = 0;
	rig->next_sample_ns = rig->now_ns;
	rig_clear(rig);
	rig->personality->start(rig->device, &rig->setup, rig->now_ns);
	step(rig);
}

void rig_run(struct rig *rig, int64_t duration_ns)
{
	int64_t end_ns = rig->now_ns + duration_ns, next_ns;

	while ((next_ns = earliest(rig->deadline_ns, sample_due_ns(rig))) <= end_ns) {
		rig->now_ns = next_ns;
		rig->wakeups += next_ns == rig->deadline_ns;
		step(rig);
	}
	rig->now_ns = end_ns;
}

void rig_receive(struct rig *rig, const struct can_frame *frame)
{
	rig->personality->receive(rig->device, frame, rig->now_ns);
	rig_poll(rig);
}

struct can_frame rig_parse(const char *text)
{
	struct can_frame frame = { 0 };
	char *data;

	/* A device that reads past the length must not find zeroes there. */
	memset(frame.data, 0xa5, sizeof(frame.data));
	frame.can_id = (canid_t)strtoul(text, &data, 16);
	assert(*data == '#');
	if (data - text > 3)
		frame.can_id |= CAN_EFF_FLAG;
	if (*++data == 'R')
		frame.can_id |= CAN_RTR_FLAG;
	for (; data[0] && data[1]; data += 2) {
		assert(frame.len < CAN_MAX_DLEN);
		frame.data[frame.len++] =
			(uint8_t)strtoul((char[]){ data[0], data[1], 0 }, NULL, 16);
	}
	return frame;
}

void rig_send(struct rig *rig, const char *text)
{
	struct can_frame frame = rig_parse(text);

	rig_clear(rig);
	rig_receive(rig, &frame);
}

void rig_set_link(struct rig *rig, enum link_state state)
{
	rig->personality->link_changed(rig->device, state, rig->now_ns);
	rig_poll(rig);
}

void rig_set_source(struct rig *rig, unsigned int faults)
{
	if (faults == rig->source_faults)
		return;
	rig->source_faults = faults;
	rig->personality->source_changed(rig->device, faults, rig->now_ns);
	rig_poll(rig);
}

void rig_set_tilt(struct rig *rig, double roll_deg, double pitch_deg)
{
	double roll = roll_deg * RAD_PER_DEG, pitch = pitch_deg * RAD_PER_DEG;

	rig->sample.accel_mps2[0] = GRAVITY_MPS2 * sin(pitch);
	rig->sample.accel_mps2[1] = -GRAVITY_MPS2 * cos(pitch) * sin(roll);
	rig->sample.accel_mps2[2] = -GRAVITY_MPS2 * cos(pitch) * cos(roll);
}

struct device_outputs rig_outputs(const struct rig *rig)
{
	struct device_outputs outputs = { 0 };

	rig->personality->outputs(rig->device, &outputs);
	return outputs;
}

void rig_clear(struct rig *rig)
{
	rig->frame_count = 0;
	rig->cursor = 0;
}

static const char *format(const struct can_frame *frame, char text[FRAME_TEXT_SIZE])
{
	int length = snprintf(text, FRAME_TEXT_SIZE, "%0*X#", frame->can_id & CAN_EFF_FLAG ? 8 : 3,
			      frame->can_id & CAN_EFF_MASK);

	for (unsigned int i = 0; i < frame->len; i++)
		length += snprintf(text + length, 3, "%02X", frame->data[i]);
	return text;
}

static bool matches(const char *text, const char *pattern)
{
	for (; *text && (*pattern == '.' || *pattern == *text); text++)
		pattern++;
	return !*text && !*pattern;
}

const struct rig_frame *rig_saw(struct rig *rig, const char *pattern)
{
	char text[FRAME_TEXT_SIZE];

	for (unsigned int i = rig->cursor; i < rig->frame_count; i++) {
		if (matches(format(&rig->frames[i].frame, text), pattern)) {
			rig->cursor = i + 1;
			return &rig->frames[i];
		}
	}
	return NULL;
}

void rig_print(const struct rig *rig)
{
	char text[FRAME_TEXT_SIZE];

	for (unsigned int i = rig->cursor; i < rig->frame_count && i < rig->cursor + 20; i++)
		fprintf(stderr, "# %.4f %s\n", (double)rig->frames[i].time_ns / NS_PER_S,
			format(&rig->frames[i].frame, text));
}

bool rig_saw_or_print(struct rig *rig, const char *pattern)
{
	if (rig_saw(rig, pattern))
		return true;
	fprintf(stderr, "# wanted %s among:\n", pattern);
	rig_print(rig);
	return false;
}

unsigned int rig_count(const struct rig *rig, canid_t can_id)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < rig->frame_count; i++)
		count += rig->frames[i].frame.can_id == can_id;
	return count;
}

const struct rig_frame *rig_latest(const struct rig *rig, canid_t can_id)
{
	for (unsigned int i = rig->frame_count; i--;)
		if (rig->frames[i].frame.can_id == can_id)
			return &rig->frames[i];
	return NULL;
}
