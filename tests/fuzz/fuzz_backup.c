// SPDX-License-Identifier: MIT
/* Restores any file to an SQ-GIX. A file that is refused as bad must have saved nothing. */
#include <stdlib.h>

#include "os/report.h"
#include "unit/support/bench_bus.h"
#include "unit/support/scratch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void restore(struct backup *backup, bool keep_address)
{
	struct bench *bench = bench_new();
	struct rig *rig = rig_new(personality_find("sq-gix"));
	int status;

	/* Without samples, simulated time is cheap. */
	rig->sample_period_ns = 0;
	rig_start(rig);
	bench->rigs[bench->rig_count++] = rig;
	if (bench_bus_open(bench, "canopen", 17))
		abort();
	status = backup_to_changes(backup, &bench->sensor, keep_address, &bench->changes);
	if (!status)
		status = changes_apply(&bench->changes, &bench->sensor);
	if (status == STATUS_BAD_INPUT && rig->stored.count)
		abort();
	bench_free(bench);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct backup backup;

	messages_begin();
	if (!backup_read(&backup, scratch_file(data, size)))
		restore(&backup, size % 2);
	backup_free(&backup);
	messages_end();
	return 0;
}
