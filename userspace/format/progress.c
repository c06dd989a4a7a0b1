// SPDX-License-Identifier: MIT
#include "format/progress.h"

#include <unistd.h>

#include "os/monotonic.h"

#define QUIET_NS NS_PER_S
#define PERIOD_NS (250 * NS_PER_MS)
#define CALLS_PER_LOOK 4096

void progress_start(struct progress *progress, const struct text_reader *reader, FILE *output)
{
	bool wanted = isatty(STDERR_FILENO) && !isatty(fileno(output));

	*progress = (struct progress){
		.reader = reader,
		.due_ns = wanted ? monotonic_ns() + QUIET_NS : TIME_NEVER,
	};
}

void progress_update(struct progress *progress)
{
	double share;

	if (++progress->calls % CALLS_PER_LOOK || monotonic_ns() < progress->due_ns)
		return;
	progress->due_ns = monotonic_ns() + PERIOD_NS;
	progress->shown = true;
	share = text_reader_progress(progress->reader);
	/* The cursor returns to the margin, so that a message overwrites this. */
	if (share < 0)
		fprintf(stderr, "line %lu\r", text_reader_line(progress->reader));
	else
		fprintf(stderr, "%3.0f %%\r", 100 * share);
	fflush(stderr);
}

void progress_end(struct progress *progress)
{
	if (progress->shown)
		fprintf(stderr, "%20s\r", "");
	fflush(stderr);
}
