// SPDX-License-Identifier: GPL-2.0-only
/*
 * A board with an I2C bus, an SPI bus and the chips that "chips" names. It rolls towards
 * roll_deg at TURN_DPS, and the chips measure that.
 */
#include <linux/fixp-arith.h>
#include <linux/i2c.h>
#include <linux/irq.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/random.h>
#include <linux/spi/spi.h>
#include <linux/unaligned.h>
#include <linux/units.h>

#include "chip.h"

#define MAX_CHIPS 2
#define TURN_DPS 20
#define MICRO_PER_TURN_STEP 2000
#define MAX_CATCH_UP 256

static char *names[MAX_CHIPS];
static int chip_count, roll_deg = 10, spin_dps, slow_ppm;
static bool has_irq = true, irq_is_cut, bus_is_cut;
module_param_array_named(chips, names, charp, &chip_count, 0);
MODULE_PARM_DESC(chips, "adis16475-1, lsm6dso, icm42600, mpu6050, fxos8700 or fxas21002c");
module_param(roll_deg, int, 0644);
MODULE_PARM_DESC(roll_deg, "where the board turns to");
module_param(spin_dps, int, 0644);
MODULE_PARM_DESC(spin_dps, "is added to the rate about Z");
module_param(slow_ppm, int, 0644);
MODULE_PARM_DESC(slow_ppm, "by how much the chips' oscillators are slow");
module_param(has_irq, bool, 0);
MODULE_PARM_DESC(has_irq, "the drivers are given an interrupt");
module_param(irq_is_cut, bool, 0644);
MODULE_PARM_DESC(irq_is_cut, "it never fires");
module_param(bus_is_cut, bool, 0644);
MODULE_PARM_DESC(bus_is_cut, "no chip on I2C answers");

static const struct mock_model *const models[] = {
	&mock_adis16475, &mock_lsm6dso,	 &mock_icm42600,
	&mock_mpu6050,	 &mock_fxos8700, &mock_fxas21002c,
};

static struct mock_chip chips[MAX_CHIPS];
static struct fwnode_handle nodes[MAX_CHIPS];
static struct platform_device *board;
static struct spi_controller *spi_bus;
static DEFINE_RAW_SPINLOCK(lock); /* guards the chips, and the next two */
static s64 roll_udeg;
static ktime_t roll_time;

s16 mock_counts(int value_micro, int counts, int micro)
{
	int noise = (int)get_random_u32_below(7) - 3;

	return clamp_t(s64, div_s64((s64)value_micro * counts, micro) + noise, S16_MIN, S16_MAX);
}

void mock_put_be(u8 *out, const int value_micro[3], int counts, int micro)
{
	for (int axis = 0; axis < 3; axis++)
		put_unaligned_be16(mock_counts(value_micro[axis], counts, micro), &out[2 * axis]);
}

void mock_fifo_put(struct mock_chip *chip, const u8 *bytes, unsigned int count)
{
	if (kfifo_avail(&chip->fifo) >= count)
		kfifo_in(&chip->fifo, bytes, count);
}

u8 mock_fifo_get(struct mock_chip *chip)
{
	u8 byte;

	return kfifo_get(&chip->fifo, &byte) ? byte : 0xff;
}

static int sine_micro(s64 udeg)
{
	s32 steps = div_s64(udeg + 360 * MICRO, MICRO_PER_TURN_STEP);

	return (s64)fixp_sin32_rad(steps, 360 * MICRO / MICRO_PER_TURN_STEP) * (s64)MICRO >> 31;
}

static struct mock_motion move_locked(ktime_t time)
{
	s64 to_go = roll_deg * (s64)MICRO - roll_udeg;
	s64 reach = max(ktime_us_delta(time, roll_time), 0) * TURN_DPS;
	struct mock_motion motion = { .rate_udps[2] = spin_dps * (int)MICRO };

	roll_udeg += clamp(to_go, -reach, reach);
	roll_time = max(roll_time, time);
	if (to_go)
		motion.rate_udps[0] = (to_go > 0 ? TURN_DPS : -TURN_DPS) * (int)MICRO;
	motion.accel_ug[1] = sine_micro(roll_udeg);
	motion.accel_ug[2] = sine_micro(roll_udeg + 90 * MICRO);
	return motion;
}

/* A chip goes on sampling while its host is held up. */
static enum hrtimer_restart tick(struct hrtimer *timer)
{
	struct mock_chip *chip = container_of(timer, struct mock_chip, timer);
	ktime_t due = hrtimer_get_expires(timer), now = ktime_get();
	bool interrupt = false;

	raw_spin_lock(&lock);
	for (int i = 0; !ktime_after(due, now); i++) {
		u32 period_ns = chip->model->period_ns(chip);
		struct mock_motion motion = move_locked(due);

		if (i < MAX_CATCH_UP)
			interrupt |= chip->model->sample(chip, &motion);
		chip->samples++;
		chip->clock_ns += period_ns;
		due += period_ns + div_s64((s64)period_ns * slow_ppm, MICRO);
	}
	raw_spin_unlock(&lock);

	if (interrupt && chip->irq && !irq_is_cut)
		generic_handle_irq(chip->irq);
	hrtimer_set_expires(timer, due);
	return HRTIMER_RESTART;
}

static void i2c_message_locked(struct mock_chip *chip, struct i2c_msg *message)
{
	for (int i = 0; i < message->len; i++) {
		if (message->flags & I2C_M_RD)
			message->buf[i] = chip->model->read(chip);
		else if (i)
			chip->model->write(chip, message->buf[i]);
		else
			chip->address = message->buf[0];
	}
}

static int i2c_exchange(struct i2c_adapter *adapter, struct i2c_msg *messages, int count)
{
	guard(raw_spinlock_irqsave)(&lock);

	for (int i = 0; i < chip_count && !bus_is_cut; i++) {
		if (!chips[i].model || chips[i].model->i2c_address != messages->addr)
			continue;
		for (int j = 0; j < count; j++)
			i2c_message_locked(&chips[i], &messages[j]);
		return count;
	}
	return -ENXIO;
}

static u32 i2c_abilities(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static const struct i2c_algorithm i2c_algorithm = {
	.master_xfer = i2c_exchange,
	.functionality = i2c_abilities,
};

static struct i2c_adapter i2c_bus = { .name = KBUILD_MODNAME, .algo = &i2c_algorithm };

static int spi_exchange(struct spi_controller *controller, struct spi_message *message)
{
	struct mock_chip *chip = &chips[spi_get_chipselect(message->spi, 0)];
	struct spi_transfer *transfer;

	scoped_guard(raw_spinlock_irqsave, &lock)
		list_for_each_entry(transfer, &message->transfers, transfer_list)
			chip->model->exchange(chip, transfer->tx_buf, transfer->rx_buf,
					      transfer->len);
	message->status = 0;
	spi_finalize_current_message(controller);
	return 0;
}

static void ignore_irq(struct irq_data *data)
{
}

static int accept_irq_type(struct irq_data *data, unsigned int type)
{
	return 0;
}

static struct irq_chip irq_chip = {
	.name = KBUILD_MODNAME,
	.irq_mask = ignore_irq,
	.irq_unmask = ignore_irq,
	.irq_set_type = accept_irq_type,
};

static int make_irq(void)
{
	/* It has no owner, or the driver that requests it would pin this module. */
	int irq = has_irq ? __irq_alloc_descs(-1, 0, 1, NUMA_NO_NODE, NULL, NULL) : 0;

	if (irq <= 0)
		return 0;
	irq_set_chip_and_handler(irq, &irq_chip, handle_simple_irq);
	irq_modify_status(irq, IRQ_NOREQUEST | IRQ_NOAUTOEN, IRQ_NOPROBE);
	irq_set_irq_type(irq, IRQ_TYPE_EDGE_RISING);
	return irq;
}

static const void *get_match_data(const struct fwnode_handle *node, const struct device *device)
{
	return (const void *)chips[node - nodes].model->match_data;
}

static int no_strings(const struct fwnode_handle *node, const char *name, const char **values,
		      size_t count)
{
	return -EINVAL;
}

static const struct fwnode_operations node_operations = {
	.device_get_match_data = get_match_data,
	.property_read_string_array = no_strings,
};

static struct device *plug_spi(int number)
{
	struct spi_device *spi = spi_alloc_device(spi_bus);

	if (!spi)
		return NULL;
	strscpy(spi->modalias, chips[number].model->modalias);
	spi_set_chipselect(spi, 0, number);
	for (int i = 1; i < SPI_CS_CNT_MAX; i++)
		spi_set_chipselect(spi, i, U8_MAX);
	spi->cs_index_mask = BIT(0);
	spi->irq = chips[number].irq;
	if (chips[number].model->match_data) {
		fwnode_init(&nodes[number], &node_operations);
		device_set_node(&spi->dev, &nodes[number]);
	}
	if (!spi_add_device(spi))
		return &spi->dev;
	spi_dev_put(spi);
	return NULL;
}

static struct device *plug_i2c(const struct mock_chip *chip)
{
	struct i2c_board_info info = { .addr = chip->model->i2c_address, .irq = chip->irq };
	struct i2c_client *client;

	strscpy(info.type, chip->model->name);
	client = i2c_new_client_device(&i2c_bus, &info);
	return IS_ERR(client) ? NULL : &client->dev;
}

static int add_chip(int number)
{
	struct mock_chip *chip = &chips[number];

	for (int i = 0; i < ARRAY_SIZE(models); i++)
		if (!strcmp(models[i]->name, names[number]))
			chip->model = models[i];
	if (!chip->model)
		return -EINVAL;

	INIT_KFIFO(chip->fifo);
	chip->model->power_on(chip);
	chip->irq = make_irq();
	hrtimer_init(&chip->timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	chip->timer.function = tick;
	hrtimer_start(&chip->timer, ktime_get(), HRTIMER_MODE_ABS_HARD);
	chip->device = chip->model->i2c_address ? plug_i2c(chip) : plug_spi(number);
	return chip->device ? 0 : -ENODEV;
}

static int add_buses(void)
{
	spi_bus = devm_spi_alloc_host(&board->dev, 0);
	if (!spi_bus)
		return -ENOMEM;
	spi_bus->bus_num = -1;
	spi_bus->num_chipselect = MAX_CHIPS;
	spi_bus->mode_bits = SPI_MODE_3;
	spi_bus->transfer_one_message = spi_exchange;
	i2c_bus.dev.parent = &board->dev;
	return devm_spi_register_controller(&board->dev, spi_bus) ?:
		       devm_i2c_add_adapter(&board->dev, &i2c_bus);
}

static void remove_board(void)
{
	for (int i = 0; i < chip_count && chips[i].device; i++) {
		if (chips[i].model->i2c_address)
			i2c_unregister_device(to_i2c_client(chips[i].device));
		else
			spi_unregister_device(to_spi_device(chips[i].device));
	}
	platform_device_unregister(board);
	for (int i = 0; i < chip_count && chips[i].model; i++) {
		hrtimer_cancel(&chips[i].timer);
		if (chips[i].irq)
			irq_free_desc(chips[i].irq);
	}
}

static int __init board_init(void)
{
	int ret;

	board = platform_device_register_simple(KBUILD_MODNAME, PLATFORM_DEVID_NONE, NULL, 0);
	if (IS_ERR(board))
		return PTR_ERR(board);

	roll_udeg = roll_deg * (s64)MICRO;
	roll_time = ktime_get();
	ret = add_buses();
	for (int i = 0; i < chip_count && !ret; i++)
		ret = add_chip(i);
	if (ret)
		remove_board();
	return ret;
}
module_init(board_init);

static void __exit board_exit(void)
{
	remove_board();
}
module_exit(board_exit);

MODULE_DESCRIPTION("IMU chips for testing Plumbline on Linux's own drivers");
MODULE_LICENSE("GPL");
