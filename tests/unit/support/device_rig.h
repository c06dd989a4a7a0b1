/* SPDX-License-Identifier: MIT */
/*
 * Hosts any personality in simulated time, as "plumbline serve" would: it feeds
 * samples, keeps the saved settings and records the frames that come out.
 * Frames are written as candump does: "611#40001000", "18EEFF80#00", "70A#R".
 */
#ifndef SUPPORT_DEVICE_RIG_H
#define SUPPORT_DEVICE_RIG_H

#include "personality/personality.h"

#define RIG_FRAMES_MAX 4096
#define RIG_START_NS (1000 * NS_PER_S)

struct rig_frame {
	struct can_frame frame;
	int64_t time_ns;
};

struct rig {
	const struct personality *personality;
	struct device_setup setup; /* change it before rig_start() */
	void *device;
	int64_t now_ns, deadline_ns;
	uint64_t wakeups; /* deadlines that have come */

	struct pl_sample sample; /* given again and again; level at first */
	int64_t sample_period_ns; /* 5 ms at first; 0 for no samples */
	int64_t next_sample_ns;
	unsigned int source_faults;

	struct settings stored;
	int save_error; /* what a save returns */
	unsigned int saves; /* tried */

	struct rig_frame frames[RIG_FRAMES_MAX]; /* the first since rig_clear() */
	unsigned int frame_count;
	unsigned int cursor; /* rig_saw() looks from here on */
	uint64_t frames_total;
	struct rig_frame last;
	/* Optional: sees each frame as it is sent. None may be one while the source has failed. */
	bool (*is_measurement)(const struct rig *rig, const struct can_frame *frame);
};

/* Makes a rig, with nothing started yet. */
struct rig *rig_new(const struct personality *personality);
void rig_free(struct rig *rig);
void rig_set_option(struct rig *rig, const char *key, double value);

/* Power-on, or a power cycle that keeps rig->stored. */
void rig_start(struct rig *rig);
void rig_run(struct rig *rig, int64_t duration_ns);
/* After a direct call into the device. */
void rig_poll(struct rig *rig);

void rig_receive(struct rig *rig, const struct can_frame *frame);
/* Clears the record, then gives the device the frame. */
void rig_send(struct rig *rig, const char *text);
void rig_set_link(struct rig *rig, enum link_state state);
void rig_set_source(struct rig *rig, unsigned int faults);
/* Makes the samples those of a body at rest. */
void rig_set_tilt(struct rig *rig, double roll_deg, double pitch_deg);
struct device_outputs rig_outputs(const struct rig *rig);

struct can_frame rig_parse(const char *text);
void rig_clear(struct rig *rig);
/* Finds the next recorded frame like @pattern, in which '.' is any digit, and moves past it. */
const struct rig_frame *rig_saw(struct rig *rig, const char *pattern);
unsigned int rig_count(const struct rig *rig, canid_t can_id);
/* The last recorded frame with @can_id, or NULL. */
const struct rig_frame *rig_latest(const struct rig *rig, canid_t can_id);
void rig_print(const struct rig *rig);

/* For cmocka tests. */
#define assert_saw(rig, pattern) assert_true(rig_saw_or_print(rig, pattern))
#define assert_answer(rig, request, pattern) \
	assert_true((rig_send(rig, request), rig_saw_or_print(rig, pattern)))
#define assert_no_answer(rig, request) \
	assert_int_equal((rig_send(rig, request), (rig)->frame_count), 0)
bool rig_saw_or_print(struct rig *rig, const char *pattern);

#endif
