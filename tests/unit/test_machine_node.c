// SPDX-License-Identifier: MIT
/* A machine's pose as CANopen frames. */
#include "base/util.h"
#include "fusion/chain.h"
#include "unit/support/canopen_master.h"

static struct measure degrees(double value)
{
	return (struct measure){ value * RAD_PER_DEG, 0.1 * RAD_PER_DEG, PL_STATE_GOOD };
}

static struct chain_pose body_boom_and_stick(void)
{
	return (struct chain_pose){
		.count = 3,
		.links = { { degrees(2), degrees(2), "" },
			   { degrees(42), degrees(40), "" },
			   { degrees(-58), degrees(-100), "" } },
		.reach = { 5.5, 0.01, PL_STATE_GOOD },
		.height = { -1.25, 0.01, PL_STATE_GOOD },
		.arm_sigma_rad = 0.1 * RAD_PER_DEG,
	};
}

static struct rig *operational(void)
{
	struct rig *rig = fresh(&machine_personality);

	rig->sample_period_ns = 0;
	rig_start(rig);
	rig_send(rig, "000#010B");
	return rig;
}

/* Leaves the frames of the pose, and of one SYNC, in the record. */
static void show(struct rig *rig, const struct chain_pose *pose)
{
	struct can_frame sync = rig_parse("080#");

	rig_clear(rig);
	machine_personality.pose(rig->device, pose, rig->now_ns);
	rig_receive(rig, &sync);
}

static void joints_tip_and_links_go_out_on_sync(void **state __attribute__((unused)))
{
	struct chain_pose pose = body_boom_and_stick();
	struct rig *rig = operational();

	show(rig, &pose);
	assert_saw(rig, "18B#A00FF0D80080D5FF");
	assert_saw(rig, "28B#7C1500001EFBFFFF");
	assert_reads(rig, 0x5200, 3, -5800);
	assert_reads(rig, 0x5205, 1, 10);
	assert_reads(rig, 0x5203, 4, UINT16_MAX);
}

static void an_uncertain_joint_and_its_tip_have_no_value(void **state __attribute__((unused)))
{
	struct chain_pose pose = body_boom_and_stick();
	struct rig *rig = operational();

	pose.links[2].joint.sigma = pose.arm_sigma_rad = 3 * RAD_PER_DEG;
	pose.links[2].joint.state = PL_STATE_DEGRADED;
	show(rig, &pose);
	assert_saw(rig, "18B#A00F00800080E5FF");
	assert_saw(rig, "28B#0000008000000080");
}

static void a_link_is_a_fault_once_lost_or_late(void **state __attribute__((unused)))
{
	struct chain_pose whole = body_boom_and_stick(), short_of_one = whole;
	struct rig *rig = operational();

	short_of_one.links[2].hinge = (struct measure){ NAN, NAN, PL_STATE_STARTING };
	show(rig, &short_of_one);
	assert_int_equal(rig_count(rig, 0x08b), 0);
	show(rig, &whole);
	show(rig, &short_of_one);
	assert_int_equal(rig_count(rig, 0x08b), 1);

	rig = operational();
	rig_run(rig, 3 * NS_PER_S);
	show(rig, &short_of_one);
	assert_int_equal(rig_count(rig, 0x08b), 1);
}

static void nothing_is_sent_while_no_link_has_an_angle(void **state __attribute__((unused)))
{
	struct rig *rig = operational();
	struct chain_pose pose;

	chain_pose_invalidate(&pose, 3, "no-samples");
	show(rig, &pose);
	assert_int_equal(rig_count(rig, 0x18b) + rig_count(rig, 0x28b), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(joints_tip_and_links_go_out_on_sync),
		cmocka_unit_test(an_uncertain_joint_and_its_tip_have_no_value),
		cmocka_unit_test(a_link_is_a_fault_once_lost_or_late),
		cmocka_unit_test(nothing_is_sent_while_no_link_has_an_angle),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
