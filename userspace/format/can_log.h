/* SPDX-License-Identifier: MIT */
/* Reads the classic data frames of a candump, Vector ASC or PCAN TRC log, told apart by content. */
#ifndef FORMAT_CAN_LOG_H
#define FORMAT_CAN_LOG_H

#include "base/frame.h"
#include "format/text_reader.h"

#define CAN_LOG_BUS_SIZE 32

struct can_log_entry {
	bool has_time;
	int64_t time_ns; /* as in the log: from 1970, or from its start */
	char bus[CAN_LOG_BUS_SIZE]; /* an interface, a channel number, or empty */
	struct can_frame frame;
};

struct can_log_format;

struct can_log {
	struct text_reader *reader;
	bool skips_bad_lines; /* the caller may set it */
	const struct can_log_format *format; /* NULL until a line has shown it */
	uint64_t frames;
	uint64_t other_frames; /* remote, error and CAN FD frames, which are passed over */
	uint64_t bad_lines;
	/* What the headers said. */
	bool asc_decimal, asc_relative;
	int64_t asc_time_ns;
	char trc_columns[16];
};

/* @reader stays the caller's. */
void can_log_start(struct can_log *log, struct text_reader *reader);

/* TEXT_LINE with a frame. A file that is no log is an error. */
enum text_result can_log_next(struct can_log *log, struct can_log_entry *entry);

#endif
