/* SPDX-License-Identifier: MIT */
/* Reads the classic data frames of a CAN log, in text or binary, whose format its content tells. */
#ifndef FORMAT_CAN_LOG_H
#define FORMAT_CAN_LOG_H

#include "base/frame.h"
#include "format/can_log/binary.h"
#include "format/text_reader.h"

/* A run of stray stamps is found if it is shorter than half of this. */
#define CAN_LOG_AHEAD 128

struct can_log_entry {
	bool has_time;
	int64_t time_ns; /* as in the log: from 1970, or from its start */
	char bus[CAN_LOG_BUS_SIZE]; /* an interface, a channel number, or empty */
	struct can_frame frame;
};

struct can_log_format;

/* The frames that have been read, but not given out yet. */
struct can_log_ahead {
	struct can_log_entry entries[CAN_LOG_AHEAD];
	unsigned int first, count;
	unsigned int disordered; /* how many of them, from the first, precede a step back in time */
	int64_t last_ns; /* of the frame last given out */
	bool at_end;
};

struct can_log {
	struct text_reader *reader;
	/* The caller may set these. The second delays each frame by CAN_LOG_AHEAD frames. */
	bool skips_bad_lines, drops_stray_stamps;
	bool has_begun;
	const char *foreign; /* what the lines above the first frame say of the file */
	const struct can_log_format *format; /* NULL until a line has shown it */
	uint64_t frames;
	uint64_t other_frames; /* remote, error and CAN FD frames, which are passed over */
	uint64_t bad_lines;
	/* What the headers said. */
	bool is_decimal, is_relative;
	int64_t base_ns; /* what the next stamp counts from */
	int64_t last_ns;
	char trc_columns[16];
	union {
		struct blf_reader blf;
		struct pcap_reader pcap;
	};
	struct can_log_ahead ahead;
};

/* @reader stays the caller's. */
void can_log_start(struct can_log *log, struct text_reader *reader);

/* TEXT_LINE with a frame. In a binary log each record counts as a line. A file that is no log is an error. */
enum text_result can_log_next(struct can_log *log, struct can_log_entry *entry);

#endif
