// SPDX-License-Identifier: MIT
/* Each request of a change goes wrong in turn. What is reported must be what the sensor has. */
#include "canopen/sdo_frame.h"
#include "canopen/services.h"
#include "unit/support/bench_test.h"

enum fault {
	FAULT_LOST,
	FAULT_ABORTED,
};

struct trial {
	const char *personality, *protocol;
	int address;
	const char *assignments;
};

static enum fault fault;
static unsigned int requests_left;

static bool spoil_one(struct bench *bench, const struct can_frame *frame)
{
	char abort[32];

	if (!requests_left || --requests_left)
		return true;
	if (fault == FAULT_LOST)
		return false;
	if ((frame->can_id & ~CO_ID_MAX) != CO_SDO_REQUEST_BASE)
		return true;
	snprintf(abort, sizeof(abort), "%03X#80%02X%02X%02X00000008", frame->can_id - 0x80,
		 frame->data[1], frame->data[2], frame->data[3]);
	bench_inject(bench, abort);
	return false;
}

static struct bench *start(const struct trial *trial)
{
	struct bench *bench = bench_new();
	struct rig *rig = rig_new(personality_find(trial->personality));

	/* Without samples, simulated time is cheap. */
	rig->sample_period_ns = 0;
	rig_start(rig);
	bench->rigs[bench->rig_count++] = rig;
	bus_pause(&bench->bus, NS_PER_S);
	assert_opens(bench, trial->protocol, (uint32_t)trial->address);
	return bench;
}

static void assert_settings(struct bench *bench, const char *expected)
{
	char *found = bench_backup(bench, false);

	assert_string_equal(found, expected);
	free(found);
}

static void judge(struct bench *bench, int status, const char *old, const char *new)
{
	if (status)
		assert_contains(bench->messages, "error: ");
	/* Where the outcome is unknown, a warning must say so. */
	if (strstr(bench->messages, "warning: "))
		return;
	assert_settings(bench, status ? old : new);
	rig_start(bench->rigs[0]);
	bus_pause(&bench->bus, NS_PER_S);
	assert_settings(bench, status ? old : new);
}

static void spoil_each_request(const struct trial *trial, enum fault kind)
{
	struct bench *bench = start(trial);
	char *old = bench_backup(bench, false), *new;
	unsigned int requests = -bench->sent_count, failures = 0;

	assert_set(bench, trial->assignments);
	requests += bench->sent_count;
	new = bench_backup(bench, false);
	bench_free(bench);
	for (unsigned int nth = 1; nth <= requests; nth++) {
		int status;

		bench = start(trial);
		bench->filter = spoil_one;
		fault = kind;
		requests_left = nth;
		status = bench_set(bench, trial->assignments);
		failures += status != STATUS_OK;
		requests_left = 0;
		judge(bench, status, old, new);
		bench_free(bench);
	}
	assert_true(failures);
	free(old);
	free(new);
}

static const struct trial remap = {
	"sq-gix", "canopen", 17, "tpdo1.mapping=0x61100020 resolution=0.1 tpdo2.cob-id=0x400002A0"
};

static void a_remap_with_a_lost_request(void **state __attribute__((unused)))
{
	spoil_each_request(&remap, FAULT_LOST);
}

static void a_remap_with_an_aborted_request(void **state __attribute__((unused)))
{
	spoil_each_request(&remap, FAULT_ABORTED);
}

static void a_move_by_lss_with_a_lost_request(void **state __attribute__((unused)))
{
	spoil_each_request(&(struct trial){ "cia410", "canopen", 10, "node-id=5 resolution=0.1" },
			   FAULT_LOST);
}

static void a_gemac_filter_with_a_lost_request(void **state __attribute__((unused)))
{
	static const char filter[] = "filter=butterworth cutoff=20";

	spoil_each_request(&(struct trial){ "gemac-can", "gemac", 0x300, filter }, FAULT_LOST);
	spoil_each_request(&(struct trial){ "gemac-j1939", "j1939", 128, filter }, FAULT_LOST);
}

static bool lose_lss_store(struct bench *bench __attribute__((unused)),
			   const struct can_frame *frame)
{
	return frame->can_id != CO_LSS_REQUEST_ID || frame->data[0] != 0x17;
}

static void a_node_id_that_was_not_stored_does_not_wait_for_a_reset(void **state
								    __attribute__((unused)))
{
	struct bench *bench = start(&(struct trial){ "cia410", "canopen", 10, NULL });

	bench->filter = lose_lss_store;
	assert_set_fails(bench, "node-id=5", STATUS_FAILED, "cannot save");
	bench_inject(bench, "000#820A");
	assert_opens(bench, "canopen", 10);
	bench_free(bench);
}

static bool refuse_to_read_2222h(struct bench *bench, const struct can_frame *frame)
{
	if (get_le(frame->data + 1, 2) != 0x2222)
		return true;
	bench_inject(bench, frame->data[0] == SDO_UPLOAD ? "591#8022220000000008" :
							   "591#6022220000000000");
	return false;
}

static void what_could_not_be_read_is_not_put_back_as_zero(void **state __attribute__((unused)))
{
	struct bench *bench = start(&remap);

	bench->filter = refuse_to_read_2222h;
	sensor_parameter(&bench->sensor, "0x2222/u8")->flags |= P_BACKUP;
	assert_set_fails(bench, "0x2222=7", STATUS_FAILED, "cannot be taken back");
	assert_int_equal(bench_sent(bench, "611#2F22220000"), 0);
	assert_null(strstr(bench->messages, "the earlier settings are back"));
	bench_free(bench);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_remap_with_a_lost_request),
		cmocka_unit_test(a_remap_with_an_aborted_request),
		cmocka_unit_test(a_move_by_lss_with_a_lost_request),
		cmocka_unit_test(a_gemac_filter_with_a_lost_request),
		cmocka_unit_test(a_node_id_that_was_not_stored_does_not_wait_for_a_reset),
		cmocka_unit_test(what_could_not_be_read_is_not_put_back_as_zero),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
