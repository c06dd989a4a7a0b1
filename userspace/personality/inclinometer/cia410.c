// SPDX-License-Identifier: MIT
/* Our own CANopen inclinometer: all of CiA 410 for two axes, and the rest of the estimate. */
#include "fusion/hinge.h"
#include "personality/inclinometer/inclinometer.h"
#include "personality/inclinometer/own_node.h"
#include "plumbline/mounting.h"

#define SIGNATURE 0x424d4c50 /* "PLMB" */
/* 1000h, for slopes of 32 bits. */
#define TYPE_ONE_AXIS 0x0003019a
#define TYPE_TWO_AXES 0x0004019a
#define QUATERNION_ONE INT16_MAX
#define DPS_PER_COUNT 0.02
#define MPS_PER_COUNT 0.01

/* An offset must be able to make up for any slope, preset and differential offset. */
#define ANGLE_MAX_MDEG 360000
#define OFFSET_MAX_MDEG 900000

/* The last digit of 6010h to 6124h. */
enum slope_object {
	SLOPE,
	OPERATING,
	PRESET,
	OFFSET,
	DIFFERENTIAL
};

#define OPERATING_INVERT BIT(0)
#define OPERATING_OFFSETS BIT(1)

enum angle_definition {
	ANGLES_EULER,
	ANGLES_PER_AXIS
};

/* 5005h. Bits 0 and 1 are enum pl_state, bits 2 and 3 the aiding. */
#define STATUS_AIDING_SHIFT 2
#define STATUS_AT_REST BIT(4)
#define STATUS_TRIMMED BIT(5)
#define STATUS_ACCEL_CLIPPED BIT(6)
#define STATUS_GYRO_CLIPPED BIT(7)

/* The 16- and 32-bit objects are one setting, which keeps its angle under a new resolution. */
struct axis {
	uint32_t operating;
	uint32_t preset_mdeg, offset_mdeg, differential_mdeg;
	int32_t measured; /* in counts, inverted if so set */
	uint32_t slope16, slope32;
};

struct cia410 {
	struct inclinometer base;
	uint32_t orientation, angle_definition, resolution_mdeg;
	struct axis axes[2]; /* longitudinal, lateral */
	uint32_t accel_mg[3], rate[3], quaternion[4], yaw_cdeg, sigma_mdeg, status;
};

static struct cia410 *cia410_of(struct co_node *node)
{
	return container_of(node, struct cia410, base.node);
}

static int32_t to_steps(const struct cia410 *device, uint32_t angle_mdeg)
{
	return (int32_t)llround((double)(int32_t)angle_mdeg / device->resolution_mdeg);
}

/* Euler roll jumps by a turn at ±180°, and that may be the very pose of the preset. */
static int32_t nearest_to_preset(const struct cia410 *device, const struct axis *axis,
				 int32_t slope)
{
	int32_t preset = to_steps(device, axis->preset_mdeg);

	return preset + (int32_t)remainder(slope - preset, to_steps(device, FULL_TURN_MDEG));
}

static void fill_axis(const struct cia410 *device, struct axis *axis, double angle_rad, bool wraps)
{
	double steps = angle_rad * DEG_PER_RAD * 1000 / device->resolution_mdeg;
	int32_t slope;

	axis->measured = (int32_t)to_counts(axis->operating & OPERATING_INVERT ? -steps : steps,
					    INT32_MIN, INT32_MAX);
	slope = axis->measured;
	if (axis->operating & OPERATING_OFFSETS) {
		slope += to_steps(device, axis->offset_mdeg) +
			 to_steps(device, axis->differential_mdeg);
		if (wraps)
			slope = nearest_to_preset(device, axis, slope);
	}
	axis->slope32 = (uint32_t)slope;
	axis->slope16 = signed_counts(slope, INT16_MAX);
}

static uint32_t status_of(const struct inclinometer *base, enum pl_state state)
{
	unsigned int flags = base->estimate->flags;

	if (base->faults && !base->is_uncertain)
		state = PL_STATE_INVALID;
	else if (!base->has_sample)
		state = PL_STATE_STARTING;
	return state | inclinometer_aiding_bits(base) << STATUS_AIDING_SHIFT |
	       (flags & PL_ESTIMATE_AT_REST ? STATUS_AT_REST : 0) |
	       (base->trimmed ? STATUS_TRIMMED : 0) |
	       (flags & PL_ESTIMATE_ACCEL_CLIPPED ? STATUS_ACCEL_CLIPPED : 0) |
	       (flags & PL_ESTIMATE_GYRO_CLIPPED ? STATUS_GYRO_CLIPPED : 0);
}

static void fill_two_axes(struct cia410 *device)
{
	const struct inclinometer *base = &device->base;
	double roll_rad = base->euler.roll_rad;

	if (device->angle_definition == ANGLES_PER_AXIS)
		roll_rad = pl_quat_to_slopes(base->estimate->attitude).lateral_rad;
	fill_axis(device, &device->axes[0], base->euler.pitch_rad, false);
	fill_axis(device, &device->axes[1], roll_rad, device->angle_definition == ANGLES_EULER);
}

/* The one axis is the hinge. The lateral objects show how far that axis is from level. */
static struct measure fill_hinge(struct cia410 *device, enum hinge_axis axis)
{
	const struct pl_estimate *estimate = device->base.estimate;
	struct pl_slopes slopes = pl_quat_to_slopes(estimate->attitude);
	struct measure hinge = hinge_of(estimate, axis);

	fill_axis(device, &device->axes[1],
		  axis == HINGE_X ? slopes.longitudinal_rad : slopes.lateral_rad, false);
	if (pl_state_is_valid(hinge.state))
		fill_axis(device, &device->axes[0], hinge.value, true);
	else
		hinge.sigma = PL_PI;
	return hinge;
}

static void refresh(struct cia410 *device)
{
	struct inclinometer *base = &device->base;
	const struct device_setup *setup = base->node.setup;
	const struct pl_estimate *estimate = base->estimate;
	struct measure shown = { .sigma = estimate->tilt_sigma_rad, .state = estimate->state };
	uint32_t missing = inclinometer_missing(base);

	if (setup->hinge)
		shown = fill_hinge(device, (enum hinge_axis)setup->hinge);
	else
		fill_two_axes(device);
	if (!pl_state_is_valid(shown.state))
		missing |= CO_NEEDS_ATTITUDE;
	else if (shown.sigma > setup->max_sigma_rad)
		missing |= CO_NEEDS_CERTAINTY;
	vector_counts(base->accel_mps2, 1000 / GRAVITY_MPS2, device->accel_mg);
	vector_counts(base->rate_radps, DEG_PER_RAD / DPS_PER_COUNT, device->rate);
	quaternion_counts(estimate->attitude, QUATERNION_ONE, device->quaternion);
	device->yaw_cdeg = inclinometer_yaw_counts(base, 10);
	device->sigma_mdeg =
		(uint32_t)to_counts(ceil(shown.sigma * DEG_PER_RAD * 1000), 0, UINT16_MAX);
	device->status = status_of(base, shown.state);
	co_set_sensor_faults(&base->node, base->faults);
	co_measured(&base->node, missing);
}

static void sample(void *device, const struct pl_sample *sample, int64_t now_ns)
{
	inclinometer_sample(device, sample, now_ns);
	refresh(device);
}

static void source_changed(void *device, unsigned int faults, int64_t now_ns)
{
	inclinometer_source_changed(device, faults, now_ns);
	refresh(device);
}

static void written(struct co_node *node)
{
	struct cia410 *device = cia410_of(node);

	inclinometer_set_mounting(&device->base, device->orientation);
	inclinometer_apply_inputs(&device->base);
	refresh(device);
}

static void input_expired(struct co_node *node, const struct co_object *object)
{
	inclinometer_expire_input(inclinometer_of(node), object);
	refresh(cia410_of(node));
}

static void reset(struct co_node *node)
{
	struct cia410 *device = cia410_of(node);

	inclinometer_reset(&device->base, device->orientation);
	refresh(device);
}

static uint32_t read_angle(const struct co_node *node, const struct co_object *object)
{
	int32_t steps = to_steps((const struct cia410 *)node, co_stored(node, object));

	return signed_counts(steps, object->type == CO_I16 ? INT16_MAX : INT32_MAX);
}

static uint32_t check_angle(const struct co_node *node, const struct co_object *object,
			    uint32_t value)
{
	int64_t limit_mdeg = (object->index & 0xf) == OFFSET ? OFFSET_MAX_MDEG : ANGLE_MAX_MDEG;
	int64_t mdeg = (int64_t)(int32_t)value * ((const struct cia410 *)node)->resolution_mdeg;

	if (mdeg < -limit_mdeg)
		return CO_ABORT_TOO_LOW;
	return mdeg > limit_mdeg ? CO_ABORT_TOO_HIGH : 0;
}

static uint32_t write_angle(struct co_node *node, const struct co_object *object, uint32_t value)
{
	*co_storage(node, object) = value * cia410_of(node)->resolution_mdeg;
	return 0;
}

/* Sets the offset so that the slope reads the preset now. */
static uint32_t write_preset(struct co_node *node, const struct co_object *object, uint32_t value)
{
	struct cia410 *device = cia410_of(node);
	struct axis *axis = container_of(co_storage(node, object), struct axis, preset_mdeg);
	int32_t offset =
		(int32_t)value - axis->measured - to_steps(device, axis->differential_mdeg);

	if (node->missing)
		return CO_ABORT_DEVICE_STATE;
	device_tell_command(node->setup, "applied a preset, which sets the offset of that slope");
	axis->offset_mdeg = (uint32_t)offset * device->resolution_mdeg;
	return write_angle(node, object, value);
}

static uint32_t write_speed(struct co_node *node, const struct co_object *object, uint32_t value)
{
	double speed_mps = (int32_t)value == INT16_MIN ? NAN : (int32_t)value * MPS_PER_COUNT;

	inclinometer_set_speed(inclinometer_of(node), object, value, speed_mps);
	return 0;
}

static uint32_t read_type(const struct co_node *node, const struct co_object *object)
{
	return node->setup->hinge ? TYPE_ONE_AXIS : object->factory;
}

static const struct co_rules type_rules = { .read = read_type };
static const struct co_rules speed_rules = { .write = write_speed };
static const struct co_rules resolution_rules = { CO_CHOICES(1, 10, 100, 1000) };
static const struct co_rules operating_rules = { .max = OPERATING_INVERT | OPERATING_OFFSETS };

static const struct co_rules offset_rules = {
	.check = check_angle,
	.read = read_angle,
	.write = write_angle,
};

static const struct co_rules preset_rules = {
	.check = check_angle,
	.read = read_angle,
	.write = write_preset,
};

/* clang-format off */
#define AT(member) .at = offsetof(struct cia410, member)
#define ANGLE INCLINOMETER_ANGLE
#define DOUBT (CO_LIVE | CO_TO_TPDO | CO_SHOWS_DOUBT)
#define VECTOR INCLINOMETER_VECTOR
#define DEG CO_UNIT(0.01, "deg")
#define DPS CO_UNIT(DPS_PER_COUNT, "deg/s")
#define PART CO_UNIT(1.0 / QUATERNION_ONE, "")

#define RPDO_PARAMETERS(n, cob_id) \
	CO_PDO_ID(RPDO, n, 5, CO_SETTING, cob_id), CO_PDO_TYPE(RPDO, n, CO_SETTING, 0xff), \
	CO_PDO_EVENT(RPDO, n, CO_SETTING, 0)
/* CiA 302 says "do not start by yourself" with 4. Masters and stored settings say it with 0 too. */
static const struct co_rules startup_rules = { CO_CHOICES(0, 4, CO_SELF_START) };

#define SPEED(n) \
	CO(0x5100, n, CO_I16, INCLINOMETER_INPUT, "Speed " #n, AT(base.speeds[(n) - 1].counts), \
	   .rules = &speed_rules, CO_UNIT(MPS_PER_COUNT, "m/s"))
#define AXIS(index, bits, n, name) \
	CO((index) + SLOPE, 0, CO_I##bits, ANGLE, name, AT(axes[n].slope##bits), DEG), \
	CO((index) + OPERATING, 0, CO_U8, CO_SETTING, name " operating parameter", \
	   AT(axes[n].operating), .rules = &operating_rules), \
	CO((index) + PRESET, 0, CO_I##bits, CO_SETTING, name " preset", \
	   AT(axes[n].preset_mdeg), .rules = &preset_rules, DEG), \
	CO((index) + OFFSET, 0, CO_I##bits, CO_SETTING, name " offset", \
	   AT(axes[n].offset_mdeg), .rules = &offset_rules, DEG), \
	CO((index) + DIFFERENTIAL, 0, CO_I##bits, CO_SETTING, name " differential offset", \
	   AT(axes[n].differential_mdeg), .rules = &offset_rules, DEG)

static const struct co_object objects[] = {
	CO_DUMMIES,
	CO(0x1000, 0, CO_U32, CO_RO, "Device type", .factory = TYPE_TWO_AXES, .rules = &type_rules),
	OWN_COMMUNICATION("Plumbline CiA 410"),
	RPDO_PARAMETERS(1, 0x00000200),
	RPDO_PARAMETERS(2, 0x00000300),
	RPDO_PARAMETERS(3, 0x80000400),
	RPDO_PARAMETERS(4, 0x80000500),
	CO_PDO_MAPPING(RPDO, 1, 1, 0x51000110),
	CO_PDO_MAPPING(RPDO, 2, 3, 0x51010110, 0x51010310, 0x51010210),
	CO_PDO_MAPPING(RPDO, 3, 0),
	CO_PDO_MAPPING(RPDO, 4, 0),
	OWN_TPDO_PARAMETERS,
	CO_PDO_MAPPING(TPDO, 1, 2, 0x60100010, 0x60200010),
	CO_PDO_MAPPING(TPDO, 2, 5, 0x50000110, 0x50000210, 0x50000310, 0x65110008, 0x50050008),
	CO_PDO_MAPPING(TPDO, 3, 4, 0x50010110, 0x50010210, 0x50010310, 0x50040010),
	CO_PDO_MAPPING(TPDO, 4, 4, 0x50020110, 0x50020210, 0x50020310, 0x50020410),
	CO(0x1f80, 0, CO_U32, CO_SETTING, "NMT startup", CO_AT(startup), .rules = &startup_rules),

	CO(0x2000, 0, CO_U32, CO_CONST, "Plumbline signature", .factory = SIGNATURE),
	OWN_BUS_SETTINGS,
	CO(0x3000, 0, CO_U8, CO_SETTING, "Orientation", AT(orientation),
	   .factory = PL_MOUNTING_DEFAULT, .rules = &inclinometer_mounting_rules),
	CO(0x3001, 0, CO_U8, CO_SETTING, "Angle definition", AT(angle_definition),
	   .rules = &co_on_off_rules),
	CO_SUBS(0x5000, CO_CONST | CO_ARRAY, "Acceleration", 3),
	CO(0x5000, 1, CO_I16, VECTOR, "Acceleration X", AT(accel_mg[0]), CO_UNIT(0.001, "g")),
	CO(0x5000, 2, CO_I16, VECTOR, "Acceleration Y", AT(accel_mg[1]), CO_UNIT(0.001, "g")),
	CO(0x5000, 3, CO_I16, VECTOR, "Acceleration Z", AT(accel_mg[2]), CO_UNIT(0.001, "g")),
	CO_SUBS(0x5001, CO_CONST | CO_ARRAY, "Angular rate", 3),
	CO(0x5001, 1, CO_I16, VECTOR, "Angular rate X", AT(rate[0]), DPS),
	CO(0x5001, 2, CO_I16, VECTOR, "Angular rate Y", AT(rate[1]), DPS),
	CO(0x5001, 3, CO_I16, VECTOR, "Angular rate Z", AT(rate[2]), DPS),
	CO_SUBS(0x5002, CO_CONST | CO_ARRAY, "Quaternion", 4),
	CO(0x5002, 1, CO_I16, ANGLE, "Quaternion X", AT(quaternion[0]), PART),
	CO(0x5002, 2, CO_I16, ANGLE, "Quaternion Y", AT(quaternion[1]), PART),
	CO(0x5002, 3, CO_I16, ANGLE, "Quaternion Z", AT(quaternion[2]), PART),
	CO(0x5002, 4, CO_I16, ANGLE, "Quaternion W", AT(quaternion[3]), PART),
	CO(0x5003, 0, CO_U16, ANGLE, "Yaw", AT(yaw_cdeg), DEG),
	CO(0x5004, 0, CO_U16, DOUBT | CO_NEEDS_ATTITUDE, "Tilt sigma", AT(sigma_mdeg), CO_UNIT(0.001, "deg")),
	CO(0x5005, 0, CO_U8, DOUBT, "Measurement status", AT(status)),
	CO_SUBS(0x5100, CO_RO | CO_ARRAY, "Speed input", 4),
	SPEED(1), SPEED(2), SPEED(3), SPEED(4),
	INCLINOMETER_HEADING(0x5101),
	INCLINOMETER_COMMANDS(0x5110),

	CO(0x6000, 0, CO_U16, CO_SETTING, "Resolution", AT(resolution_mdeg), .factory = 10,
	   .rules = &resolution_rules, CO_UNIT(0.001, "deg")),
	AXIS(0x6010, 16, 0, "Slope long16"),
	AXIS(0x6020, 16, 1, "Slope lateral16"),
	AXIS(0x6110, 32, 0, "Slope long32"),
	AXIS(0x6120, 32, 1, "Slope lateral32"),
	INCLINOMETER_TEMPERATURE,
};
/* clang-format on */

static const struct canopen_profile profile = {
	OWN_PROFILE,
	.product_name = "Plumbline CiA 410",
	.objects = objects,
	.object_count = ARRAY_SIZE(objects),
	.settings_tag = SIGNATURE,
	.refuses_empty_history = true,
	.factory_id = 10,
	.reset = reset,
	.written = written,
	.input_expired = input_expired,
};

static void start(void *device, const struct device_setup *setup, int64_t now_ns)
{
	inclinometer_init(device, setup);
	own_node_start(device, &profile, setup, now_ns);
}

static const struct device_option options[] = { OWN_IDENTITY_OPTIONS(0x504c0410) };

const struct personality cia410_personality = {
	.name = "cia410",
	.alias = "plumbline-cia410",
	.summary = "CiA 410 inclinometer with rates, acceleration and aiding, CANopen",
	.size = sizeof(struct cia410),
	.options = options,
	.option_count = ARRAY_SIZE(options),
	.start = start,
	.sample = sample,
	.source_changed = source_changed,
	.poll = co_poll,
	.outputs = co_outputs,
	.estimate = inclinometer_estimate,
	.reason = inclinometer_reason,
	.orientation = inclinometer_orientation,
	CO_PERSONALITY(&profile),
};
