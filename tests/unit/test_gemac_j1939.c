// SPDX-License-Identifier: MIT
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "unit/support/rig_fixture.h"
#include "personality/gemac/gemac.h"

#define ARI (CAN_EFF_FLAG | 0x0cf02a80)
#define ACCS (CAN_EFF_FLAG | 0x0cf02d80)
#define SAVE 0x45564153
#define LOAD 0x44414f4c
#define CLEAR 0x524c43
#define RESET 0x545352

enum {
	READ = 1,
	WRITE = 2,
	BAD_INDEX = 0xf0,
	BAD_VALUE = 0xf1,
	MEMORY_ERROR = 0xf2
};

static struct rig *started(void **state)
{
	rig_start(*state);
	rig_run(*state, MS(300));
	return *state;
}

/* Returns the reply's status, and leaves its data in @data. */
static unsigned int ask(struct rig *rig, uint16_t index, uint8_t command, uint32_t *data)
{
	struct can_frame request = { .can_id = CAN_EFF_FLAG | 0x18ef80f9, .len = 8 };
	const struct can_frame *reply = &rig->frames[0].frame;

	put_le(request.data, 8, index | command << 16 | (uint64_t)*data << 32);
	rig_clear(rig);
	rig_receive(rig, &request);
	assert_true(rig->frame_count);
	assert_int_equal(reply->can_id, CAN_EFF_FLAG | 0x0ceff980);
	assert_memory_equal(reply->data, request.data, 3);
	*data = (uint32_t)get_le(reply->data + 4, 4);
	return reply->data[3];
}

static unsigned int set(struct rig *rig, uint16_t index, uint32_t value)
{
	uint32_t data = value;
	unsigned int status = ask(rig, index, WRITE, &data);

	assert_int_equal(data, status ? 0 : value);
	return status;
}

static uint32_t get(struct rig *rig, uint16_t index)
{
	uint32_t data = 0xaaaaaaaa;

	assert_int_equal(ask(rig, index, READ, &data), 0);
	return data;
}

static void claims_pauses_and_sends_two_messages(void **state)
{
	struct rig *rig = *state;

	rig_start(rig);
	assert_saw(rig, "18EEFF80#0100C06A00910080");
	assert_no_answer(rig, "0CEF8001#0410010000000000");
	rig_listen(rig, MS(249));
	assert_int_equal(rig->frame_count, 0);
	rig_listen(rig, MS(1000));
	assert_int_equal(rig_count(rig, ARI), 100);
	assert_int_equal(rig_count(rig, ACCS), 100);
	assert_int_equal(rig->frame_count, 200);
}

static void each_message_has_its_own_axes(void **state)
{
	struct rig *rig = *state;

	rig_set_tilt(rig, 30, 0);
	rig->sample.accel_mps2[0] = GRAVITY_MPS2 / 4;
	for (int axis = 0; axis < 3; axis++)
		rig->sample.gyro_radps[axis] = 7 * (axis + 1) * RAD_PER_DEG;
	started(state);
	rig_run(rig, MS(2));
	assert_answer(rig, "18EA80F9#2AF000", "0CF02A80#008480808087C004");
	assert_answer(rig, "18EA80F9#2DF000", "0CF02D80#EA7EF57D5180C0FF");
	assert_answer(rig, "18EA80F9#03FF00", "0CFF0380#00040008DB0DFFFF");
	assert_answer(rig, "18EAFFF9#04FF00", "0CFF0480#2003C0F9A0F6FFFF");
	assert_answer(rig, "18EA80F9#29F000", "18E8FF80#01FFFFFFF929F000");

	rig->sample.accel_mps2[0] = GRAVITY_MPS2;
	rig_run(rig, MS(5));
	assert_answer(rig, "18EA80F9#05FF00", "0CFF0580#00100008DB0DFFFF");
	assert_answer(rig, "18EA80F9#03FF00", "0CFF0380#00040008DB0DFFFF");
	assert_int_equal(set(rig, 0x2100, 0), 0);
	rig_run(rig, MS(5));
	assert_answer(rig, "18EA80F9#03FF00", "0CFF0380#00100008DB0DFFFF");
}

static void status_01_beyond_the_range(void **state)
{
	struct rig *rig = started(state);

	rig->sample.gyro_radps[2] = -300 * RAD_PER_DEG;
	rig_listen(rig, MS(10));
	assert_saw(rig, "0CF02A80#007D007D0000D500");
	assert_saw(rig, "0CF02D80#007D007DD580D5FF");
	rig->sample.gyro_radps[2] = 0;
	rig_listen(rig, MS(10));
	assert_saw(rig, "0CF02A80#007D007D007DC000");
}

static void period_priority_and_pgn_act_at_once(void **state)
{
	struct rig *rig = started(state);

	assert_int_equal(set(rig, 0x3020, 0), 0);
	assert_int_equal(set(rig, 0x3031, 7), 0);
	assert_int_equal(set(rig, 0x3030, 100), 0);
	assert_int_equal(set(rig, 0x3082, 0xaa), 0);
	assert_int_equal(set(rig, 0x3081, 0), 0);
	assert_int_equal(set(rig, 0x3080, 500), 0);
	rig_listen(rig, MS(1000));
	assert_int_equal(rig_count(rig, CAN_EFF_FLAG | 0x1cf02d80), 10);
	assert_int_equal(rig_count(rig, CAN_EFF_FLAG | 0x00ffaa80), 2);
	assert_int_equal(rig->frame_count, 12);
}

static void errors_have_their_status_and_change_nothing(void **state)
{
	static const struct setting refused[] = {
		{ 0x2000, 251 }, { 0x2001, 254 },   { 0x2002, 2 },    { 0x2010, 2 },
		{ 0x2012, 16 },	 { 0x2015, 32 },    { 0x2016, 8 },    { 0x2100, 3 },
		{ 0x2101, 99 },	 { 0x2101, 8001 },  { 0x3020, 9 },    { 0x3090, 10001 },
		{ 0x3021, 8 },	 { 0x1000, 0x159 }, { 0x2014, 0x91 }, { 0x5001, 1 },
	};
	struct rig *rig = started(state);
	uint32_t data = 0;

	for (size_t i = 0; i < ARRAY_SIZE(refused); i++) {
		uint16_t index = (uint16_t)refused[i].key;
		uint32_t before = get(rig, index);

		assert_int_equal(set(rig, index, refused[i].value), BAD_VALUE);
		assert_int_equal(get(rig, index), before);
	}
	assert_int_equal(set(rig, 0x2100, 1), 0);
	assert_int_equal(set(rig, 0x2101, 25000), 0);
	assert_int_equal(set(rig, 0x2100, 2), BAD_VALUE);
	assert_int_equal(set(rig, 0x2300, LOAD), BAD_VALUE);
	assert_int_equal(set(rig, 0x3022, 1), BAD_INDEX);
	assert_int_equal(ask(rig, 0, READ, &data), BAD_INDEX);
	assert_int_equal(ask(rig, 0x2300, READ, &data), BAD_VALUE);
	assert_int_equal(ask(rig, 0x2000, 3, &data), BAD_VALUE);

	assert_answer(rig, "0CEF8001#2030020014", "0CEF0180#203002F100000000");
	assert_answer(rig, "0CEF8001#2130020005FFFFFF", "0CEF0180#2130020005FFFFFF");
	assert_no_answer(rig, "0CEF8001#0410");
	assert_no_answer(rig, "0CEF8101#0410010000000000");
	assert_no_answer(rig, "0CEFFF01#0410010000000000");
	assert_int_equal(rig_outputs(rig).dropped_frames, 1);
}

static void address_and_bit_rate_are_stored_alone_and_act_at_restart(void **state)
{
	struct rig *rig = started(state);

	assert_int_equal(set(rig, 0x2101, 1000), 0);
	assert_int_equal(set(rig, 0x2001, 0x90), 0);
	assert_int_equal(set(rig, 0x2000, 500), 0);
	assert_int_equal(get(rig, 0x2001), 0x90);
	assert_int_equal(rig_outputs(rig).bitrate_bps, 250000);

	started(state);
	assert_saw(rig, "18EEFF90#0100C06A00910080");
	assert_int_equal(rig_outputs(rig).bitrate_bps, 500000);
	assert_answer(rig, "0CEF9001#0121010000000000", "0CEF0190#0121010088130000");
	assert_answer(rig, "0CEF9001#02230200434C5200", "0CEF0190#02230200434C5200");
	assert_answer(rig, "0CEF9001#0323020052535400", "0CEF0190#0323020052535400");
	assert_saw(rig, "18EEFF80#0100C06A00910080");
}

static void name_fields_act_after_save_and_restart(void **state)
{
	struct rig *rig = started(state);

	assert_int_equal(set(rig, 0x2010, 0), 0);
	assert_int_equal(set(rig, 0x2012, 15), 0);
	assert_int_equal(set(rig, 0x2015, 3), 0);
	assert_int_equal(set(rig, 0x2016, 5), 0);
	assert_int_equal(set(rig, 0x2300, SAVE), 0);
	assert_answer(rig, "18EAFFFE#00EE00", "18EEFF80#0100C06A00910080");
	assert_int_equal(set(rig, 0x2002, 1), 0);
	assert_true(rig_outputs(rig).recover_bus_off);
	assert_int_equal(set(rig, 0x2301, LOAD), 0);
	assert_false(rig_outputs(rig).recover_bus_off);
	assert_int_equal(set(rig, 0x2303, RESET), 0);
	assert_saw(rig, "18EEFF80#0100C06A1D91000F");

	rig_send(rig, "18EEFF80#0100000000000000");
	rig_run(rig, MS(1000));
	assert_saw(rig, "18EEFFFE#0100C06A1D91000F");
	assert_int_equal(rig->frame_count, 1);
}

static void a_new_bit_rate_comes_before_the_claim(void **state)
{
	struct rig *rig = *state;

	rig->setup.manages_link = true;
	started(state);
	assert_int_equal(rig->frame_count, 0);
	rig_set_link(rig, LINK_ACTIVE);
	rig_run(rig, MS(300));
	assert_int_equal(set(rig, 0x2000, 0), 0);
	assert_int_equal(set(rig, 0x2303, RESET), 0);
	assert_int_equal(rig->frame_count, 1);
	assert_int_equal(rig_outputs(rig).bitrate_bps, BITRATE_DETECT);
	rig_set_link(rig, LINK_ACTIVE);
	assert_saw(rig, "18EEFF80#0100C06A00910080");
}

static void memory_errors_and_the_lock(void **state)
{
	struct rig *rig = *state;

	settings_set(&rig->stored, SETTINGS_KEY(0x3021, 0), 8);
	started(state);
	assert_int_equal(get(rig, 0x1100), 0x80);
	rig->save_error = -EIO;
	assert_int_equal(set(rig, 0x2001, 5), MEMORY_ERROR);
	assert_int_equal(get(rig, 0x2001), 0x80);
	assert_int_equal(set(rig, 0x2300, SAVE), MEMORY_ERROR);
	rig->save_error = 0;
	assert_int_equal(set(rig, 0x2302, CLEAR), 0);
	assert_int_equal(get(rig, 0x1100), 0);

	rig->setup.locked = true;
	started(state);
	assert_int_equal(set(rig, 0x3020, 0), BAD_VALUE);
	assert_int_equal(set(rig, 0x2300, SAVE), BAD_VALUE);
	assert_int_equal(set(rig, 0x2303, RESET), 0);
}

static void a_failed_source_is_told(void **state)
{
	struct rig *rig = *state;

	rig->sample.flags = PL_SAMPLE_HAS_TEMP;
	rig->sample.temp_degc = -12.4;
	started(state);
	assert_int_equal(get(rig, 0x5001), 0xf4);
	assert_int_equal(set(rig, 0x3070, 10), 0);
	rig_set_source(rig, SOURCE_GYRO_STUCK);
	rig_listen(rig, MS(10));
	assert_saw(rig, "0CF02A80#00FE00FE00FEEAFE");
	assert_saw(rig, "0CF02D80#00FE00FE00FEEAFF");
	assert_int_equal(rig->frame_count, 2);
	assert_int_equal(get(rig, 0x1100), 1);
	assert_answer(rig, "18EA80F9#03FF00", "18E8FF80#03FFFFFFF903FF00");

	rig_set_source(rig, 0);
	rig_listen(rig, MS(10));
	assert_saw(rig, "0CFF0380#000000000010FFFF");
	assert_int_equal(get(rig, 0x1100), 0);
}

static void the_cycle_does_not_drift_in_sixty_days(void **state)
{
	struct rig *rig = started(state);

	rig->sample_period_ns = 0;
	assert_int_equal(set(rig, 0x3030, 0), 0);
	assert_int_equal(set(rig, 0x3020, 10000), 0);
	rig->frames_total = 0;
	rig_run(rig, SIXTY_DAYS_S * NS_PER_S);
	assert_int_equal(rig->frames_total, SIXTY_DAYS_S / 10);
	assert_int_equal(rig->last.time_ns, rig->now_ns);
}

static void another_sensors_reply_is_no_request(void **state)
{
	struct rig *rig = started(state);

	rig_send(rig, "18EEFF81#0200C06A00910080");
	assert_no_answer(rig, "0CEF8081#0410010001000000");
	/* The same maker's service tool. */
	rig_send(rig, "18EEFFF9#0200C06A00810080");
	assert_int_equal(get(rig, 0x1004), 1);
}

static void the_same_address_again_is_not_saved_again(void **state)
{
	struct rig *rig = started(state);

	for (int i = 0; i < 4; i++)
		assert_int_equal(set(rig, 0x2001, 0x80 + i / 2), 0);
	assert_int_equal(rig->saves, 2);
}

static void a_twin_at_our_address_is_an_error(void **state)
{
	struct rig *rig = started(state);

	rig_send(rig, "0CF02A80#007D007D007DC000");
	rig_listen(rig, MS(10));
	assert_saw(rig, "0CF02A80#00FE00FE00FEEAFE");
	assert_saw(rig, "0CF02D80#00FE00FE00FEEAFF");
}

#define TEST(test) rig_test(test, gemac_j1939_personality)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(claims_pauses_and_sends_two_messages),
		TEST(each_message_has_its_own_axes),
		TEST(status_01_beyond_the_range),
		TEST(period_priority_and_pgn_act_at_once),
		TEST(errors_have_their_status_and_change_nothing),
		TEST(address_and_bit_rate_are_stored_alone_and_act_at_restart),
		TEST(name_fields_act_after_save_and_restart),
		TEST(a_new_bit_rate_comes_before_the_claim),
		TEST(memory_errors_and_the_lock),
		TEST(a_failed_source_is_told),
		TEST(the_cycle_does_not_drift_in_sixty_days),
		TEST(another_sensors_reply_is_no_request),
		TEST(the_same_address_again_is_not_saved_again),
		TEST(a_twin_at_our_address_is_an_error),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
