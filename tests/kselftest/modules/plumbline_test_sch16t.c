// SPDX-License-Identifier: GPL-2.0-only
/*
 * An emulated board for tests: an SPI controller with an SCH16T on it, and the
 * chip's reset line, data-ready interrupt and supply. Module parameters control
 * and show it. With a device tree, the node "plumbline,test-sch16t" provides
 * these four and its child describes the chip; without, the module does.
 */
#include <linux/gpio/driver.h>
#include <linux/gpio/machine.h>
#include <linux/hrtimer.h>
#include <linux/irq.h>
#include <linux/irqdomain.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>
#include <linux/regulator/driver.h>
#include <linux/regulator/machine.h>
#include <linux/slab.h>
#include <linux/spi/spi.h>

#include "sch16t_model.h"

#define BUS_NUMBER 16
#define COMPATIBLE "plumbline,test-sch16t"

static void sense(ktime_t time, struct sch16t_test_row *row);

/* Guards the chip and the recording, against the timer too. */
static DEFINE_RAW_SPINLOCK(lock);
static struct chip chip = { .comp_id = 0x23, .temp_centidegc = 2500, .sense = sense };
static struct sch16t_test_row *rows;
static size_t row_count, row_now;
static struct hrtimer timer;
static ktime_t reset_low_at;
static bool in_reset;
static unsigned int irq;
static struct spi_device *spi;
static struct platform_device *own_board;

static char *part = "sch16t-k01";
module_param(part, charp, 0444);
MODULE_PARM_DESC(part, "The part that the board claims to have");
static bool has_irq = true;
module_param(has_irq, bool, 0444);
MODULE_PARM_DESC(has_irq, "Data-ready is wired");
static bool has_reset = true;
module_param(has_reset, bool, 0444);
MODULE_PARM_DESC(has_reset, "The reset pin is wired");
module_param_named(straps, chip.straps, uint, 0444);
MODULE_PARM_DESC(straps, "The chip's address");
module_param_named(comp_id, chip.comp_id, uint, 0644);
MODULE_PARM_DESC(comp_id, "0x23 for a K01, 0x21 for a K10");
module_param_named(faults, chip.faults, uint, 0644);
MODULE_PARM_DESC(faults, "Bits of enum sch16t_test_fault");
module_param_named(temp_centidegc, chip.temp_centidegc, int, 0644);
MODULE_PARM_DESC(temp_centidegc, "The chip's temperature");
static unsigned int rate_hz;
module_param(rate_hz, uint, 0644);
MODULE_PARM_DESC(rate_hz, "The true data-ready rate, if not the nominal one");

module_param_named(violations, chip.violations, uint, 0444);
MODULE_PARM_DESC(violations, "Rules that the host broke; the kernel log names them");
module_param_named(published_seen, chip.published_seen, uint, 0444);
MODULE_PARM_DESC(published_seen, "A bit for each published frame that the host has sent");
module_param_named(resets, chip.resets, uint, 0444);
MODULE_PARM_DESC(resets, "Resets of any kind");
module_param_array_named(regs, chip.regs, uint, NULL, 0444);
MODULE_PARM_DESC(regs, "The control registers");
static bool powered;
module_param(powered, bool, 0444);
MODULE_PARM_DESC(powered, "The supply is on");
static unsigned int frames;
module_param(frames, uint, 0444);
MODULE_PARM_DESC(frames, "Frames on the bus");
static unsigned long long play_start_ns;
module_param(play_start_ns, ullong, 0444);
MODULE_PARM_DESC(play_start_ns, "When the recording began, on CLOCK_MONOTONIC");

static s32 interpolate(s32 from, s32 to, u32 elapsed_us, u32 span_us)
{
	return from + div_s64(((s64)to - from) * elapsed_us, span_us);
}

static void sense(ktime_t time, struct sch16t_test_row *row)
{
	s64 time_us = max_t(s64, ktime_us_delta(time, play_start_ns), 0);
	const struct sch16t_test_row *next;
	u32 elapsed_us, span_us;
	int axis;

	if (!rows) {
		*row = (struct sch16t_test_row){ .accel[2] = 9806650 };
		return;
	}
	while (row_now + 1 < row_count && rows[row_now + 1].time_us <= time_us)
		row_now++;
	*row = rows[row_now];
	if (row_now + 1 == row_count || time_us <= row->time_us)
		return;

	next = &rows[row_now + 1];
	elapsed_us = time_us - row->time_us;
	span_us = next->time_us - row->time_us;
	for (axis = 0; axis < 3; axis++) {
		row->accel[axis] =
			interpolate(row->accel[axis], next->accel[axis], elapsed_us, span_us);
		row->gyro[axis] =
			interpolate(row->gyro[axis], next->gyro[axis], elapsed_us, span_us);
	}
}

static ssize_t play(struct file *file, const char __user *data, size_t size, loff_t *offset)
{
	struct sch16t_test_row *recording;

	if (!size || size % sizeof(*rows) || size > SCH16T_TEST_MAX_ROWS * sizeof(*rows))
		return -EINVAL;
	recording = vmemdup_user(data, size);
	if (IS_ERR(recording))
		return PTR_ERR(recording);

	raw_spin_lock_irq(&lock);
	swap(rows, recording);
	row_count = size / sizeof(*rows);
	row_now = 0;
	play_start_ns = ktime_get_ns();
	raw_spin_unlock_irq(&lock);
	kvfree(recording);
	return size;
}

static const struct file_operations player_fops = { .owner = THIS_MODULE, .write = play };
static struct miscdevice player = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = SCH16T_TEST_MODULE,
	.fops = &player_fops,
};

static enum hrtimer_restart tick(struct hrtimer *hrtimer)
{
	unsigned int hz = 50;
	bool edge, active_low;

	raw_spin_lock(&lock);
	edge = powered && !in_reset && chip_tick(&chip, ktime_get());
	active_low = chip.regs[REG_USER_IF] & USER_IF_READY_LOW;
	if (edge && has_irq && active_low != !!(irq_get_trigger_type(irq) & IRQ_TYPE_EDGE_FALLING))
		chip_violation(&chip, "data-ready has the wrong polarity");
	if (powered && chip.regs[REG_MODE])
		hz = rate_hz ?: chip_rate_hz(&chip);
	raw_spin_unlock(&lock);

	if (edge && has_irq)
		generic_handle_irq(irq);
	hrtimer_forward_now(hrtimer, NSEC_PER_SEC / hz);
	return HRTIMER_RESTART;
}

static void exchange(struct spi_message *message, struct spi_transfer *transfer)
{
	bool last = list_is_last(&transfer->transfer_list, &message->transfers);
	const u8 *tx = transfer->tx_buf;
	u8 *rx = transfer->rx_buf;
	u64 request = 0, answer = 0;
	int i;

	frames++;
	if (transfer->len != 6 || !tx || transfer->cs_change == last) {
		chip_violation(&chip, "a frame is 6 bytes with its own chip-select pulse");
		return;
	}
	if (message->spi->mode & (SPI_MODE_X_MASK | SPI_LSB_FIRST) || transfer->speed_hz > 10000000)
		chip_violation(&chip, "wrong SPI mode or clock");

	for (i = 0; i < 6; i++)
		request = request << 8 | tx[i];
	if (powered && !in_reset)
		answer = chip_exchange(&chip, request);
	else
		chip_violation(&chip, "frame while off or in reset");
	for (i = 0; rx && i < 6; i++)
		rx[i] = answer >> (40 - 8 * i);
	message->actual_length += transfer->len;
}

static int transfer_message(struct spi_controller *controller, struct spi_message *message)
{
	struct spi_transfer *transfer;

	message->status = chip.faults & SCH16T_TEST_BUS_ERROR ? -EIO : 0;
	raw_spin_lock_irq(&lock);
	if (!message->status)
		list_for_each_entry(transfer, &message->transfers, transfer_list)
			exchange(message, transfer);
	raw_spin_unlock_irq(&lock);
	spi_finalize_current_message(controller);
	return 0;
}

static gpio_set_result_t set_reset_pin(struct gpio_chip *gpio, unsigned int offset, int level)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&lock, flags);
	if (!level && !in_reset) {
		reset_low_at = ktime_get();
	} else if (level && in_reset) {
		if (ktime_ms_delta(ktime_get(), reset_low_at) < 2)
			chip_violation(&chip, "reset pulse under 2 ms");
		chip_reset(&chip);
	}
	in_reset = !level;
	raw_spin_unlock_irqrestore(&lock, flags);
	return (gpio_set_result_t)0;
}

static int drive_reset_pin(struct gpio_chip *gpio, unsigned int offset, int level)
{
	set_reset_pin(gpio, offset, level);
	return 0;
}

static struct gpio_chip reset_pin = {
	.label = SCH16T_TEST_MODULE,
	.base = -1,
	.ngpio = 1,
	.direction_output = drive_reset_pin,
	.set = set_reset_pin,
};

static struct gpiod_lookup_table old_reset_lookup = {
	.dev_id = SCH16T_TEST_OLD_NAME,
	.table = { GPIO_LOOKUP(SCH16T_TEST_MODULE, 0, "reset", GPIO_ACTIVE_LOW), {} },
};

static struct gpiod_lookup_table new_reset_lookup = {
	.dev_id = SCH16T_TEST_NEW_NAME,
	.table = { GPIO_LOOKUP(SCH16T_TEST_MODULE, 0, "reset", GPIO_ACTIVE_LOW), {} },
};

/* The host is not told of this reset, so it cannot be blamed for talking too early. */
static void lose_settings(void)
{
	raw_spin_lock_irq(&lock);
	chip_reset(&chip);
	chip.reset_at = ktime_sub_ms(chip.reset_at, 32);
	raw_spin_unlock_irq(&lock);
}

static int supply_on(struct regulator_dev *regulator)
{
	lose_settings();
	powered = true;
	return 0;
}

static int supply_off(struct regulator_dev *regulator)
{
	powered = false;
	return 0;
}

static int supply_is_on(struct regulator_dev *regulator)
{
	return powered;
}

static const struct regulator_ops supply_ops = {
	.enable = supply_on,
	.disable = supply_off,
	.is_enabled = supply_is_on,
};

static const struct regulator_desc supply = {
	.name = "sch16t-vdd",
	.ops = &supply_ops,
	.type = REGULATOR_VOLTAGE,
	.owner = THIS_MODULE,
	.n_voltages = 1,
	.fixed_uV = 3300000,
};

static struct regulator_consumer_supply consumers[] = {
	REGULATOR_SUPPLY("vdd", SCH16T_TEST_OLD_NAME),
	REGULATOR_SUPPLY("vddio", SCH16T_TEST_OLD_NAME),
	REGULATOR_SUPPLY("vdd", SCH16T_TEST_NEW_NAME),
	REGULATOR_SUPPLY("vddio", SCH16T_TEST_NEW_NAME),
};

static const struct regulator_init_data supply_data = {
	.constraints.valid_ops_mask = REGULATOR_CHANGE_STATUS,
	.consumer_supplies = consumers,
	.num_consumer_supplies = ARRAY_SIZE(consumers),
};

/* The guest's root file system would not survive a system sleep, so only the chip sleeps. */
static int act(const char *action, const struct kernel_param *param)
{
	int ret = -EINVAL;

	if (!spi)
		return -ENODEV;
	if (sysfs_streq(action, "brown-out")) {
		lose_settings();
		return 0;
	}
	device_lock(&spi->dev);
	if (sysfs_streq(action, "suspend"))
		ret = pm_generic_suspend(&spi->dev);
	else if (sysfs_streq(action, "resume"))
		ret = pm_generic_resume(&spi->dev);
	device_unlock(&spi->dev);
	return ret;
}

static const struct kernel_param_ops action_ops = { .set = act };
module_param_cb(action, &action_ops, NULL, 0200);
MODULE_PARM_DESC(action, "brown-out, suspend or resume");

static int map_irq(struct irq_domain *domain, unsigned int virq, irq_hw_number_t line)
{
	irq_set_chip_and_handler(virq, &dummy_irq_chip, handle_simple_irq);
	return 0;
}

static const struct irq_domain_ops irq_ops = { .map = map_irq, .xlate = irq_domain_xlate_twocell };

static void remove_irq(void *domain)
{
	hrtimer_cancel(&timer);
	irq_dispose_mapping(irq);
	irq_domain_remove(domain);
}

static int add_irq(struct device *dev)
{
	struct irq_domain *domain = irq_domain_create_linear(dev_fwnode(dev), 1, &irq_ops, NULL);

	if (!domain)
		return -ENOMEM;
	irq = irq_create_mapping(domain, 0);
	hrtimer_setup(&timer, tick, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	hrtimer_start(&timer, 0, HRTIMER_MODE_REL_HARD);
	return devm_add_action_or_reset(dev, remove_irq, domain);
}

static int add_chip(struct spi_controller *controller)
{
	static struct property_entry properties[3];
	static const struct software_node node = { .name = "imu", .properties = properties };
	struct spi_board_info info = {
		.max_speed_hz = 10000000,
		.irq = has_irq ? irq : 0,
		SPI_BOARD_NODE(&node),
	};

	properties[0] = PROPERTY_ENTRY_STRING("label", "imu");
	properties[1] = PROPERTY_ENTRY_U32("murata,chip-address", chip.straps);
	strscpy(info.modalias, part, sizeof(info.modalias));
	spi = spi_new_device(controller, &info);
	return spi ? 0 : -ENODEV;
}

static int board_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct regulator_config config = {
		.dev = dev,
		.init_data = &supply_data,
		.of_node = dev->of_node,
	};
	struct spi_controller *controller;
	int ret;

	reset_pin.parent = dev;
	ret = PTR_ERR_OR_ZERO(devm_regulator_register(dev, &supply, &config));
	ret = ret ?: devm_gpiochip_add_data(dev, &reset_pin, NULL);
	ret = ret ?: add_irq(dev);
	if (ret)
		return ret;

	controller = __devm_spi_alloc_controller(dev, 0, false);
	if (!controller)
		return -ENOMEM;
	controller->dev.of_node = dev->of_node;
	controller->bus_num = BUS_NUMBER;
	controller->num_chipselect = 1;
	controller->mode_bits = SPI_MODE_X_MASK;
	controller->transfer_one_message = transfer_message;
	ret = devm_spi_register_controller(dev, controller);
	return ret || dev->of_node ? ret : add_chip(controller);
}

static const struct of_device_id board_of_match[] = { { .compatible = COMPATIBLE }, {} };

static struct platform_driver board_driver = {
	.driver = {
		.name = SCH16T_TEST_MODULE,
		.of_match_table = board_of_match,
		.suppress_bind_attrs = true,
	},
	.probe = board_probe,
};

static void board_remove(void)
{
	spi = NULL;
	platform_device_unregister(own_board);
	platform_driver_unregister(&board_driver);
	if (has_reset) {
		gpiod_remove_lookup_table(&old_reset_lookup);
		gpiod_remove_lookup_table(&new_reset_lookup);
	}
	misc_deregister(&player);
	kvfree(rows);
}

static int __init board_init(void)
{
	struct device_node *node;
	int ret;

	ret = misc_register(&player);
	if (ret)
		return ret;
	ret = platform_driver_register(&board_driver);
	if (ret) {
		misc_deregister(&player);
		return ret;
	}
	if (has_reset) {
		gpiod_add_lookup_table(&old_reset_lookup);
		gpiod_add_lookup_table(&new_reset_lookup);
	}

	node = of_find_compatible_node(NULL, NULL, COMPATIBLE);
	of_node_put(node);
	if (!node)
		own_board = platform_device_register_simple(SCH16T_TEST_MODULE, -1, NULL, 0);
	ret = PTR_ERR_OR_ZERO(own_board);
	if (ret)
		board_remove();
	return ret;
}
module_init(board_init);
module_exit(board_remove);

MODULE_DESCRIPTION("Emulated SPI controller with a Murata SCH16T, for tests");
MODULE_LICENSE("GPL");
