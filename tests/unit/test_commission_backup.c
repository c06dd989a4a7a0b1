// SPDX-License-Identifier: MIT
/* backup and restore against our personalities. */
#include "canopen/node.h"
#include "unit/support/bench_test.h"

static const struct model_case {
	const char *personality, *protocol;
	int address;
	const char *settings;
} models[] = {
	{ "sq-gix", "canopen", 17,
	  "node-id=5 bitrate=500k orientation=3 resolution=0.1 tpdo4.mapping=0x40070110 tpdo4.cob-id=0x400001F0 tpdo1.period=20 sync.overflow=4 rpdo2.mapping=0x31020110" },
	{ "gemac-canopen", "canopen", 10,
	  "node-id=6 filter=butterworth cutoff=20 tpdo1.type=254 tpdo2.cob-id=0x8000028A guard-time=100" },
	{ "ram900s", "canopen", 1, "node-id=7 resolution=0.1 self-start=on tpdo1.period=50" },
	{ "cia410", "canopen", 10,
	  "node-id=8 resolution=0.001 roll-mode=offsets roll-offset32=-45.678 angles=per-axis heartbeat=500" },
	{ "gemac-can", "gemac", 0x300, "address=0x310 cyclic=on period=20 filter=off cutoff=10" },
	{ "gemac-j1939", "j1939", 128, "address=130 function-instance=2 gyro.period=50" },
	{ "j1939", "j1939", 128, "address=131" },
};

/* Backs up a sensor that has been set up, and leaves one from the factory in its place. */
static char *replace(struct bench *bench, const struct model_case *model, bool as_dcf, char **ini)
{
	char *text;

	bench_add(bench, model->personality, model->address, 0);
	assert_opens(bench, model->protocol, (uint32_t)model->address);
	assert_set(bench, model->settings);
	*ini = bench_backup(bench, false);
	text = bench_backup(bench, as_dcf);
	rig_free(bench->rigs[--bench->rig_count]);
	bench_add(bench, model->personality, model->address, 0);
	assert_opens(bench, model->protocol, (uint32_t)model->address);
	return text;
}

static void check_replacement(const struct model_case *model, bool as_dcf)
{
	struct bench *bench = bench_new();
	char *before, *after, *text = replace(bench, model, as_dcf, &before);

	assert_done(bench, bench_restore(bench, text, false));
	assert_string_equal(bench->messages, "");
	rig_start(bench->rigs[0]);
	bus_pause(&bench->bus, NS_PER_S);
	assert_opens(bench, model->protocol, bench->sensor.address);
	after = bench_backup(bench, false);
	assert_string_equal(after, before);
	free(before);
	free(after);
	free(text);
	bench_free(bench);
}

static void every_model_is_replaced(void **state __attribute__((unused)))
{
	for (size_t i = 0; i < ARRAY_SIZE(models); i++) {
		check_replacement(&models[i], false);
		if (!strcmp(models[i].protocol, "canopen"))
			check_replacement(&models[i], true);
	}
}

static bool is_backed_up(const struct sensor *sensor, const struct co_object *object)
{
	for (size_t i = 0; i < sensor->parameter_count; i++) {
		const struct parameter *parameter = &sensor->parameters[i];

		if (parameter->index != object->index)
			continue;
		if (parameter->type == TYPE_MAPPING)
			return true;
		if (parameter->sub == object->sub)
			return parameter->flags & P_BACKUP &&
			       type_size(parameter->type) == co_size(object);
	}
	return false;
}

static void the_tables_miss_no_setting_of_a_personality(void **state)
{
	struct bench *bench = *state;

	for (uint32_t i = 0; i < 4; i++) {
		const struct canopen_profile *profile =
			bench_add(bench, models[i].personality, (int)i + 1, 0)
				->personality->canopen;

		assert_opens(bench, "canopen", i + 1);
		for (size_t k = 0; k < profile->object_count; k++) {
			const struct co_object *object = &profile->objects[k];

			/* Left out on purpose: presets, the factory's calibration, an unused entry. */
			if (!(object->flags & CO_SAVED) || strstr(object->name, "preset") ||
			    object->index == 0x3402 || strstr(object->name, "Compatibility"))
				continue;
			assert_string_equal(
				is_backed_up(&bench->sensor, object) ? "" : object->name, "");
		}
	}
}

static void a_copy_keeps_its_own_address_and_cob_ids(void **state)
{
	struct bench *bench = *state;
	char *ini, *text = replace(bench, &models[0], false, &ini);

	assert_done(bench, bench_restore(bench, text, true));
	assert_int_equal(bench->sensor.address, 17);
	assert_get(bench, "bitrate", "250000");
	assert_get(bench, "tpdo1.cob-id", "0x40000191");
	assert_get(bench, "tpdo4.cob-id", "0x400001F0");
	assert_get(bench, "orientation", "3");
	free(text);
	free(ini);
}

static void a_chosen_cob_id_stays_even_if_it_is_the_replacements_default(void **state)
{
	struct bench *bench = *state;
	char *text;

	bench_add(bench, "sq-gix", 5, 0);
	assert_opens(bench, "canopen", 5);
	assert_set(bench, "tpdo1.cob-id=0x40000191");
	text = bench_backup(bench, false);
	rig_free(bench->rigs[--bench->rig_count]);
	bench_add(bench, "sq-gix", 17, 0);
	assert_opens(bench, "canopen", 17);
	assert_done(bench, bench_restore(bench, text, false));
	assert_get(bench, "tpdo1.cob-id", "0x40000191");
	assert_get(bench, "tpdo2.cob-id", "0x40000285");
	free(text);
}

static void another_model_is_refused(void **state)
{
	struct bench *bench = *state;
	char *ini, *dcf = replace(bench, &models[0], true, &ini);

	bench_add(bench, "cia410", 10, 0);
	assert_opens(bench, "canopen", 10);
	bench->sent_count = 0;
	assert_int_equal(bench_restore(bench, ini, true), STATUS_BAD_INPUT);
	assert_contains(bench->messages, "is for another model: sq-gix");
	assert_int_equal(bench_restore(bench, dcf, true), STATUS_BAD_INPUT);
	assert_contains(bench->messages, "is for another model");
	assert_int_equal(bench->sent_count, 0);
	free(dcf);
	free(ini);
}

static void a_file_cut_anywhere_is_refused(void **state)
{
	struct bench *bench = *state;
	char *texts[2];

	texts[1] = replace(bench, &models[2], true, &texts[0]);
	bench->sent_count = 0;
	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		for (size_t length = strlen(texts[i]) - 1; length--;) {
			texts[i][length] = '\0';
			assert_int_equal(bench_restore(bench, texts[i], false), STATUS_BAD_INPUT);
		}
		free(texts[i]);
	}
	assert_int_equal(bench->sent_count, 0);
}

#define HEAD                                                                             \
	"[plumbline-backup]\nformat = 1\n[sensor]\nmodel = sq-gix\nprotocol = canopen\n" \
	"address = 17\nvendor = 0x5351\nproduct = 2150\n[settings]\n"

static void faults_in_a_file_name_their_line(void **state)
{
	static const char *const cases[][2] = {
		{ HEAD "heartbeat = soon\n[end]", ":10: heartbeat = soon: give a number in ms" },
		{ HEAD "heartbeat = 1\nhartbeat = 1\n[end]", ":11: sq-gix has no parameter" },
		{ HEAD "heartbeat = 1\nheartbeat = 2\n[end]",
		  ":11: heartbeat = 2: it is given twice" },
		{ HEAD "heartbeat 1\n[end]", ":10: 'heartbeat 1' is neither" },
		{ HEAD "[end]\nheartbeat = 1", ":11: heartbeat: settings go under [settings]" },
		{ HEAD "[end]", "holds no setting" },
		{ "[plumbline-backup]\nformat = 2\n", ":2: format: a later release" },
		{ "[plumbline-backup]\nformat = 1\n[end]", "needs model, protocol and address" },
		{ "t,ax,ay\n", "neither a backup nor a DCF" },
	};
	struct bench *bench = *state;

	bench_add(bench, "sq-gix", 17, 0);
	assert_opens(bench, "canopen", 17);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(bench_restore(bench, cases[i][0], false), STATUS_BAD_INPUT);
		assert_contains(bench->messages, cases[i][1]);
	}
	assert_done(bench, bench_restore(bench,
					 "Boom sensor\r\n" HEAD
					 "  RESOLUTION=\"0,1\u00a0DEG\" ; coarse\r\n\r\n[End]",
					 false));
	assert_get(bench, "resolution", "0.1");
}

/* Acknowledges a save that never happens. */
static bool fake_saves(struct bench *bench, const struct can_frame *frame)
{
	if (frame->len < 4 || get_le(frame->data, 4) != 0x01101023)
		return true;
	bench_inject(bench, "591#6010100100000000");
	return false;
}

static void a_setting_lost_in_the_restart_is_noticed(void **state)
{
	struct bench *bench = *state;

	bench_add(bench, "sq-gix", 17, 0);
	assert_opens(bench, "canopen", 17);
	bench->filter = fake_saves;
	assert_int_equal(bench_restore(bench, HEAD "resolution = 1\n[end]", false), STATUS_FAILED);
	assert_contains(bench->messages, "has not kept resolution = 1: it reads back as 0.01");
}

static void another_tools_dcf_is_restored_without_its_commands(void **state)
{
	const char *dcf =
		"[DeviceInfo]\nVendorNumber=0x5351\nProductNumber=2150\n"
		"[1010sub1]\nDataType=7\nAccessType=rw\nParameterValue=1\n"
		"[1801sub1]\nDataType=7\nAccessType=rw\nParameterValue=$NODEID+0xC0000280\n"
		"[1A01]\nDataType=7\nAccessType=rw\nCompactSubObj=1\n"
		"[1A01Value]\n1=0x40080008\n"
		"[6000]\nDataType=6\nAccessType=rw\nDefaultValue=100\n";
	struct bench *bench = *state;

	bench_add(bench, "sq-gix", 17, 0);
	assert_opens(bench, "canopen", 17);
	assert_done(bench, bench_restore(bench, dcf, false));
	assert_contains(bench->messages, "1010h:01 () is left out");
	assert_get(bench, "tpdo2.cob-id", "0xC0000291");
	assert_get(bench, "tpdo2.mapping", "0x40080008");
	assert_get(bench, "resolution", "0.01");
}

static void what_a_dcf_states_in_vain_is_named(void **state)
{
	static const char dcf[] = "[DeviceInfo]\nVendorNumber=0x5351\nProductNumber=2150\n"
				  "[DeviceComissioning]\nNodeID=17\nBaudrate=500\n"
				  "[1017]\nDataType=6\nAccessType=rw\nParameterValue=100\n"
				  "[6000]\nDataType=6\nAccessType=r/w\nParameterValue=100\n";
	struct bench *bench = *state;

	bench_add(bench, "sq-gix", 17, 0);
	bench->bus.bitrate_bps = 250000;
	assert_opens(bench, "canopen", 17);
	assert_done(bench, bench_restore(bench, dcf, false));
	assert_contains(bench->messages, "6000h:00 () is left out");
	assert_contains(bench->messages, "Baudrate=500 is not applied");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		BENCH_TEST(what_a_dcf_states_in_vain_is_named),
		BENCH_TEST(every_model_is_replaced),
		BENCH_TEST(the_tables_miss_no_setting_of_a_personality),
		BENCH_TEST(a_copy_keeps_its_own_address_and_cob_ids),
		BENCH_TEST(a_chosen_cob_id_stays_even_if_it_is_the_replacements_default),
		BENCH_TEST(another_model_is_refused),
		BENCH_TEST(a_file_cut_anywhere_is_refused),
		BENCH_TEST(faults_in_a_file_name_their_line),
		BENCH_TEST(a_setting_lost_in_the_restart_is_noticed),
		BENCH_TEST(another_tools_dcf_is_restored_without_its_commands),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
