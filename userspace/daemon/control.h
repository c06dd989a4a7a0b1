/* SPDX-License-Identifier: MIT */
/*
 * The bench: plays the faults of a script, and the commands of "plumbline control", on the
 * daemon's devices. With any other source it does nothing.
 */
#ifndef DAEMON_CONTROL_H
#define DAEMON_CONTROL_H

#include "os/control_socket.h"
#include "source/source_script.h"

struct daemon;

struct bench {
	struct script_source *source; /* NULL unless the daemon's source is a script */
	size_t next; /* of the script's commands */
	int64_t start_ns;
	unsigned int source_faults; /* enum source_fault */
	unsigned int sample_flags; /* enum pl_sample_flag */
	struct injected_faults faults;
};

/* Comes after the source and the devices. Returns an enum status. */
int bench_open(struct daemon *daemon);
void bench_start(struct bench *bench, int64_t now_ns);
/* Plays the commands that are due. The source's samples wake the daemon often enough. */
void bench_play(struct daemon *daemon, int64_t now_ns);

/* Leaves @control closed unless the source is a script: a real angle cannot be overruled. */
void control_open(struct control_socket *control, const struct daemon *daemon);
/* Serves one request. */
void control_serve(struct control_socket *control, struct daemon *daemon, int64_t now_ns);

#endif
