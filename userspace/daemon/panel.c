// SPDX-License-Identifier: MIT
#include "daemon/panel.h"

#include "daemon/indicator.h"
#include "os/report.h"
#include "plumbline/rotation.h"

/* A DAC is written through sysfs, which is too slow for every sample of a fast IMU. */
#define ANALOG_PERIOD_NS (10 * NS_PER_MS)
#define UDEG_PER_DEG 1e6
#define MV_PER_V 1000
#define LOOP_LOW_MA 4
#define LOOP_HIGH_MA 20

static int open_relay(struct panel *panel, const struct relay_config *config)
{
	int status = STATUS_OK;

	if (config->gpio)
		status = gpio_open_output(&panel->relay, config->gpio);
	if (!status && config->toggle_gpio)
		status = gpio_open_output(&panel->toggle, config->toggle_gpio);
	if (follows_an_angle(config->follow)) {
		double trip_udeg = config->threshold_deg * UDEG_PER_DEG;

		relay_init(
			&panel->tilt_switch,
			(struct relay_limits){
				.trip_level = llround(trip_udeg),
				.trip_ns = llround(config->trigger_s * NS_PER_S),
				.recover_level = llround(trip_udeg * config->decay_percent / 100),
				.recover_ns = llround(config->decay_s * NS_PER_S) });
	}
	return status;
}

static int open_analog(struct analog_output *output, const struct analog_config *config)
{
	int status = dac_open(&output->dac, config->dac);
	bool is_current = output->dac.is_current;
	double unit = is_current ? 1 : MV_PER_V;

	if (status) {
		dac_close(&output->dac);
		return status;
	}
	output->config = config;
	output->low = unit * (!isnan(config->low) ? config->low : is_current ? LOOP_LOW_MA : 0);
	output->high = unit * (!isnan(config->high) ? config->high :
			       is_current	    ? LOOP_HIGH_MA :
						      10);
	output->fault = unit * (!isnan(config->fault) ? config->fault : 0);
	if (output->fault >= fmin(output->low, output->high) &&
	    output->fault <= fmax(output->low, output->high))
		report_warning("[analog %s] shows a fault as %g, which is also a valid value; "
			       "set low, high or fault so that they differ",
			       config->name, output->fault / unit);
	return dac_write(&output->dac, output->fault) ? STATUS_OK : STATUS_FAILED;
}

/* The daemon and its guard both write the outputs, so neither can know their values. */
static void forget_values(struct panel *panel)
{
	panel->relay.level_is_unknown = true;
	panel->toggle.level_is_unknown = true;
	for (unsigned int i = 0; i < panel->analog_count; i++)
		panel->analog[i].dac.raw = -1;
}

static void make_safe(void *context)
{
	struct panel *panel = context;

	forget_values(panel);
	gpio_set(&panel->relay, false);
	gpio_set(&panel->toggle, false);
	for (unsigned int i = 0; i < panel->analog_count; i++)
		if (panel->analog[i].dac.channel)
			dac_write(&panel->analog[i].dac, panel->analog[i].fault);
}

int panel_open(struct panel *panel, const struct serve_config *config, struct daemon *daemon)
{
	int status = open_relay(panel, &config->relay);

	panel->daemon = daemon;
	for (unsigned int i = 0; !status && i < config->analog_count; i++)
		status = open_analog(&panel->analog[panel->analog_count++], &config->analog[i]);
	if (!status && (config->relay.given || config->analog_count))
		status = guard_start(&panel->guard, make_safe, panel);
	if (!status && config->relay.test_gpio)
		status = gpio_open_input(&panel->test_input, config->relay.test_gpio);
	for (unsigned int i = 0; !status && i < config->device_count; i++) {
		const struct device_config *device = &config->devices[i];

		if (!panel->ram900s && device->personality->drives_outputs)
			panel->ram900s = &daemon->devices[i];
		if (device->run_led)
			status = led_open(&panel->devices[i].run, device->run_led);
		if (!status && device->error_led)
			status = led_open(&panel->devices[i].error, device->error_led);
		if (!status && device->terminator_gpio)
			status = gpio_open_output(&panel->devices[i].terminator,
						  device->terminator_gpio);
	}
	return status;
}

void panel_close(struct panel *panel)
{
	make_safe(panel);
	guard_stop(&panel->guard);
	gpio_close(&panel->relay);
	gpio_close(&panel->toggle);
	gpio_close(&panel->test_input);
	for (unsigned int i = 0; i < panel->analog_count; i++)
		dac_close(&panel->analog[i].dac);
	for (unsigned int i = 0; i < DEVICES_MAX; i++) {
		led_close(&panel->devices[i].run);
		led_close(&panel->devices[i].error);
		gpio_close(&panel->devices[i].terminator);
	}
}

void panel_read_test_input(struct panel *panel, int64_t now_ns)
{
	const struct served_device *ram900s = panel->ram900s;

	if (!gpio_read_edge(&panel->test_input))
		return;
	if (panel->daemon->config->relay.follow == FOLLOW_RAM900S)
		ram900s->personality->test_input(ram900s->state, panel->test_input.level, now_ns);
	else
		relay_test_input(&panel->tilt_switch, panel->test_input.level, now_ns);
}

static double angle_rad(const struct pl_estimate *estimate, enum follow follow)
{
	struct pl_euler euler;

	if (follow == FOLLOW_TILT)
		return pl_tilt_between(estimate->attitude, PL_QUAT_IDENTITY);
	euler = pl_quat_to_euler(estimate->attitude);
	if (follow == FOLLOW_YAW)
		return euler.yaw_rad;
	return follow == FOLLOW_ROLL ? euler.roll_rad : euler.pitch_rad;
}

/* Returns false unless the angle is valid, and its sigma within the limit. */
static bool followed_angle(const struct daemon *daemon, enum follow follow,
			   const struct followed_link *link, struct measure *angle)
{
	const struct pl_estimate *estimate = link->text ? NULL : daemon_estimate(daemon);
	const struct link_pose *pose = &daemon->machine.pose.links[link->index];

	if (link->text)
		*angle = link->is_joint ? pose->joint : pose->hinge;
	else if (!estimate)
		return false;
	else if (follow == FOLLOW_HINGE)
		*angle = hinge_of(estimate, daemon->config->pipeline.hinge);
	else
		*angle = (struct measure){ angle_rad(estimate, follow), estimate->tilt_sigma_rad,
					   estimate->state };
	return pl_state_is_valid(angle->state) && angle->sigma <= daemon->config->max_sigma_rad;
}

static void update_tilt_switch(struct panel *panel, enum follow follow, int64_t now_ns)
{
	struct measure angle;
	double level_rad;

	if (!followed_angle(panel->daemon, follow, &panel->daemon->config->relay.link, &angle)) {
		/* The relay starts released. Before its first angle, that needs no decay time. */
		if (panel->tilt_switch.has_level)
			relay_fail(&panel->tilt_switch);
		return;
	}
	level_rad = fabs(angle.value);
	/* A degraded angle counts as the largest that it may be. */
	if (angle.state == PL_STATE_DEGRADED)
		level_rad += 3 * angle.sigma;
	relay_update(&panel->tilt_switch, llround(level_rad * DEG_PER_RAD * UDEG_PER_DEG), now_ns);
}

static int64_t poll_toggle(struct panel *panel, bool energised, int64_t now_ns)
{
	int64_t half_period_ns = llround(NS_PER_S / 2.0 / panel->daemon->config->relay.toggle_hz);

	if (!energised || !panel->toggle.line) {
		gpio_set(&panel->toggle, false);
		panel->toggle_due_ns = 0;
		return TIME_NEVER;
	}
	if (now_ns >= panel->toggle_due_ns) {
		gpio_set(&panel->toggle, !panel->toggle.level);
		panel->toggle_due_ns =
			next_tick(panel->toggle_due_ns ? panel->toggle_due_ns : now_ns,
				  half_period_ns, now_ns);
	}
	return panel->toggle_due_ns;
}

static int64_t poll_relay(struct panel *panel, enum follow follow, int64_t now_ns)
{
	int64_t deadline_ns = TIME_NEVER;
	bool energised;

	if (follow == FOLLOW_RAM900S) {
		energised = panel->ram900s->outputs.relay_energised;
	} else {
		update_tilt_switch(panel, follow, now_ns);
		deadline_ns = relay_poll(&panel->tilt_switch, now_ns);
		energised = relay_is_energised(&panel->tilt_switch);
	}
	/* A relay that cannot be set is a fault that the toggling output can still show. */
	energised &= gpio_set(&panel->relay, energised);
	return earliest(deadline_ns, poll_toggle(panel, energised, now_ns));
}

/* How far from low to high the output should be, or NaN. */
static double analog_fraction(const struct panel *panel, const struct analog_config *config)
{
	struct measure angle;
	double value_deg;

	if (!follows_an_angle(config->follow))
		return (panel->ram900s->outputs.current_ma[config->follow == FOLLOW_RAM900S_Y] -
			LOOP_LOW_MA) /
		       (LOOP_HIGH_MA - LOOP_LOW_MA);
	if (!followed_angle(panel->daemon, config->follow, &config->link, &angle))
		return NAN;
	value_deg = angle.value * DEG_PER_RAD;
	if (config->follow == FOLLOW_YAW && value_deg < 0 &&
	    fmin(config->min_deg, config->max_deg) >= 0)
		value_deg += 360;
	/* A link's span may reach across 180 degrees: take the turn that is nearest its middle. */
	if (config->follow == FOLLOW_HINGE) {
		double middle_deg = (config->min_deg + config->max_deg) / 2;

		value_deg = middle_deg + remainder(value_deg - middle_deg, 360);
	}
	return (value_deg - config->min_deg) / (config->max_deg - config->min_deg);
}

static void poll_analog(const struct panel *panel, struct analog_output *output, int64_t now_ns)
{
	double fraction = analog_fraction(panel, output->config);

	if (!isnan(fraction)) {
		if (now_ns < output->due_ns)
			return;
		output->due_ns = next_tick(output->due_ns, ANALOG_PERIOD_NS, now_ns);
		fraction = fmin(fmax(fraction, 0), 1);
		if (dac_write(&output->dac, output->low + fraction * (output->high - output->low)))
			return;
	}
	dac_write(&output->dac, output->fault);
}

static int64_t poll_led(struct led *led, enum led_pattern pattern, bool is_error, int64_t now_ns)
{
	int64_t change_ns = TIME_NEVER;

	if (led->is_open)
		led_set(led, indicator_is_lit(pattern, is_error, now_ns, &change_ns));
	return change_ns;
}

int64_t panel_poll(struct panel *panel, int64_t now_ns)
{
	const struct daemon *daemon = panel->daemon;
	bool was_made_safe;
	int64_t deadline_ns = guard_poll(&panel->guard, now_ns, &was_made_safe);

	if (was_made_safe) {
		report_warning("the daemon was held up, so its wired outputs showed a fault");
		forget_values(panel);
		relay_fail(&panel->tilt_switch);
	}
	if (daemon->config->relay.given)
		deadline_ns = earliest(deadline_ns,
				       poll_relay(panel, daemon->config->relay.follow, now_ns));
	for (unsigned int i = 0; i < panel->analog_count; i++)
		poll_analog(panel, &panel->analog[i], now_ns);
	for (unsigned int i = 0; i < daemon->device_count; i++) {
		const struct device_outputs *outputs = &daemon->devices[i].outputs;

		deadline_ns = earliest(deadline_ns, poll_led(&panel->devices[i].run,
							     outputs->run_led, false, now_ns));
		deadline_ns = earliest(deadline_ns, poll_led(&panel->devices[i].error,
							     outputs->error_led, true, now_ns));
		gpio_set(&panel->devices[i].terminator, outputs->terminator_on);
	}
	return deadline_ns;
}
