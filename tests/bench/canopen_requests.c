// SPDX-License-Identifier: MIT
/*
 * Usage: canopen_requests PERSONALITY sdo|sync COUNT
 *
 * Answers COUNT requests inside answer(), for callgrind to count.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canopen/node.h"
#include "personality/personality.h"

#define NODE 10

struct counted_bus {
	struct can_frame last;
	long count;
};

static void collect(void *context, const struct can_frame *frame)
{
	struct counted_bus *bus = context;

	bus->last = *frame;
	bus->count++;
}

/* All that the host does for a frame: hand it over, then ask for the next deadline. */
__attribute__((noinline, noipa)) static int64_t answer(const struct personality *personality,
						       void *device, const struct can_frame *frame,
						       int64_t now_ns)
{
	personality->receive(device, frame, now_ns);
	return personality->poll(device, now_ns);
}

static void write_object(void *device, unsigned int index, unsigned int sub, uint32_t value)
{
	struct can_frame frame = { .can_id = 0x600 + NODE, .len = 8 };

	put_le(frame.data, 8, 0x22 | index << 8 | sub << 24 | (uint64_t)value << 32);
	co_receive(device, &frame, 0);
}

/* Leaves TPDO1 as the only one, with the first four 16-bit objects that can be mapped. */
static void map_one_tpdo(const struct canopen_profile *profile, void *device)
{
	unsigned int count = 0;

	for (unsigned int n = 0; n < CO_PDOS; n++) {
		const struct co_object *cob_id = co_find(profile, 0x1800 + n, 1);

		if (cob_id)
			write_object(device, 0x1800 + n, 1,
				     co_value(device, cob_id) | CO_COB_INVALID);
	}
	write_object(device, 0x1a00, 0, 0);
	for (const struct co_object *row = profile->objects; count < 4; row++)
		if (row->flags & CO_TO_TPDO && co_size(row) == 2)
			write_object(device, 0x1a00, ++count,
				     row->index << 16 | row->sub << 8 | 16);
	write_object(device, 0x1a00, 0, count);
	write_object(device, 0x1800, 2, 1);
	write_object(device, 0x1800, 1, co_factory_value(device, co_find(profile, 0x1800, 1)));
	co_receive(device, &(struct can_frame){ .len = 2, .data = { 1, NODE } }, 0);
}

int main(int argc, char **argv)
{
	const struct personality *personality = argc == 4 ? personality_find(argv[1]) : NULL;
	struct can_frame request = { 0x600 + NODE, .len = 8, .data = { 0x40, 0x18, 0x10, 0x01 } };
	struct pl_sample sample = { .accel_mps2 = { 1, 2, -9.5 } };
	static struct device_setup setup;
	struct counted_bus bus = { 0 };
	bool sync, answered;
	void *device;
	long count;

	if (!personality || !personality->canopen) {
		fprintf(stderr, "Usage: %s CANOPEN_PERSONALITY sdo|sync COUNT\n", argv[0]);
		return 2;
	}
	sync = !strcmp(argv[2], "sync");
	count = strtol(argv[3], NULL, 10);
	device = calloc(1, personality->size);
	if (!device)
		return 1;
	device_setup_defaults(&setup, personality);
	setup.address = NODE;
	setup.bus = (struct frame_sink){ collect, &bus };
	personality->start(device, &setup, 0);
	map_one_tpdo(personality->canopen, device);
	for (; sample.time_ns < 2 * NS_PER_S; sample.time_ns += 5 * NS_PER_MS)
		personality->sample(device, &sample, sample.time_ns);
	personality->poll(device, sample.time_ns);

	if (sync)
		request = (struct can_frame){ .can_id = 0x80 };
	bus.count = 0;
	for (long i = 0; i < count; i++)
		answer(personality, device, &request, sample.time_ns + i * NS_PER_MS);
	answered = bus.count == count && bus.last.len == 8 &&
		   (sync ? bus.last.can_id == 0x180 + NODE : bus.last.data[0] == 0x43);
	if (!answered)
		fprintf(stderr, "%s did not answer each request\n", argv[1]);
	free(device);
	return !answered;
}
