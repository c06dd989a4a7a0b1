// SPDX-License-Identifier: MIT
/* A machine's link angles, joints and tip as one CANopen node. No device profile covers these. */
#include "fusion/chain.h"
#include "personality/inclinometer/own_node.h"

#define SETTINGS_TAG 0x4d424c50 /* "PLBM" */
/* Starting is no fault, unless it takes longer than this. */
#define START_LIMIT_NS (3 * NS_PER_S)
#define STATE_BITS 2

struct wire_measure {
	uint32_t value, sigma;
};

struct machine_node {
	struct co_node node;
	int64_t started_ns;
	uint32_t links_seen; /* BIT(link) for those that have had an angle */
	struct wire_measure hinges[CHAIN_LINKS_MAX], joints[CHAIN_LINKS_MAX], reach, height;
	uint32_t link_states, tip_state;
};

/* @limit is the greatest count. The one below its negative says that there is no value. */
static void put_measure(struct wire_measure *wire, struct measure measure, bool is_certain,
			double counts_per_unit, int64_t limit)
{
	bool is_shown = pl_state_is_valid(measure.state) && is_certain && !isnan(measure.value);

	wire->value =
		(uint32_t)(is_shown ? to_counts(measure.value * counts_per_unit, -limit, limit) :
				      -limit - 1);
	wire->sigma = pl_state_is_valid(measure.state) ?
			      (uint32_t)to_counts(ceil(measure.sigma * counts_per_unit), 1,
						  UINT16_MAX - 1) :
			      UINT16_MAX;
}

static void put_angle(const struct machine_node *device, struct wire_measure *wire,
		      struct measure angle)
{
	put_measure(wire, angle, angle.sigma <= device->node.setup->max_sigma_rad,
		    100 * DEG_PER_RAD, INT16_MAX);
}

static void put_pose(struct machine_node *device, const struct chain_pose *pose)
{
	static const struct link_pose absent = { { NAN, NAN, PL_STATE_INVALID },
						 { NAN, NAN, PL_STATE_INVALID },
						 "" };
	bool is_certain = pose->arm_sigma_rad <= device->node.setup->max_sigma_rad;

	device->link_states = 0;
	for (int i = 0; i < CHAIN_LINKS_MAX; i++) {
		const struct link_pose *link = i < pose->count ? &pose->links[i] : &absent;

		put_angle(device, &device->hinges[i], link->hinge);
		put_angle(device, &device->joints[i], link->joint);
		device->link_states |= link_pose_summary(link, i).state << STATE_BITS * i;
	}
	put_measure(&device->reach, pose->reach, is_certain, 1000, INT32_MAX);
	put_measure(&device->height, pose->height, is_certain, 1000, INT32_MAX);
	device->tip_state = pose->reach.state;
}

static void take_pose(void *state, const struct chain_pose *pose, int64_t now_ns)
{
	struct machine_node *device = state;
	uint32_t expected = BIT(pose->count) - 1, working = 0;

	device->node.now_ns = now_ns;
	put_pose(device, pose);
	for (int i = 0; i < pose->count; i++)
		working |= pl_state_is_valid(pose->links[i].hinge.state) ? BIT(i) : 0;
	device->links_seen |= working;
	if (now_ns - device->started_ns < START_LIMIT_NS)
		expected = device->links_seen;
	co_set_sensor_faults(&device->node, expected & ~working);
	co_measured(&device->node, working ? 0 : CO_NEEDS_SAMPLE);
}

/* There is no setting outside the communication area. */
static void reset(struct co_node *node)
{
	(void)node;
}

/* clang-format off */
#define AT(member) .at = offsetof(struct machine_node, member)
#define MEASURED (CO_LIVE | CO_TO_TPDO | CO_NEEDS_SAMPLE)
/* NOLINTBEGIN(bugprone-macro-parentheses): members cannot stand in parentheses */
#define LINK(index, type, name, array, part, n) \
	CO(index, n, type, MEASURED, name " " #n, AT(array[(n) - 1].part), CO_UNIT(0.01, "deg"))
/* NOLINTEND(bugprone-macro-parentheses) */
#define LINKS(index, type, name, array, part) \
	CO_SUBS(index, CO_CONST | CO_ARRAY, name, CHAIN_LINKS_MAX), \
	LINK(index, type, name, array, part, 1), LINK(index, type, name, array, part, 2), \
	LINK(index, type, name, array, part, 3), LINK(index, type, name, array, part, 4), \
	LINK(index, type, name, array, part, 5), LINK(index, type, name, array, part, 6), \
	LINK(index, type, name, array, part, 7), LINK(index, type, name, array, part, 8)

static const struct co_object objects[] = {
	CO_DEVICE_TYPE(CO_RO, 0),
	OWN_COMMUNICATION("Plumbline machine"),
	OWN_TPDO_PARAMETERS,
	CO_PDO_MAPPING(TPDO, 1, 4, 0x52010210, 0x52010310, 0x52010410, 0x52060010),
	CO_PDO_MAPPING(TPDO, 2, 2, 0x52020120, 0x52020220),
	CO_PDO_MAPPING(TPDO, 3, 4, 0x52000110, 0x52000210, 0x52000310, 0x52000410),
	CO_PDO_MAPPING(TPDO, 4, 4, 0x52010510, 0x52010610, 0x52010710, 0x52010810),
	CO_STARTUP(0),

	OWN_BUS_SETTINGS,
	LINKS(0x5200, CO_I16, "Link angle", hinges, value),
	LINKS(0x5201, CO_I16, "Joint angle", joints, value),
	CO_SUBS(0x5202, CO_CONST | CO_ARRAY, "Tip", 2),
	CO(0x5202, 1, CO_I32, MEASURED, "Tip reach", AT(reach.value), CO_UNIT(0.001, "m")),
	CO(0x5202, 2, CO_I32, MEASURED, "Tip height", AT(height.value), CO_UNIT(0.001, "m")),
	LINKS(0x5203, CO_U16, "Link sigma", hinges, sigma),
	LINKS(0x5204, CO_U16, "Joint sigma", joints, sigma),
	CO_SUBS(0x5205, CO_CONST | CO_ARRAY, "Tip sigma", 2),
	CO(0x5205, 1, CO_U16, MEASURED, "Reach sigma", AT(reach.sigma), CO_UNIT(0.001, "m")),
	CO(0x5205, 2, CO_U16, MEASURED, "Height sigma", AT(height.sigma), CO_UNIT(0.001, "m")),
	CO(0x5206, 0, CO_U16, MEASURED, "Link states", AT(link_states)),
	CO(0x5207, 0, CO_U8, MEASURED, "Tip state", AT(tip_state)),
};
/* clang-format on */

static const struct canopen_profile profile = {
	OWN_PROFILE,
	.product_name = "Plumbline machine",
	.objects = objects,
	.object_count = ARRAY_SIZE(objects),
	.settings_tag = SETTINGS_TAG,
	.factory_id = 11,
	.reset = reset,
};

static void start(void *state, const struct device_setup *setup, int64_t now_ns)
{
	struct machine_node *device = state;

	device->started_ns = now_ns;
	own_node_start(&device->node, &profile, setup, now_ns);
}

static const struct device_option options[] = { OWN_IDENTITY_OPTIONS(0x504c0016) };

const struct personality machine_personality = {
	.name = "machine",
	.summary = "the joints and the tip of a machine with [link] sections, CANopen",
	.size = sizeof(struct machine_node),
	.options = options,
	.option_count = ARRAY_SIZE(options),
	.start = start,
	.pose = take_pose,
	.poll = co_poll,
	.outputs = co_outputs,
	CO_PERSONALITY(&profile),
};
