// SPDX-License-Identifier: GPL-2.0-only
/* Murata SCH16T-K01 and SCH16T-K10 six-axis IMUs on SPI: wiring, power and probing. */
#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/irq.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/pm.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>

#include "sch16t/sampler.h"

#define SCH16T_POWER_UP_US 1000
#define SCH16T_START_TRIES 3
/* The noise of six 20-bit outputs never rests. Only the decimated ones have a counter. */
#define SCH16T_STUCK_MS 250

static const char *const sch16t_supply_names[SCH16T_NUM_SUPPLIES] = { "vdd", "vddio" };

static int sch16t_power_on(struct sch16t *st)
{
	int ret;

	ret = regulator_bulk_enable(ARRAY_SIZE(st->supplies), st->supplies);
	if (ret)
		return ret;

	st->powered = true;
	fsleep(SCH16T_POWER_UP_US);
	return 0;
}

static void sch16t_power_off(void *context)
{
	struct sch16t *st = context;

	/* A resume may have failed. */
	if (!st->powered)
		return;
	sch16t_chip_stop(&st->chip);
	regulator_bulk_disable(ARRAY_SIZE(st->supplies), st->supplies);
	st->powered = false;
}

static int sch16t_get_wiring(struct sch16t *st)
{
	struct sch16t_chip *chip = &st->chip;
	struct device *dev = &chip->spi->dev;
	unsigned int i, trigger;
	int ret, io_uv;

	device_property_read_u32(dev, "murata,chip-address", &chip->address);
	if (chip->address > 3)
		return dev_err_probe(dev, -EINVAL, "murata,chip-address must be 0 to 3\n");

	/* A level would never clear while the chip does not answer. */
	trigger = chip->spi->irq > 0 ? irq_get_trigger_type(chip->spi->irq) : IRQ_TYPE_NONE;
	if (trigger && trigger != IRQ_TYPE_EDGE_RISING && trigger != IRQ_TYPE_EDGE_FALLING)
		return dev_err_probe(dev, -EINVAL, "data-ready needs a rising or a falling edge\n");
	chip->ready_low = trigger == IRQ_TYPE_EDGE_FALLING;

	chip->reset_gpio = devm_gpiod_get_optional(dev, "reset", GPIOD_OUT_HIGH);
	if (IS_ERR(chip->reset_gpio))
		return dev_err_probe(dev, PTR_ERR(chip->reset_gpio), "cannot get the reset line\n");

	for (i = 0; i < ARRAY_SIZE(st->supplies); i++)
		st->supplies[i].supply = sch16t_supply_names[i];
	ret = devm_regulator_bulk_get(dev, ARRAY_SIZE(st->supplies), st->supplies);
	if (ret)
		return dev_err_probe(dev, ret, "cannot get the supplies\n");

	io_uv = regulator_get_voltage(st->supplies[1].consumer);
	chip->io_1v8 = io_uv > 0 && io_uv < 2000000;
	return 0;
}

/* The parts differ sixteenfold in their rate scale, so the chip's word counts, not the board's. */
static int sch16t_identify_and_start(struct sch16t *st, u32 *fault_code)
{
	unsigned int i;
	int ret;

	ret = sch16t_chip_reset(&st->chip);
	if (ret)
		return ret;

	st->part = sch16t_find_part(st->chip.comp_id);
	if (!st->part)
		return -ENODEV;

	for (i = 0; i < PLUMBLINE_NUM_SETTINGS; i++)
		st->choice[i] = st->part->options[i].initial;
	if (st->chip.spi->irq > 0)
		st->choice[PLUMBLINE_SAMPLING_FREQ] = SCH16T_NUM_TIMER_RATES;
	return sch16t_start_chip(st, fault_code);
}

static int sch16t_first_start(struct sch16t *st)
{
	struct device *dev = &st->chip.spi->dev;
	unsigned int tries = SCH16T_START_TRIES;
	u32 fault_code;
	int ret;

	do {
		fault_code = 0;
		ret = sch16t_identify_and_start(st, &fault_code);
	} while (ret && --tries);

	if (!ret)
		return 0;
	if (fault_code)
		return dev_err_probe(dev, ret, "start-up failed with fault %#x\n", fault_code);
	if (ret == -ENODEV)
		return dev_err_probe(dev, ret, "unknown part %#x\n", st->chip.comp_id);
	return dev_err_probe(dev, ret, "no valid answer; check the wiring and the chip address\n");
}

static int sch16t_register(struct sch16t *st)
{
	struct plumbline_desc desc = {
		.name = st->part->name,
		.values = SCH16T_VALUES,
		.scale_nano = {
			[PLUMBLINE_ACCELERATION] = sch16t_setting(st, PLUMBLINE_ACCEL_SCALE),
			[PLUMBLINE_RATE] = sch16t_setting(st, PLUMBLINE_ANGLVEL_SCALE),
			[PLUMBLINE_TEMPERATURE] = PLUMBLINE_SCALE(10, 1), /* 0.01 degree */
		},
		.settings = BIT(PLUMBLINE_SAMPLING_FREQ) | BIT(PLUMBLINE_ACCEL_LOW_PASS) |
			    BIT(PLUMBLINE_ANGLVEL_LOW_PASS),
		.stuck_ms = SCH16T_STUCK_MS,
		.has_serial = true,
	};
	unsigned int i;

	for (i = 0; i < PLUMBLINE_NUM_SETTINGS; i++)
		desc.choices[i] = st->part->options[i].choices;
	if (st->chip.spi->irq <= 0)
		desc.choices[PLUMBLINE_SAMPLING_FREQ].count = SCH16T_NUM_TIMER_RATES;

	st->pl = devm_plumbline_register(&st->chip.spi->dev, &desc, &sch16t_ops, st);
	return PTR_ERR_OR_ZERO(st->pl);
}

static int sch16t_probe(struct spi_device *spi)
{
	struct device *dev = &spi->dev;
	struct sch16t *st;
	int ret;

	st = devm_kzalloc(dev, sizeof(*st), GFP_KERNEL);
	if (!st)
		return -ENOMEM;

	st->chip.spi = spi;
	spi_set_drvdata(spi, st);
	sch16t_sampler_init(st);

	ret = sch16t_get_wiring(st);
	if (ret)
		return ret;

	ret = sch16t_power_on(st);
	if (ret)
		return dev_err_probe(dev, ret, "cannot enable the supplies\n");

	ret = devm_add_action_or_reset(dev, sch16t_power_off, st);
	if (ret)
		return ret;

	ret = sch16t_first_start(st);
	if (ret)
		return ret;

	ret = sch16t_register(st);
	if (ret)
		return dev_err_probe(dev, ret, "cannot register the IIO device\n");

	ret = sch16t_request_irq(st);
	if (ret)
		return dev_err_probe(dev, ret, "cannot get the data-ready interrupt\n");

	sch16t_activate(st);
	return devm_add_action_or_reset(dev, sch16t_deactivate, st);
}

static int sch16t_suspend(struct device *dev)
{
	struct sch16t *st = dev_get_drvdata(dev);

	sch16t_deactivate(st);
	sch16t_power_off(st);
	return 0;
}

static int sch16t_resume(struct device *dev)
{
	struct sch16t *st = dev_get_drvdata(dev);
	int ret;

	ret = sch16t_power_on(st);
	if (ret)
		return ret;

	sch16t_reactivate(st);
	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(sch16t_pm_ops, sch16t_suspend, sch16t_resume);

static const struct of_device_id sch16t_of_match[] = {
	{ .compatible = "murata,sch16t-k01" },
	{ .compatible = "murata,sch16t-k10" },
	{},
};
MODULE_DEVICE_TABLE(of, sch16t_of_match);

static const struct spi_device_id sch16t_ids[] = { { "sch16t-k01" }, { "sch16t-k10" }, {} };
MODULE_DEVICE_TABLE(spi, sch16t_ids);

static struct spi_driver sch16t_driver = {
	.driver = {
		.name = "plumbline-sch16t",
		.of_match_table = sch16t_of_match,
		.pm = pm_sleep_ptr(&sch16t_pm_ops),
		/* A start-up takes a quarter of a second. */
		.probe_type = PROBE_PREFER_ASYNCHRONOUS,
	},
	.id_table = sch16t_ids,
	.probe = sch16t_probe,
};

static int __init sch16t_register_driver(struct spi_driver *driver)
{
	sch16t_chip_init_crc();
	return spi_register_driver(driver);
}
module_driver(sch16t_driver, sch16t_register_driver, spi_unregister_driver);

MODULE_DESCRIPTION("Murata SCH16T IMU");
MODULE_LICENSE("GPL");
MODULE_IMPORT_NS(IIO_PLUMBLINE);
