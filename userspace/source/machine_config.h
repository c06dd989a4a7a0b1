/* SPDX-License-Identifier: MIT */
/* A machine, as the [link NAME] sections of a configuration file describe it. */
#ifndef SOURCE_MACHINE_CONFIG_H
#define SOURCE_MACHINE_CONFIG_H

#include "fusion/chain.h"
#include "source/pipeline.h"

#define LINK_NAME_MAX 31
#define LINK_KEYS_MAX 32

/* What to take from a link's source. */
enum link_reads {
	READS_AUTO,
	READS_IMU,
	READS_EULER,
	READS_SLOPES,
	READS_HINGE,
};

struct link_config {
	const char *name, *where; /* of its section */
	const char *source, *parent, *state_dir;
	struct source_options source_options;
	struct pipeline_options pipeline;
	enum link_reads reads;
	bool has_length, has_state_dir;
	double length_m, pin_offset_m[3], tip_offset_m[3];
	double sigma_rad; /* of a sensor's own angles; 0 if not given */
	double time_offset_s, timeout_s;

	/* Kept as text until the defaults are known. */
	struct {
		char *where, *key, *value;
	} keys[LINK_KEYS_MAX];
	unsigned int key_count;
};

/* All zeroes is no machine. Once finished, parents come before their children. */
struct machine_config {
	struct link_config links[CHAIN_LINKS_MAX];
	int count;
	struct chain chain;
	const char *path; /* of the file, where relative paths are looked for first */
	struct option_texts texts, keys;
};

/* What holds for each link that does not say otherwise. */
struct link_defaults {
	const struct source_options *source;
	const struct pipeline_options *pipeline;
	const char *state_dir; /* each link has a directory of its name in there; or NULL */
	double timeout_s; /* 0 to follow the rate */
};

/* Each returns an enum status, having reported any fault and where it stands. */
int machine_config_add_link(struct machine_config *config, const char *path, const char *where,
			    const char *name);
/* A key of the link that was added last. */
int machine_config_set(struct machine_config *config, const char *where, const char *key,
		       const char *value);
/* Those two for a whole file, whose other sections are passed over. */
int machine_config_read(struct machine_config *config, const char *path);
int machine_config_finish(struct machine_config *config, const struct link_defaults *defaults);

/* CHAIN_NO_LINK if there is none of that name. */
int machine_config_find(const struct machine_config *config, const char *name);

/* The file that a link reads, or NULL if its source is of another kind. */
const char *link_config_file(const struct link_config *link);

#endif
