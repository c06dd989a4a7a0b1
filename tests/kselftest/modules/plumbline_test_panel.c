// SPDX-License-Identifier: GPL-2.0-only
/*
 * What a board offers the daemon's wired outputs: a GPIO chip, a DAC and two LEDs.
 * Like many real ones, the lines keep their level when they are released.
 *
 * Files in /sys/kernel/debug/plumbline_test_panel/:
 *   changes     "MONOTONIC_NS NAME LEVEL" for each change of a line or an LED
 *   test_input  sets the level of the line "test"
 */
#include <linux/debugfs.h>
#include <linux/gpio/driver.h>
#include <linux/iio/iio.h>
#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/leds.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/seq_file.h>

#define CHANGES_MAX 4096
#define DAC_RAW_MAX 24000

enum {
	LINE_RELAY,
	LINE_TOGGLE,
	LINE_TEST,
	LINE_TERMINATOR,
	LINES,
	RUN_LED = LINES,
	ERROR_LED
};

static const char *const names[] = { "relay", "toggle", "test", "terminator", "run", "error" };

/* Guards the levels and the record of their changes. */
static DEFINE_SPINLOCK(panel_lock);
static bool levels[ARRAY_SIZE(names)];
static struct {
	u64 time_ns;
	u8 signal;
	bool level;
} changes[CHANGES_MAX];
static unsigned int change_count;

static struct platform_device *panel;
static struct dentry *panel_directory;
static int test_irq;
static int dac_raw[3];

static void set_level(unsigned int signal, bool level)
{
	unsigned long flags;

	spin_lock_irqsave(&panel_lock, flags);
	if (levels[signal] != level && change_count < CHANGES_MAX) {
		changes[change_count].time_ns = ktime_get_ns();
		changes[change_count].signal = signal;
		changes[change_count++].level = level;
	}
	levels[signal] = level;
	spin_unlock_irqrestore(&panel_lock, flags);
}

static int changes_show(struct seq_file *file, void *unused)
{
	unsigned int i;

	spin_lock_irq(&panel_lock);
	for (i = 0; i < change_count; i++)
		seq_printf(file, "%llu %s %d\n", changes[i].time_ns, names[changes[i].signal],
			   changes[i].level);
	spin_unlock_irq(&panel_lock);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(changes);

static int test_input_set(void *unused, u64 level)
{
	set_level(LINE_TEST, level);
	generic_handle_irq_safe(test_irq);
	/* The GPIO core reads the level in its thread, to tell which edge this was. */
	synchronize_irq(test_irq);
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(test_input_fops, NULL, test_input_set, "%llu\n");

static int line_get(struct gpio_chip *chip, unsigned int line)
{
	return READ_ONCE(levels[line]);
}

static gpio_set_result_t line_set(struct gpio_chip *chip, unsigned int line, int level)
{
	set_level(line, level);
	return (gpio_set_result_t)0;
}

static int line_input(struct gpio_chip *chip, unsigned int line)
{
	return 0;
}

static int line_output(struct gpio_chip *chip, unsigned int line, int level)
{
	set_level(line, level);
	return 0;
}

static int line_get_direction(struct gpio_chip *chip, unsigned int line)
{
	return line == LINE_TEST ? GPIO_LINE_DIRECTION_IN : GPIO_LINE_DIRECTION_OUT;
}

static int line_to_irq(struct gpio_chip *chip, unsigned int line)
{
	return line == LINE_TEST ? test_irq : -ENXIO;
}

static struct gpio_chip gpio_chip = {
	.label = "plumbline-test",
	.owner = THIS_MODULE,
	.base = -1,
	.ngpio = LINES,
	.names = names,
	.get = line_get,
	.set = line_set,
	.get_direction = line_get_direction,
	.direction_input = line_input,
	.direction_output = line_output,
	.to_irq = line_to_irq,
};

static void run_led_set(struct led_classdev *led, enum led_brightness brightness)
{
	set_level(RUN_LED, brightness);
}

static void error_led_set(struct led_classdev *led, enum led_brightness brightness)
{
	set_level(ERROR_LED, brightness);
}

static struct led_classdev leds[] = {
	{ .name = "test:green:run", .max_brightness = 1, .brightness_set = run_led_set },
	{ .name = "test:red:error", .max_brightness = 1, .brightness_set = error_led_set },
};

static int dac_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int *val,
			int *val2, long mask)
{
	if (mask == IIO_CHAN_INFO_RAW) {
		*val = READ_ONCE(dac_raw[chan->address]);
		return IIO_VAL_INT;
	}
	/* A count is 1 uA, or 0.5 mV. */
	*val = 1;
	*val2 = chan->type == IIO_CURRENT ? 1000 : 2;
	return IIO_VAL_FRACTIONAL;
}

static int dac_write_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int val,
			 int val2, long mask)
{
	if (mask != IIO_CHAN_INFO_RAW || val < 0 || val > DAC_RAW_MAX)
		return -EINVAL;
	WRITE_ONCE(dac_raw[chan->address], val);
	return 0;
}

static const struct iio_info dac_info = {
	.read_raw = dac_read_raw,
	.write_raw = dac_write_raw,
};

/* clang-format off */
#define DAC_CHANNEL(_type, _channel, _address) {				\
	.type = _type,								\
	.indexed = 1,								\
	.output = 1,								\
	.channel = _channel,							\
	.address = _address,							\
	.info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_SCALE),	\
}

/* clang-format on */

static const struct iio_chan_spec dac_channels[] = {
	DAC_CHANNEL(IIO_CURRENT, 0, 0),
	DAC_CHANNEL(IIO_CURRENT, 1, 1),
	DAC_CHANNEL(IIO_VOLTAGE, 0, 2),
};

static int panel_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct iio_dev *dac;
	int ret;

	test_irq = devm_irq_alloc_desc(dev, NUMA_NO_NODE);
	if (test_irq < 0)
		return test_irq;
	irq_set_chip_and_handler(test_irq, &dummy_irq_chip, handle_simple_irq);
	irq_clear_status_flags(test_irq, IRQ_NOREQUEST);

	dac = devm_iio_device_alloc(dev, 0);
	if (!dac)
		return -ENOMEM;
	dac->name = "test-dac";
	dac->info = &dac_info;
	dac->modes = INDIO_DIRECT_MODE;
	dac->channels = dac_channels;
	dac->num_channels = ARRAY_SIZE(dac_channels);
	gpio_chip.parent = dev;

	ret = devm_gpiochip_add_data(dev, &gpio_chip, NULL);
	ret = ret ?: devm_led_classdev_register(dev, &leds[0]);
	ret = ret ?: devm_led_classdev_register(dev, &leds[1]);
	return ret ?: devm_iio_device_register(dev, dac);
}

static struct platform_driver panel_driver = {
	.driver.name = KBUILD_MODNAME,
};

static int __init panel_init(void)
{
	panel = platform_create_bundle(&panel_driver, panel_probe, NULL, 0, NULL, 0);
	if (IS_ERR(panel))
		return PTR_ERR(panel);
	panel_directory = debugfs_create_dir(KBUILD_MODNAME, NULL);
	debugfs_create_file("changes", 0444, panel_directory, NULL, &changes_fops);
	debugfs_create_file_unsafe("test_input", 0200, panel_directory, NULL, &test_input_fops);
	return 0;
}
module_init(panel_init);

static void __exit panel_exit(void)
{
	debugfs_remove_recursive(panel_directory);
	platform_device_unregister(panel);
	platform_driver_unregister(&panel_driver);
}
module_exit(panel_exit);

MODULE_DESCRIPTION("A GPIO chip, a DAC and LEDs, for Plumbline's tests");
MODULE_LICENSE("GPL");
