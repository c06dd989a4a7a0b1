// SPDX-License-Identifier: MIT
#include "unit/support/bench_bus.h"

#include <stdlib.h>
#include <string.h>

#include "os/report.h"
#include "unit/support/scratch.h"

#define STEP_NS NS_PER_MS

static struct bench *bench_of(struct bus *bus)
{
	return container_of(bus, struct bench, bus);
}

static bool starts_with(const struct can_frame *frame, const struct can_frame *start)
{
	return frame->can_id == start->can_id && frame->len >= start->len &&
	       !memcmp(frame->data, start->data, start->len);
}

static void enqueue(struct bench *bench, const struct can_frame *frame)
{
	if (bench->queue_tail - bench->queue_head < BENCH_QUEUE_SIZE)
		bench->queue[bench->queue_tail++ % BENCH_QUEUE_SIZE] = *frame;
}

/* Passes what each personality has sent to us and to the others. */
static void collect(struct bench *bench)
{
	for (unsigned int from = 0; from < bench->rig_count; from++) {
		struct rig *rig = bench->rigs[from];

		for (unsigned int i = 0; i < rig->frame_count; i++) {
			enqueue(bench, &rig->frames[i].frame);
			for (unsigned int to = 0; to < bench->rig_count; to++)
				if (to != from)
					rig_receive(bench->rigs[to], &rig->frames[i].frame);
		}
		rig_clear(rig);
	}
}

static void follow_script(struct bench *bench, const struct can_frame *frame)
{
	const char *line = *bench->script;
	struct can_frame expected = rig_parse(line ? line + 2 : "000#");

	if (!line || frame->len != expected.len || !starts_with(frame, &expected)) {
		printf("sent %X#%016llX, little-endian; the script has %s\n", frame->can_id,
		       (unsigned long long)get_le(frame->data, frame->len), line ? line : "ended");
		bench->script_failed = true;
		return;
	}
	while (*++bench->script && **bench->script == '<')
		bench_inject(bench, *bench->script + 2);
}

static int send_frame(struct bus *bus, const struct can_frame *frame)
{
	struct bench *bench = bench_of(bus);

	if (bench->sent_count < BENCH_LOG_SIZE)
		bench->sent[bench->sent_count++] = *frame;
	if (bench->filter && !bench->filter(bench, frame))
		return 0;
	if (bench->script)
		follow_script(bench, frame);
	for (unsigned int i = 0; i < bench->rig_count; i++)
		rig_receive(bench->rigs[i], frame);
	collect(bench);
	return 0;
}

static int receive_frame(struct bus *bus, struct can_frame *frame, int64_t deadline_ns)
{
	struct bench *bench = bench_of(bus);

	while (bench->queue_head == bench->queue_tail) {
		int64_t step_ns = deadline_ns - bench->now_ns;

		if (step_ns <= 0)
			return 0;
		if (bench->rig_count)
			step_ns = earliest(step_ns, STEP_NS);
		bench->now_ns += step_ns;
		for (unsigned int i = 0; i < bench->rig_count; i++)
			rig_run(bench->rigs[i], step_ns);
		collect(bench);
	}
	*frame = bench->queue[bench->queue_head++ % BENCH_QUEUE_SIZE];
	return 1;
}

static int64_t now_ns(struct bus *bus)
{
	return bench_of(bus)->now_ns;
}

struct bench *bench_new(void)
{
	struct bench *bench = calloc(1, sizeof(*bench));

	if (!bench)
		abort();
	bench->bus = (struct bus){ .name = "can0",
				   .timeout_ns = BUS_TIMEOUT_NS,
				   .send = send_frame,
				   .receive = receive_frame,
				   .now_ns = now_ns };
	return bench;
}

void bench_free(struct bench *bench)
{
	for (unsigned int i = 0; i < bench->rig_count; i++)
		rig_free(bench->rigs[i]);
	free(bench);
}

struct rig *bench_add(struct bench *bench, const char *personality, int address, uint32_t serial)
{
	struct rig *rig = rig_new(personality_find(personality));

	rig->setup.address = address;
	if (serial)
		rig_set_option(rig, "serial", serial);
	rig_start(rig);
	bench->rigs[bench->rig_count++] = rig;
	bus_pause(&bench->bus, 2 * NS_PER_S);
	return rig;
}

void bench_inject(struct bench *bench, const char *text)
{
	struct can_frame frame = rig_parse(text);

	enqueue(bench, &frame);
	for (unsigned int i = 0; i < bench->rig_count; i++)
		rig_receive(bench->rigs[i], &frame);
}

unsigned int bench_sent(const struct bench *bench, const char *text)
{
	struct can_frame start = rig_parse(text);
	unsigned int count = 0;

	for (unsigned int i = 0; i < bench->sent_count; i++)
		count += starts_with(&bench->sent[i], &start);
	return count;
}

int bench_bus_open(struct bench *bench, const char *protocol, uint32_t address)
{
	sensor_init(&bench->sensor, &bench->bus, master_find(protocol), address);
	return sensor_open(&bench->sensor);
}

const char *bench_get(struct bench *bench, const char *name)
{
	struct parameter *parameter = sensor_parameter(&bench->sensor, name);
	static char text[VALUE_TEXT_SIZE];
	struct value value;

	if (!parameter || sensor_read(&bench->sensor, parameter, &value))
		return bench->sensor.why;
	value_format(parameter, &value, bench->sensor.resolution, text);
	return text;
}

static int finish(struct bench *bench, int status)
{
	if (!status)
		status = changes_apply(&bench->changes, &bench->sensor);
	bench->messages = messages_end();
	memset(&bench->changes, 0, offsetof(struct changes, list));
	return status;
}

int bench_set(struct bench *bench, const char *assignments)
{
	char copy[1024], *rest = copy, *value;
	int status = STATUS_OK;

	snprintf(copy, sizeof(copy), "%s", assignments);
	messages_begin();
	while (!status && (value = strsep(&rest, " "))) {
		const char *name = strsep(&value, "=");

		status = changes_add(&bench->changes, &bench->sensor, name, value, 0);
	}
	return finish(bench, status);
}

char *bench_backup(struct bench *bench, bool as_dcf)
{
	static struct snapshot snapshot;
	char *text = NULL;
	FILE *stream;
	size_t size;

	if (snapshot_take(&snapshot, &bench->sensor))
		return NULL;
	stream = open_memstream(&text, &size);
	if (as_dcf)
		snapshot_write_dcf(&snapshot, &bench->sensor, stream);
	else
		snapshot_write_ini(&snapshot, &bench->sensor, stream);
	fclose(stream);
	return text;
}

int bench_restore(struct bench *bench, const char *text, bool keep_address)
{
	static struct backup backup;
	int status;

	messages_begin();
	status = backup_read(&backup, scratch_text(text));
	if (!status)
		status = backup_to_changes(&backup, &bench->sensor, keep_address, &bench->changes);
	backup_free(&backup);
	return finish(bench, status);
}
