/* SPDX-License-Identifier: MIT */
/* Reads the messages and signals of a CAN database, as the common tools write it. */
#ifndef FORMAT_DBC_READER_H
#define FORMAT_DBC_READER_H

#include "base/frame.h"
#include "format/text_reader.h"

#define DBC_FILE_BYTES_MAX (64 << 20)
#define DBC_FILE_MESSAGES_MAX 16384
#define DBC_FILE_SIGNALS_MAX 131072
#define DBC_FRAME_SIGNALS_MAX 4096
#define DBC_NAME_SIZE 96
#define DBC_UNIT_SIZE 32
#define DBC_SENTINELS_MAX 4
#define DBC_NO_SWITCH (-1)

/* A number that the file's value table says is no measurement. */
struct dbc_sentinel {
	int64_t field;
	bool is_error; /* and not just missing */
};

struct dbc_signal {
	char name[DBC_NAME_SIZE];
	char unit[DBC_UNIT_SIZE];
	unsigned int frame; /* the number of its message */
	unsigned int start, bits; /* as in the file */
	bool is_big_endian, is_signed, is_float;
	double scale, offset, min, max;
	bool is_switch; /* it selects among the pages of its message */
	bool is_paged; /* it is there only while its switch is from @page_low to @page_high */
	bool has_odd_pages; /* ...or in further ranges, which are not kept */
	int switch_index; /* among all signals; DBC_NO_SWITCH for its message's only switch */
	uint64_t page_low, page_high;
	struct dbc_sentinel sentinels[DBC_SENTINELS_MAX];
	unsigned int sentinel_count;
	unsigned long line;
};

struct dbc_frame {
	char name[DBC_NAME_SIZE];
	uint32_t number; /* as in the file */
	canid_t id;
	unsigned int length;
	int format; /* the attribute VFrameFormat, or -1 */
	unsigned int first, count; /* of its signals */
	int next; /* in its chain of the reader's hash table */
};

struct dbc {
	const char *path;
	struct dbc_frame *frames;
	struct dbc_signal *signals;
	size_t frame_count, signal_count;
	bool is_j1939; /* unless a message says otherwise */
	int j1939_format; /* the value of VFrameFormat that stands for J1939, or -1 */
};

/*
 * Returns an enum status, having named the line of any fault. The reader's name must outlive
 * @dbc, or @dbc->path be replaced. After a failure there is nothing to free.
 */
int dbc_read(struct dbc *dbc, struct text_reader *reader);
void dbc_free(struct dbc *dbc);

bool dbc_is_j1939(const struct dbc *dbc, const struct dbc_frame *frame);

/* The signal that selects the page of @signal, or NULL if the file does not tell. */
const struct dbc_signal *dbc_switch_of(const struct dbc *dbc, const struct dbc_signal *signal);

/* How many bytes a frame must have to hold the signal. */
unsigned int dbc_signal_length(const struct dbc_signal *signal);

#endif
