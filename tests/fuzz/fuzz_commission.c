// SPDX-License-Identifier: MIT
/*
 * Runs the commands against replies from the input. The first byte picks the
 * job. Each frame that we send is answered by one record: a form, then data. A
 * form can copy the start of the request, so that replies are often plausible.
 */
#include <stdlib.h>
#include <string.h>

#include "commission/scan.h"
#include "unit/support/bench_bus.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define FORM_LENGTH 0x07 /* bytes short of eight */
#define FORM_ECHO 0x08
#define FORM_MORE 0x10 /* another record answers the same frame */
#define FORM_ID_SHIFT 5

static const uint8_t *input, *input_end;

static canid_t reply_id(const struct can_frame *request, unsigned int choice)
{
	static const canid_t ids[] = { 0,	   0x701,      0x18eeff80, 0x1cecf980,
				       0x1cebf980, 0x18feeb80, 0x18e8ff80, 0x0cf02980 };

	if (choice)
		return ids[choice] | (choice > 1 ? CAN_EFF_FLAG : 0);
	if (request->can_id & CAN_EFF_FLAG)
		return CAN_EFF_FLAG | 0x0ceff980;
	if (request->can_id == 0x7e5)
		return 0x7e4;
	return request->can_id >> 7 == 0x600 >> 7 ? request->can_id - 0x80 : request->can_id + 1;
}

static bool answer(struct bench *bench, const struct can_frame *request)
{
	uint8_t form = FORM_MORE;

	while (form & FORM_MORE && input_end - input > CAN_MAX_DLEN &&
	       bench->queue_tail - bench->queue_head < BENCH_QUEUE_SIZE) {
		struct can_frame *reply = &bench->queue[bench->queue_tail++ % BENCH_QUEUE_SIZE];
		bool is_sdo = request->can_id >> 7 == 0x600 >> 7;

		form = *input++;
		reply->can_id = reply_id(request, form >> FORM_ID_SHIFT);
		reply->len = CAN_MAX_DLEN - (form & FORM_LENGTH);
		memcpy(reply->data, input, CAN_MAX_DLEN);
		input += CAN_MAX_DLEN;
		if (form & FORM_ECHO)
			memcpy(reply->data + is_sdo, request->data + is_sdo,
			       is_sdo || request->can_id & CAN_EFF_FLAG ? 3 : 1);
	}
	return true;
}

static void use_sensor(struct bench *bench, unsigned int job)
{
	static const char *const assignments[] = {
		"address=9",
		"bitrate=125k",
		"cutoff=1 filter=off",
		"tpdo1.mapping=0x60100010 resolution=1 0x2222=1",
	};

	if (job < ARRAY_SIZE(assignments)) {
		bench_set(bench, assignments[job]);
		return;
	}
	messages_begin();
	if (job & 2)
		free(bench_backup(bench, job & 1 && bench->sensor.master == &canopen_master));
	for (size_t i = 0; i < bench->sensor.parameter_count && input < input_end; i++)
		bench_get(bench, bench->sensor.parameters[i].name);
	bench_get(bench, "0x2222");
	messages_end();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const protocols[] = { "canopen", "j1939", "gemac" };
	static const uint32_t addresses[] = { 1, 0x80, 0x300 };
	static struct scan scan;
	unsigned int kind, job;
	struct bench *bench;
	bool opened = false;

	if (!size)
		return 0;
	kind = data[0] & 3;
	job = data[0] >> 2 & 7;
	input = data + 1;
	input_end = data + size;
	bench = bench_new();
	bench->filter = answer;
	messages_begin();
	if (kind < ARRAY_SIZE(protocols)) {
		opened = !bench_bus_open(bench, protocols[kind], addresses[kind]);
	} else {
		scan = (struct scan){ .request_address = 0x300 };
		scan.only = job < ARRAY_SIZE(protocols) ? master_find(protocols[job]) : NULL;
		scan_run(&scan, &bench->bus);
	}
	messages_end();
	if (opened)
		use_sensor(bench, job);
	bench_free(bench);
	return 0;
}
