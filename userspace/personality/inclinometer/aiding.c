// SPDX-License-Identifier: MIT
/* Speed, heading, motion hold, yaw reset and gyro trim, from the bus to the estimator. */
#include "personality/inclinometer/inclinometer.h"

#define SPEED_TIMEOUT_NS (500 * NS_PER_MS)
#define HEADING_TIMEOUT_NS (1500 * NS_PER_MS)
/* The master vouches for rest when it asks for a trim, not for whatever happens later. */
#define TRIM_TIMEOUT_NS (5 * NS_PER_S)
#define HEADING_MAX_CDEG 36000
#define HEADING_SIGMA_MIN_CDEG 5
#define HEADING_INVALID 0xffff
#define RAD_PER_CDEG (RAD_PER_DEG / 100)
#define LONG_AGO_NS INT64_MIN

static struct speed_input *speed_input_of(struct inclinometer *device,
					  const struct co_object *object)
{
	for (unsigned int i = 0; i < INCLINOMETER_SPEED_INPUTS; i++)
		if (co_storage(&device->node, object) == &device->speeds[i].counts)
			return &device->speeds[i];
	return NULL;
}

void inclinometer_set_speed(struct inclinometer *device, const struct co_object *object,
			    uint32_t counts, double speed_mps)
{
	struct speed_input *input = speed_input_of(device, object);
	bool valid = isfinite(speed_mps);

	input->counts = counts;
	input->speed_mps = speed_mps;
	input->fresh_until_ns = valid ? device->node.now_ns + SPEED_TIMEOUT_NS : LONG_AGO_NS;
	device->has_new_speed |= valid;
}

/* The mean of the inputs that are being kept up, as from several wheels. */
static void apply_speed(struct inclinometer *device)
{
	unsigned int count = 0;
	double sum_mps = 0;

	for (unsigned int i = 0; i < INCLINOMETER_SPEED_INPUTS; i++) {
		if (device->speeds[i].fresh_until_ns > device->node.now_ns) {
			sum_mps += device->speeds[i].speed_mps;
			count++;
		}
	}
	if (!count)
		return;
	pl_estimator_aid_speed(&device->estimator, sum_mps / count);
	device_tell_aiding(device->node.setup, (struct device_aiding){ sum_mps / count, NAN, NAN });
	device->speed_until_ns = device->node.now_ns + SPEED_TIMEOUT_NS;
}

static void apply_heading(struct inclinometer *device)
{
	double sigma_cdeg = fmax(device->heading_sigma_cdeg, HEADING_SIGMA_MIN_CDEG);

	if (device->heading_cdeg == HEADING_INVALID ||
	    device->heading_sigma_cdeg == HEADING_INVALID)
		return;
	pl_estimator_aid_heading(&device->estimator, device->heading_cdeg * RAD_PER_CDEG,
				 sigma_cdeg * RAD_PER_CDEG, device->heading_age_ms / 1000.0);
	device_tell_aiding(device->node.setup,
			   (struct device_aiding){ NAN, device->heading_cdeg * RAD_PER_CDEG,
						   sigma_cdeg * RAD_PER_CDEG });
	device->euler = pl_quat_to_euler(device->estimate->attitude);
	device->heading_until_ns = device->node.now_ns + HEADING_TIMEOUT_NS;
}

void inclinometer_apply_inputs(struct inclinometer *device)
{
	if (device->has_new_speed)
		apply_speed(device);
	if (device->has_new_heading)
		apply_heading(device);
	device->has_new_speed = false;
	device->has_new_heading = false;
}

void inclinometer_expire_input(struct inclinometer *device, const struct co_object *object)
{
	struct speed_input *expired = speed_input_of(device, object);

	if (co_storage(&device->node, object) == &device->heading_cdeg)
		device->heading_until_ns = LONG_AGO_NS;
	if (!expired)
		return;
	expired->fresh_until_ns = LONG_AGO_NS;
	device->speed_until_ns = LONG_AGO_NS;
	for (unsigned int i = 0; i < INCLINOMETER_SPEED_INPUTS; i++)
		if (device->speeds[i].fresh_until_ns > device->speed_until_ns)
			device->speed_until_ns = device->speeds[i].fresh_until_ns;
}

static void cancel_trim(struct inclinometer *device)
{
	pl_estimator_cancel_trim(&device->estimator);
	device->trimming = false;
}

void inclinometer_note_aiding(struct inclinometer *device, const struct pl_sample *sample)
{
	if (device->trimming && device->estimate->flags & PL_ESTIMATE_TRIMMED) {
		device->trimming = false;
		device->trimmed = true;
	}
	if (device->trimming && device->node.now_ns >= device->trim_until_ns)
		cancel_trim(device);
	if (sample->flags & PL_SAMPLE_HAS_SPEED)
		device->speed_until_ns = device->node.now_ns + SPEED_TIMEOUT_NS;
	if (sample->flags & PL_SAMPLE_HAS_HEADING)
		device->heading_until_ns = device->node.now_ns + HEADING_TIMEOUT_NS;
}

void inclinometer_forget_inputs(struct inclinometer *device)
{
	for (unsigned int i = 0; i < INCLINOMETER_SPEED_INPUTS; i++)
		device->speeds[i].fresh_until_ns = LONG_AGO_NS;
	device->speed_until_ns = LONG_AGO_NS;
	device->heading_until_ns = LONG_AGO_NS;
	cancel_trim(device);
	device->trimmed = false;
	if (device->holds_motion)
		pl_estimator_set_motion_hold(&device->estimator, false);
	device->holds_motion = false;
}

uint32_t inclinometer_aiding_bits(const struct inclinometer *device)
{
	return (device->speed_until_ns > device->node.now_ns ? BIT(0) : 0) |
	       (device->heading_until_ns > device->node.now_ns ? BIT(1) : 0);
}

static uint32_t check_heading(const struct co_node *node, const struct co_object *object,
			      uint32_t value)
{
	(void)node;
	(void)object;
	return value > HEADING_MAX_CDEG && value != HEADING_INVALID ? CO_ABORT_TOO_HIGH : 0;
}

static uint32_t write_heading(struct co_node *node, const struct co_object *object, uint32_t value)
{
	*co_storage(node, object) = value;
	inclinometer_of(node)->has_new_heading = true;
	return 0;
}

const struct co_rules inclinometer_heading_rules = { .check = check_heading,
						     .write = write_heading };

static uint32_t write_motion_hold(struct co_node *node, const struct co_object *object,
				  uint32_t value)
{
	struct inclinometer *device = inclinometer_of(node);

	device_tell_setting(node->setup, object->name, SETTINGS_KEY(object->index, object->sub),
			    device->holds_motion, value);
	*co_storage(node, object) = value;
	device->holds_motion = value;
	pl_estimator_set_motion_hold(&device->estimator, value);
	return 0;
}

const struct co_rules inclinometer_motion_hold_rules = { CO_CHOICES(0, 1),
							 .write = write_motion_hold };

/* It is done at once, so the object always reads 0. */
static uint32_t write_yaw_reset(struct co_node *node, const struct co_object *object,
				uint32_t value)
{
	(void)object;
	if (!value)
		return 0;
	device_tell_command(node->setup, "reset the yaw");
	inclinometer_reset_yaw(inclinometer_of(node));
	return 0;
}

const struct co_rules inclinometer_yaw_reset_rules = { CO_CHOICES(0, 1), .write = write_yaw_reset };

static uint32_t read_trim(const struct co_node *node, const struct co_object *object)
{
	(void)object;
	return ((const struct inclinometer *)node)->trimmed;
}

static uint32_t write_trim(struct co_node *node, const struct co_object *object, uint32_t value)
{
	struct inclinometer *device = inclinometer_of(node);

	(void)object;
	if (!value)
		return 0;
	/* An RPDO repeats its 1, which must not start the measurement over each time. */
	if (!device->trimming) {
		device_tell_command(node->setup, "started a gyro trim");
		pl_estimator_trim_gyro(&device->estimator);
	}
	device->trimming = true;
	device->trim_until_ns = node->now_ns + TRIM_TIMEOUT_NS;
	return 0;
}

const struct co_rules inclinometer_trim_rules = { CO_CHOICES(0, 1), .read = read_trim,
						  .write = write_trim };
