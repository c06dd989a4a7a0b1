// SPDX-License-Identifier: MIT
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "unit/support/rig_fixture.h"

#define OUR_NAME "0001000000000080"
#define ASK_COMPONENT_ID "18EA80F9#EBFE00"
#define OFFER "1CECF980#101F0005FFEBFE00"
#define NO_FAULT "18FECA80#00FF00000000FFFF"

/* Only DM1 is periodic, so that silence is easy to see. */
static struct rig *started(void **state)
{
	struct rig *rig = *state;

	rig_set_option(rig, "serial", 0x100);
	rig_set_option(rig, "function", 0);
	rig_set_option(rig, "ssi2_period_ms", 0);
	rig_set_option(rig, "ssi_period_ms", 0);
	rig_set_option(rig, "ari_period_ms", 0);
	rig_set_option(rig, "accs_period_ms", 0);
	rig_start(rig);
	rig_run(rig, MS(300));
	return rig;
}

static void claim_for_another(struct rig *rig, unsigned int address, uint64_t name)
{
	struct can_frame frame = { .can_id = CAN_EFF_FLAG | 0x18eeff00 | address, .len = 8 };

	put_le(frame.data, 8, name);
	rig_clear(rig);
	rig_receive(rig, &frame);
}

static void a_higher_name_is_refused_without_a_pause(void **state)
{
	struct rig *rig = started(state);

	assert_answer(rig, "18EEFF80#0002000000000080", "18EEFF80#" OUR_NAME);
	assert_answer(rig, "18EA80F9#CAFE00", NO_FAULT);
}

static void a_lower_name_takes_the_address(void **state)
{
	struct rig *rig = started(state);

	assert_no_answer(rig, "18EEFF81#0100000000000000");
	assert_answer(rig, "18EEFF80#FF00000000000080", "18EEFF82#" OUR_NAME);
	assert_no_answer(rig, "18EA82F9#CAFE00");
	rig_listen(rig, MS(249));
	assert_int_equal(rig->frame_count, 0);
	rig_listen(rig, MS(1));
	assert_saw(rig, "18FECA82#00FF00000000FFFF");
	assert_no_answer(rig, "18EA80F9#00EE00");
}

static void our_own_claim_is_not_answered(void **state)
{
	struct rig *rig = started(state);

	assert_no_answer(rig, "18EEFF80#" OUR_NAME);
	assert_no_answer(rig, "18EEFF80#00");
	assert_answer(rig, "18EA80F9#CAFE00", NO_FAULT);
	assert_int_equal(rig_outputs(rig).dropped_frames, 1);
}

static void with_no_address_left_it_cannot_claim(void **state)
{
	struct rig *rig = started(state);

	for (unsigned int address = 129; address <= 247; address++)
		claim_for_another(rig, address, address);
	/* The node at 200 gives up its address, which is then the only one. */
	claim_for_another(rig, 254, 200);
	claim_for_another(rig, 128, 1);
	assert_saw(rig, "18EEFFC8#" OUR_NAME);

	claim_for_another(rig, 200, 2);
	rig_run(rig, MS(153));
	assert_saw(rig, "18EEFFFE#" OUR_NAME);
	rig_send(rig, "18EAFFF9#CAFE00");
	rig_run(rig, MS(5000));
	assert_int_equal(rig->frame_count, 0);
	assert_int_equal(rig->deadline_ns, TIME_NEVER);

	rig_send(rig, "18EAFFFE#00EE00");
	rig_run(rig, MS(153));
	assert_saw(rig, "18EEFFFE#" OUR_NAME);
}

static void a_node_that_uses_our_address_is_told_once_a_second(void **state)
{
	struct rig *rig = started(state);

	assert_answer(rig, "0CF00480#00", "18EEFF80#" OUR_NAME);
	assert_saw(rig, "18FECA80#04FF50081F01FFFF");
	assert_no_answer(rig, "0CF00480#00");
	rig_listen(rig, MS(3000));
	assert_saw(rig, NO_FAULT);
}

static void the_address_is_claimed_again_after_the_link_was_down(void **state)
{
	struct rig *rig = started(state);

	rig_send(rig, ASK_COMPONENT_ID);
	rig_set_link(rig, LINK_BUS_OFF);
	rig_listen(rig, MS(5000));
	assert_int_equal(rig->frame_count, 0);
	rig_set_link(rig, LINK_ACTIVE);
	rig_run(rig, MS(249));
	assert_saw(rig, "18EEFF80#" OUR_NAME);
	assert_int_equal(rig->frame_count, 1);
}

static void only_an_addressed_request_is_refused(void **state)
{
	struct rig *rig = started(state);

	assert_answer(rig, "18EA80F9#F1FE00FFFFFFFFFF", "18E8FF80#01FFFFFFF9F1FE00");
	assert_no_answer(rig, "18EAFFF9#F1FE00");
	assert_no_answer(rig, "18EA81F9#29F000");
	assert_no_answer(rig, "18EA80F9#29F0");
	assert_no_answer(rig, "19EA80F9#29F000");
	assert_no_answer(rig, "18EA80F9#R");
	assert_answer(rig, "00EAFFFE#29F000", "0CF02980#................");
	assert_answer(rig, "18EA80FE#00EE00", "18EEFF80#" OUR_NAME);
}

static void a_global_request_is_answered_by_broadcast(void **state)
{
	static const char *const frames[] = {
		"1CECFF80#201F0005FFEBFE00", "1CEBFF80#01504C4D424C2A50",
		"1CEBFF80#026C756D626C696E", "1CEBFF80#0365206A31393339",
		"1CEBFF80#042A303030303235", "1CEBFF80#05362A2AFFFFFFFF",
		"1CECFF80#20......FFDAFE00", "1CEBFF80#0101706C756D626C",
	};
	struct rig *rig = started(state);
	struct can_frame second = rig_parse("18EAFFF9#DAFE00");
	int64_t start_ns = rig->now_ns;

	rig_send(rig, "18EAFFF9#EBFE00");
	rig_receive(rig, &second);
	rig_run(rig, MS(900));
	for (size_t i = 0; i < ARRAY_SIZE(frames); i++) {
		assert_saw(rig, frames[i]);
		assert_int_equal(rig->frames[rig->cursor - 1].time_ns, start_ns + MS(50) * (int)i);
	}
}

static void the_receiver_paces_an_addressed_transfer(void **state)
{
	struct rig *rig = started(state);

	assert_answer(rig, ASK_COMPONENT_ID, OFFER);
	assert_no_answer(rig, "1CEC80F8#110501FFFFEBFE00");
	assert_no_answer(rig, "1CEC80F9#110501FFFFDAFE00");
	assert_answer(rig, "1CEC80F9#110201FFFFEBFE00", "1CEBF980#01504C4D424C2A50");
	rig_run(rig, MS(100));
	assert_int_equal(rig->frame_count, 2);

	rig_send(rig, "1CEC80F9#1100FFFFFFEBFE00");
	rig_run(rig, MS(500));
	assert_int_equal(rig->frame_count, 0);

	/* It may ask for a packet again, and for more than there are. */
	assert_answer(rig, "1CEC80F9#11FF02FFFFEBFE00", "1CEBF980#026C756D626C696E");
	rig_run(rig, MS(100));
	assert_int_equal(rig->frame_count, 4);
	rig_send(rig, "1CEC80F9#131F0005FFEBFE00");
	rig_run(rig, MS(3000));
	assert_int_equal(rig_count(rig, CAN_EFF_FLAG | 0x1cecf980), 0);
}

static void a_transfer_that_goes_wrong_is_aborted(void **state)
{
	struct rig *rig = started(state);
	int64_t start_ns = rig->now_ns;

	rig_send(rig, ASK_COMPONENT_ID);
	rig_run(rig, MS(2000));
	assert_saw(rig, "1CECF980#FF03FFFFFFEBFE00");
	assert_int_equal(rig->frames[rig->cursor - 1].time_ns, start_ns + MS(1250));

	assert_answer(rig, ASK_COMPONENT_ID, OFFER);
	assert_answer(rig, "1CEC80F9#110106FFFFEBFE00", "1CECF980#FF07FFFFFFEBFE00");
	assert_answer(rig, ASK_COMPONENT_ID, OFFER);
	rig_send(rig, "1CEC80F9#110501FFFFEBFE00");
	assert_answer(rig, "1CEC80F9#110501FFFFEBFE00", "1CECF980#FF04FFFFFFEBFE00");
	assert_answer(rig, ASK_COMPONENT_ID, OFFER);
	assert_no_answer(rig, "1CEC80F9#FF02FFFFFFEBFE00");
	assert_no_answer(rig, "1CEC80F9#110501FFFFEBFE00");
	assert_answer(rig, "1CEC80F9#10140003FF00EF00", "1CECF980#FF02FFFFFF00EF00");
}

static void silent_peers_cannot_block_broadcasts(void **state)
{
	struct rig *rig = started(state);

	rig_send(rig, "18EA8001#EBFE00");
	rig_send(rig, "18EA8002#EBFE00");
	assert_answer(rig, "18EA8003#EBFE00", "1CEC0380#101F0005FFEBFE00");
	assert_no_answer(rig, "18EA8003#DAFE00");
	assert_no_answer(rig, "18EA8003#DAFE00");
	assert_answer(rig, "18EA8005#EBFE00", "18E8FF80#03FFFFFF05EBFE00");
	assert_answer(rig, "18EAFF05#EBFE00", "1CECFF80#201F0005FFEBFE00");
	assert_answer(rig, "1CEC8003#FF02FFFFFFEBFE00", "1CEC0380#10......FFDAFE00");
}

static void command_by_broadcast(struct rig *rig, const char *first, const char *second)
{
	rig_send(rig, "1CECFFF9#20090002FFD8FE00");
	rig_send(rig, first);
	rig_send(rig, second);
}

static void a_commanded_address_is_taken_and_kept(void **state)
{
	struct rig *rig = started(state);

	command_by_broadcast(rig, "1CEBFFF9#0101010000000000", "1CEBFFF9#028090FFFFFFFFFF");
	assert_int_equal(rig->frame_count, 0);
	command_by_broadcast(rig, "1CEBFFF9#0100010000000000", "1CEBFFF9#0280FEFFFFFFFFFF");
	assert_int_equal(rig->frame_count, 0);
	command_by_broadcast(rig, "1CEBFFF9#0100010000000000", "1CEBFFF9#028090FFFFFFFFFF");
	assert_saw(rig, "18EEFF90#" OUR_NAME);

	rig->setup.locked = true;
	started(state);
	assert_saw(rig, "18EEFF90#" OUR_NAME);
	command_by_broadcast(rig, "1CEBFFF9#0100010000000000", "1CEBFFF9#028091FFFFFFFFFF");
	assert_saw(rig, "18EEFF90#" OUR_NAME);
}

static void an_address_can_be_commanded_with_flow_control(void **state)
{
	struct rig *rig = started(state);

	assert_answer(rig, "1CEC80F9#10090002FFD8FE00", "1CECF980#110201FFFFD8FE00");
	assert_answer(rig, "1CEC80F8#10090002FFD8FE00", "1CECF880#FF01FFFFFFD8FE00");
	assert_answer(rig, "1CEB80F9#028090FFFFFFFFFF", "1CECF980#FF07FFFFFFD8FE00");
	rig_send(rig, "1CEC80F9#10090002FFD8FE00");
	rig_run(rig, MS(1250));
	assert_saw(rig, "1CECF980#FF03FFFFFFD8FE00");

	assert_answer(rig, "1CEC80F9#1009000201D8FE00", "1CECF980#110101FFFFD8FE00");
	assert_answer(rig, "1CEB80F9#0100010000000000", "1CECF980#110102FFFFD8FE00");
	assert_answer(rig, "1CEB80F9#028005FFFFFFFFFF", "1CECF980#13090002FFD8FE00");
	assert_saw(rig, "18EEFF05#" OUR_NAME);
}

static void a_fault_is_sent_at_once_but_a_flicker_is_not(void **state)
{
	struct rig *rig = started(state);

	rig_clear(rig);
	for (int i = 0; i < 10; i++) {
		rig_set_source(rig, SOURCE_STALE);
		rig_set_source(rig, 0);
	}
	assert_saw(rig, "18FECA80#04FF70130C01FFFF");
	assert_int_equal(rig->frame_count, 1);
	rig_set_source(rig, SOURCE_ACCEL_STUCK);
	rig_listen(rig, MS(1000));
	assert_saw(rig, "18FECA80#04FF70130C0BFFFF");
}

static void two_faults_go_by_transport(void **state)
{
	struct rig *rig = *state;

	rig->setup.saved_was_damaged = true;
	started(state);
	assert_saw(rig, "18FECA80#04FF76020C01FFFF");
	rig_set_link(rig, LINK_WARNING);
	rig_run(rig, MS(100));
	assert_saw(rig, "1CECFF80#200A0002FFCAFE00");
	assert_saw(rig, "1CEBFF80#0104FF76020C017F");
	assert_saw(rig, "1CEBFF80#02020201FFFFFFFF");
}

static void dm1_does_not_drift_in_sixty_days(void **state)
{
	struct rig *rig = started(state);

	rig->sample_period_ns = 0;
	rig->frames_total = 0;
	rig_run(rig, SIXTY_DAYS_S * NS_PER_S);
	assert_int_equal(rig->frames_total, SIXTY_DAYS_S);
	assert_int_equal(rig->last.time_ns, RIG_START_NS + MS(250) + SIXTY_DAYS_S * NS_PER_S);

	rig->sample_period_ns = MS(5);
	rig_run(rig, MS(3000));
	assert_answer(rig, "18EA80F9#29F000", "0CF02980#00007D00007D00..");
}

#define ASK_SSI2 "18EA80F9#29F000"
#define TWINS_SSI2 "0CF02980#00007E00007E0000"

static void no_angle_is_valid_while_a_twin_sends_from_our_address(void **state)
{
	struct rig *rig = started(state);

	rig_run(rig, MS(2000));
	rig_send(rig, "0CF00480#00");
	assert_answer(rig, ASK_SSI2, "0CF02980#00007D00007D00..");
	rig_send(rig, TWINS_SSI2);
	rig_run(rig, MS(2999));
	assert_answer(rig, ASK_SSI2, "0CF02980#0000FE0000FEAAFE");
	rig_run(rig, MS(1));
	assert_answer(rig, ASK_SSI2, "0CF02980#00007D00007D00..");

	/* A new address is free of it, also if its last holder still had a frame to send. */
	rig_send(rig, TWINS_SSI2);
	claim_for_another(rig, 0x80, 1);
	rig_send(rig, "0CF02981#00007E00007E0000");
	rig_run(rig, MS(250));
	assert_answer(rig, "18EA81F9#29F000", "0CF02981#00007D00007D00..");
}

static void a_repeated_command_neither_mutes_nor_saves_again(void **state)
{
	struct rig *rig = started(state);

	for (int i = 0; i < 3; i++) {
		command_by_broadcast(rig, "1CEBFFF9#0100010000000000", "1CEBFFF9#028080FFFFFFFFFF");
		assert_saw(rig, "18EEFF80#" OUR_NAME);
		assert_answer(rig, "18EA80F9#CAFE00", NO_FAULT);
	}
	assert_int_equal(rig->saves, 1);
}

#define TEST(test) rig_test(test, j1939_personality)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_higher_name_is_refused_without_a_pause),
		TEST(a_lower_name_takes_the_address),
		TEST(our_own_claim_is_not_answered),
		TEST(with_no_address_left_it_cannot_claim),
		TEST(a_node_that_uses_our_address_is_told_once_a_second),
		TEST(the_address_is_claimed_again_after_the_link_was_down),
		TEST(only_an_addressed_request_is_refused),
		TEST(a_global_request_is_answered_by_broadcast),
		TEST(the_receiver_paces_an_addressed_transfer),
		TEST(a_transfer_that_goes_wrong_is_aborted),
		TEST(silent_peers_cannot_block_broadcasts),
		TEST(a_commanded_address_is_taken_and_kept),
		TEST(an_address_can_be_commanded_with_flow_control),
		TEST(a_fault_is_sent_at_once_but_a_flicker_is_not),
		TEST(two_faults_go_by_transport),
		TEST(dm1_does_not_drift_in_sixty_days),
		TEST(no_angle_is_valid_while_a_twin_sends_from_our_address),
		TEST(a_repeated_command_neither_mutes_nor_saves_again),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
