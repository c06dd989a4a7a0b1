// SPDX-License-Identifier: MIT
/* scan against a bus of our personalities. */
#include "canopen/node.h"
#include "commission/lss_master.h"
#include "commission/scan.h"
#include "unit/support/bench_test.h"

static struct scan scan;

/* Returns "protocol:address:model" for each finding. */
static const char *run_scan(struct bench *bench, bool passive)
{
	static char text[1024];
	char *end = text;

	scan = (struct scan){ .passive = passive, .listen_ns = NS_PER_S, .request_address = 0x300 };
	bench->sent_count = 0;
	assert_int_equal(scan_run(&scan, &bench->bus), STATUS_OK);
	*end = '\0';
	for (const struct finding *at = scan.findings; at < scan.findings + scan.count; at++)
		end += sprintf(end, "%s:%u:%s%s ", at->master->protocol, at->address,
			       at->model ? at->model->description.device : "?",
			       at->is_duplicate ? "*2" : "");
	return text;
}

static void add_all(struct bench *bench)
{
	for (const struct personality *const *at = personalities; *at; at++) {
		const char *name = (*at)->name;
		int address = !strcmp(name, "j1939") ? 140 : ADDRESS_DEFAULT;

		bench_add(bench, name, !strcmp(name, "cia410") ? 127 : address, 0);
	}
}

static void all_seven_are_named_and_left_as_they_were(void **state)
{
	struct bench *bench = *state;
	enum co_state states[BENCH_RIGS_MAX];

	add_all(bench);
	for (unsigned int i = 0; i < bench->rig_count; i++)
		if (bench->rigs[i]->personality->canopen)
			states[i] = ((struct co_node *)bench->rigs[i]->device)->state;
	assert_string_equal(
		run_scan(bench, false),
		"canopen:1:ram900s canopen:10:gemac-canopen canopen:17:sq-gix canopen:127:cia410 j1939:128:gemac-j1939 j1939:140:j1939 gemac:768:gemac-can ");
	for (unsigned int i = 0; i < bench->rig_count; i++) {
		assert_int_equal(bench->rigs[i]->stored.count, 0);
		if (bench->rigs[i]->personality->canopen)
			assert_int_equal(((struct co_node *)bench->rigs[i]->device)->state,
					 states[i]);
	}
}

static void a_passive_scan_sends_nothing(void **state)
{
	struct bench *bench = *state;

	add_all(bench);
	bench_inject(bench, "300#2601");
	assert_string_equal(run_scan(bench, true),
			    "canopen:17:? j1939:128:j1939 j1939:140:j1939 gemac:768:gemac-can ");
	assert_true(scan.findings[3].address_is_guessed);
	assert_int_equal(bench->sent_count, 0);
}

static void a_moved_gemac_is_found_by_its_boot_up(void **state)
{
	struct bench *bench = *state;

	rig_start(bench_add(bench, "gemac-can", 0x345, 0));
	assert_string_equal(run_scan(bench, false), "gemac:837:gemac-can ");
	assert_true(scan.findings[0].has_identity);
}

static void duplicate_and_stopped_nodes_are_told(void **state)
{
	struct bench *bench = *state;

	bench_add(bench, "sq-gix", 17, 1);
	bench_add(bench, "sq-gix", 17, 2);
	bench_add(bench, "cia410", 3, 0);
	bench_inject(bench, "603#2B17100064000000");
	bench_inject(bench, "000#0203");
	assert_string_equal(run_scan(bench, false), "canopen:3:? canopen:17:sq-gix*2 ");
	assert_int_equal(scan.findings[0].state, CO_STOPPED);
}

static void fastscan_finds_each_node_without_an_id(void **state)
{
	static const uint32_t serials[] = { 0x00000001, 0x80000000, 0xffffffff };
	struct bench *bench = *state;

	for (size_t i = 0; i < ARRAY_SIZE(serials); i++) {
		bench_add(bench, "gemac-canopen", 10, serials[i]);
		assert_opens(bench, "canopen", 10);
		assert_int_equal(lss_configure(&bench->sensor, CO_ID_UNCONFIGURED, -1), DONE);
		bench_inject(bench, "000#810A");
	}
	/* The second scan shows that the first has let go of them. */
	for (int round = 0; round < 2; round++) {
		run_scan(bench, false);
		assert_int_equal(scan.count, ARRAY_SIZE(serials));
		for (size_t i = 0; i < ARRAY_SIZE(serials); i++) {
			assert_int_equal(scan.findings[i].address, CO_ID_UNCONFIGURED);
			assert_int_equal(scan.findings[i].identity[ID_SERIAL], serials[i]);
			assert_string_equal(scan.findings[i].model->description.device,
					    "gemac-canopen");
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		BENCH_TEST(all_seven_are_named_and_left_as_they_were),
		BENCH_TEST(a_passive_scan_sends_nothing),
		BENCH_TEST(a_moved_gemac_is_found_by_its_boot_up),
		BENCH_TEST(duplicate_and_stopped_nodes_are_told),
		BENCH_TEST(fastscan_finds_each_node_without_an_id),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
