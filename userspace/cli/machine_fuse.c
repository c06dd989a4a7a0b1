// SPDX-License-Identifier: MIT
#include "cli/machine_fuse.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/validity.h"
#include "cli/output.h"
#include "format/csv.h"
#include "format/plot.h"
#include "source/machine.h"

/* Nobody waits for the result, so a link as slow as 4 Hz can be interpolated. */
#define WAIT_NS (250 * NS_PER_MS)
#define DECIMALS 4

struct job {
	struct machine_config config;
	struct machine *machine;
	struct plot *plot;
	bool had_joint[CHAIN_LINKS_MAX];
};

static void write_header(const struct machine_config *config, FILE *stream)
{
	const char *base = config->links[0].name;

	fputc('t', stream);
	for (int i = 1; i < config->count; i++) {
		const char *name = config->links[i].name;

		fprintf(stream, ",%s_hinge,%s_joint,%s_state", name, name, name);
	}
	fputs(",tip_reach_m,tip_height_m,tip_reach_sigma_m,tip_height_sigma_m,tip_state", stream);
	for (int i = 1; i < config->count; i++) {
		const char *name = config->links[i].name;

		fprintf(stream, ",%s_hinge_sigma,%s_joint_sigma,%s_reason", name, name, name);
	}
	if (config->chain.links[0].hinge)
		fprintf(stream, ",%s_hinge,%s_hinge_sigma,%s_state,%s_reason", base, base, base,
			base);
	fputc('\n', stream);
}

static void put_degrees(struct csv_row *row, double angle_rad)
{
	csv_put_real(row, angle_rad * DEG_PER_RAD, DECIMALS);
}

static bool write_row(const struct chain *chain, const struct chain_pose *pose, FILE *stream)
{
	const struct link_pose *base = &pose->links[0], *end = base + chain->count;
	struct csv_row row;

	row.length = 0;
	csv_put_time(&row, pose->time_ns);
	for (const struct link_pose *link = base + 1; link < end; link++) {
		put_degrees(&row, link->hinge.value);
		put_degrees(&row, link->joint.value);
		csv_put_word(&row, state_name(link->joint.state));
	}
	csv_put_real(&row, pose->reach.value, DECIMALS);
	csv_put_real(&row, pose->height.value, DECIMALS);
	csv_put_real(&row, pose->reach.sigma, DECIMALS);
	csv_put_real(&row, pose->height.sigma, DECIMALS);
	csv_put_word(&row, state_name(pose->reach.state));
	for (const struct link_pose *link = base + 1; link < end; link++) {
		put_degrees(&row, link->hinge.sigma);
		put_degrees(&row, link->joint.sigma);
		csv_put_word(&row, link->reason);
	}
	if (chain->links[0].hinge) {
		put_degrees(&row, base->hinge.value);
		put_degrees(&row, base->hinge.sigma);
		csv_put_word(&row, state_name(base->hinge.state));
		csv_put_word(&row, base->reason);
	}
	return csv_end_row(&row, stream);
}

static void name_panel(struct plot *plot, int panel, const char *link, const char *what)
{
	char title[LINK_NAME_MAX + 32];

	snprintf(title, sizeof(title), "%s: %s (°)", link, what);
	plot_name_panel(plot, panel, PLOT_CIRCLE, title);
}

/* Its panels are in the order in which plot_pose() fills them. */
static struct plot *create_plot(const struct machine_config *config)
{
	const struct chain *chain = &config->chain;
	bool has_tip = chain->tip_link != CHAIN_NO_LINK;
	struct plot *plot =
		plot_create(2 * (chain->count - 1) + !!chain->links[0].hinge + 2 * has_tip);
	int panel = 0;

	for (int i = 0; plot && i < chain->count; i++) {
		if (chain->links[i].hinge)
			name_panel(plot, panel++, config->links[i].name, "angle from level");
		if (i)
			name_panel(plot, panel++, config->links[i].name, "joint");
	}
	if (plot && has_tip) {
		plot_name_panel(plot, panel, PLOT_LINEAR, "Tip: reach (m)");
		plot_name_panel(plot, panel + 1, PLOT_LINEAR, "Tip: height (m)");
	}
	return plot;
}

static void plot_measure(struct plot *plot, int panel, struct measure measure, double scale)
{
	plot_put(plot, panel,
		 (struct plot_point){ pl_state_is_valid(measure.state), measure.value * scale,
				      PLOT_SIGMAS * measure.sigma * scale, NAN });
}

static void plot_pose(struct plot *plot, const struct chain *chain, const struct chain_pose *pose)
{
	int panel = 0;

	plot_advance(plot, pose->time_ns);
	for (int i = 0; i < chain->count; i++) {
		if (chain->links[i].hinge)
			plot_measure(plot, panel++, pose->links[i].hinge, DEG_PER_RAD);
		if (i)
			plot_measure(plot, panel++, pose->links[i].joint, DEG_PER_RAD);
	}
	if (chain->tip_link != CHAIN_NO_LINK) {
		plot_measure(plot, panel, pose->reach, 1);
		plot_measure(plot, panel + 1, pose->height, 1);
	}
}

static void warn_of_empty_joints(const struct job *job)
{
	for (int i = 1; i < job->config.count; i++)
		if (!job->had_joint[i])
			report_warning("the joint of %s was never valid; see the column %s_reason. "
				       "Files on different clocks need time-offset-s",
				       job->config.links[i].name, job->config.links[i].name);
}

/* A failed write ends the run early, and is reported when the output is closed. */
static int write_rows(struct job *job, FILE *stream)
{
	const struct chain_pose *pose = &job->machine->pose;
	const struct chain *chain = &job->config.chain;

	write_header(&job->config, stream);
	while (machine_next(job->machine, TIME_NEVER) && !machine_has_bad_input(job->machine)) {
		if (!write_row(chain, pose, stream))
			return STATUS_OK;
		if (job->plot)
			plot_pose(job->plot, chain, pose);
		for (int i = 1; i < chain->count; i++)
			job->had_joint[i] |= pl_state_is_valid(pose->links[i].joint.state);
	}
	if (machine_has_bad_input(job->machine))
		return STATUS_BAD_INPUT;
	warn_of_empty_joints(job);
	return STATUS_OK;
}

static int open_output(const struct job *job, struct atomic_file *file, const char *path)
{
	for (int i = 0; i < job->config.count; i++)
		if (output_must_spare(path, link_config_file(&job->config.links[i])))
			return STATUS_BAD_INPUT;
	return output_open(file, path, job->config.path);
}

static int fuse_to_output(struct job *job, const char *path)
{
	struct atomic_file output;
	int status = open_output(job, &output, path);

	return status ? status : output_close(&output, path, write_rows(job, output.stream));
}

static int fuse_and_plot(struct job *job, const char *output_path, const char *plot_path)
{
	const char *slash = strrchr(job->config.path, '/');
	struct atomic_file output;
	int status = open_output(job, &output, plot_path);

	if (status)
		return status;
	job->plot = create_plot(&job->config);
	status = job->plot ? fuse_to_output(job, output_path) : fail("out of memory for the plot");
	if (!status)
		plot_write_svg(job->plot, slash ? slash + 1 : job->config.path, output.stream);
	free(job->plot);
	return output_close(&output, plot_path, status);
}

static int check_sources(const struct machine_config *config)
{
	for (const struct link_config *link = config->links; link < config->links + config->count;
	     link++)
		if (!link_config_file(link))
			return bad_input(
				"%s: fuse reads files, and the source of [link %s] is %s; "
				"make a file with 'plumbline record' or 'plumbline simulate'",
				link->where, link->name, link->source);
	return STATUS_OK;
}

/* As for one sensor, a state directory that is named must hold something, and be whole. */
static int check_stored(const struct job *job, const char *state_root)
{
	bool any = false;

	for (int i = 0; i < job->config.count; i++) {
		enum store_result stored = job->machine->links[i].input.pipeline.correction.stored;

		if (stored == STORE_DAMAGED)
			return STATUS_BAD_INPUT;
		any |= stored == STORE_OK;
	}
	if (state_root && !any)
		return bad_input("--state: '%s' holds nothing for any link; each has a directory "
				 "there, such as %s",
				 state_root, job->config.links[0].state_dir);
	return STATUS_OK;
}

int fuse_machine(const char *config_path, const struct link_defaults *defaults,
		 const char *output_path, const char *plot_path)
{
	struct job *job = calloc(1, sizeof(*job));
	int status;

	if (!job)
		return fail("out of memory");
	status = machine_config_read(&job->config, config_path);
	if (!status)
		status = machine_config_finish(&job->config, defaults);
	if (!status)
		status = check_sources(&job->config);
	if (!status)
		status = machine_open(&job->config, WAIT_NS, &job->machine);
	if (!status)
		status = check_stored(job, defaults->state_dir);
	if (!status)
		status = plot_path ? fuse_and_plot(job, output_path, plot_path) :
				     fuse_to_output(job, output_path);
	machine_close(job->machine);
	free(job);
	return status;
}
