// SPDX-License-Identifier: MIT
#include <ctype.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "format/eds_reader.h"
#include "os/report.h"
#include "unit/support/scratch.h"

#include <cmocka.h>

#define SAMPLES "../shared/samples/"

static int64_t number(const struct eds *eds, uint16_t index, uint8_t sub)
{
	int64_t value;

	assert_true(eds_number(eds, index, sub, 10, &value));
	return value;
}

static void expect_refusal(const char *text, const char *message)
{
	struct eds eds;
	int status;

	messages_begin();
	status = eds_read(&eds, scratch_text(text));
	assert_non_null(strstr(messages_end(), message));
	assert_int_equal(status, STATUS_BAD_INPUT);
}

static void test_node_id_in_every_spelling(void **state __attribute__((unused)))
{
	static const char *const spellings[] = {
		"$NODEID+0x180",	  "0x180+$NODEID",     "$NodeID + 0x180", "$nodeid+384",
		"0X180 +$NODEID ; TPDO1", "\"$NODEID+0x180\"", "0x18A",		  "0612",
	};

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++) {
		struct eds eds;
		char text[100];

		snprintf(text, sizeof(text), "[1800sub1]\nDataType=7\nDefaultValue=%s",
			 spellings[i]);
		assert_int_equal(eds_read(&eds, scratch_text(text)), STATUS_OK);
		assert_int_equal(number(&eds, 0x1800, 1), 0x18a);
		eds_free(&eds);
	}
}

static void test_faults_name_their_line(void **state __attribute__((unused)))
{
	expect_refusal("[1800sub1]\nDataType=7\nDefaultValue=$NODEID*2", ":3: cannot read");
	expect_refusal("[1800sub1]\nDefaultValue=0x180+\nDataType=7", ":2: cannot read");
	expect_refusal("[1800sub1]\nDefaultValue=$NODEID+$NODEID", ":2: cannot read");
	expect_refusal("[6000]\nDataType=6\nDefaultValue=1.5", ":3: cannot read");
	expect_refusal("[6000]\nDataType=6\n[6000]\nDataType=7", ":4: DataType contradicts line 2");
	expect_refusal("[6000sub100]\nDataType=6", ":1: [6000sub100]");
	expect_refusal("[6000]\nDataType 6", ":2: 'DataType 6'");
	expect_refusal("[6000]\nCompactSubObj=256", "CompactSubObj");
	expect_refusal("t,ax,ay,az\n", "not an EDS");
}

static void test_too_many_objects_are_refused(void **state __attribute__((unused)))
{
	char text[8192], *end = text;

	for (int i = 0; i < 200; i++)
		end += sprintf(end, "[%X]\nCompactSubObj=254\n", 0x2000 + i);
	expect_refusal(text, "too large");
}

static void test_compact_forms_and_configured_values(void **state __attribute__((unused)))
{
	struct eds_tpdo tpdo;
	struct eds eds;

	assert_int_equal(eds_read(&eds, "tests/fuzz/corpus/eds/inclinometer.dcf"), STATUS_OK);
	assert_int_equal(eds.node_id, 10);
	assert_int_equal(number(&eds, 0x6000, 0), 10);
	assert_int_equal(number(&eds, 0x6010, 0), -32768);
	assert_string_equal(eds_find(&eds, 0x1a00, 1)->name, "First");
	assert_int_equal(eds_tpdo(&eds, 0, 10, &tpdo), STATUS_OK);
	assert_true(tpdo.enabled);
	assert_int_equal(tpdo.count, 2);
	assert_int_equal(tpdo.mapping[1], 0x00050008);
	assert_int_equal(number(&eds, 0x1801, 1), 0x28a);
	assert_non_null(eds_find(&eds, 0x1801, 5));
	assert_null(eds_find(&eds, 0x1801, 3));
	assert_null(eds_find(&eds, 0x1802, 1));
	eds_free(&eds);
}

static void test_a_mapping_with_a_hole_is_refused(void **state __attribute__((unused)))
{
	const char *text = "[1800sub1]\nDataType=7\n[1A00sub0]\nDefaultValue=1\n";
	struct eds_tpdo tpdo;
	struct eds eds;

	assert_int_equal(eds_read(&eds, scratch_text(text)), STATUS_OK);
	messages_begin();
	assert_int_equal(eds_tpdo(&eds, 0, 10, &tpdo), STATUS_BAD_INPUT);
	assert_non_null(strstr(messages_end(), "[1A00sub1] has no value"));
	assert_false(tpdo.enabled);
	eds_free(&eds);
}

/* The file in upper case, as UTF-16 with bare CRs. */
static const char *resaved(const char *path)
{
	static uint16_t units[200000] = { 0xfeff };
	FILE *file = fopen(path, "rb");
	size_t count = 1;

	assert_non_null(file);
	for (int c; (c = fgetc(file)) != EOF && count < ARRAY_SIZE(units);)
		if (c != '\r')
			units[count++] = (uint16_t)(c == '\n' ? '\r' : toupper(c));
	fclose(file);
	return scratch_file(units, 2 * count);
}

static const struct sample {
	const char *path;
	unsigned int resolution_mdeg; /* 0 for a device that is no inclinometer */
	uint16_t index;
	uint8_t sub;
	int64_t value;
} samples[] = {
	{ SAMPLES "eds/JD2xxx_v1.0.eds", 10, 0x1a00, 2, 0x60200010 },
	{ SAMPLES "eds/JN2100_V2.5.4.eds", 100, 0x1a01, 1, 0x61100020 },
	{ SAMPLES "eds/G2_canopen.eds", 0, 0x1800, 1, 0x18a },
	{ SAMPLES "eds/oresat_imu.dcf", 0, 0x6000, 0, 6 },
	{ SAMPLES "eds/rit_evt_IMU.eds", 0, 0x1a01, 2, 0x20030110 },
	{ SAMPLES "eds_syntax/sample.eds", 0, 0x3004, 3, 3 },
	{ SAMPLES "eds_syntax/e35.eds", 0, 0x1000, 0, 0x20192 },
	{ SAMPLES "eds_syntax/coctl.dcf", 0, 0x1803, 1, 0x48a },
};

static size_t check_sample(const struct sample *sample, const char *path)
{
	struct eds_tpdo tpdo;
	struct eds eds;
	size_t count;

	assert_int_equal(eds_read(&eds, path), STATUS_OK);
	assert_int_equal(number(&eds, sample->index, sample->sub), sample->value);
	if (sample->resolution_mdeg)
		assert_int_equal(number(&eds, 0x6000, 0), sample->resolution_mdeg);
	for (unsigned int i = 0; i < 4; i++)
		assert_int_equal(eds_tpdo(&eds, i, 10, &tpdo), STATUS_OK);
	messages_begin();
	eds_require_inclinometer(&eds);
	assert_int_equal(!strstr(messages_end(), "not an inclinometer"), !!sample->resolution_mdeg);
	count = eds.count;
	eds_free(&eds);
	return count;
}

static void test_vendors_files_also_resaved(void **state __attribute__((unused)))
{
	if (access(SAMPLES, R_OK))
		skip();
	for (const struct sample *sample = samples; sample < samples + ARRAY_SIZE(samples);
	     sample++)
		assert_int_equal(check_sample(sample, sample->path),
				 check_sample(sample, resaved(sample->path)));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_node_id_in_every_spelling),
		cmocka_unit_test(test_faults_name_their_line),
		cmocka_unit_test(test_too_many_objects_are_refused),
		cmocka_unit_test(test_compact_forms_and_configured_values),
		cmocka_unit_test(test_a_mapping_with_a_hole_is_refused),
		cmocka_unit_test(test_vendors_files_also_resaved),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
