/* SPDX-License-Identifier: MIT */
/* Between the log reader and its formats. */
#ifndef FORMAT_CAN_LOG_FORMAT_H
#define FORMAT_CAN_LOG_FORMAT_H

#include <string.h>

#include "format/can_log.h"

/* A CAN FD frame and its columns fit. */
#define WORDS_MAX 96

/* A line cut at its blanks. */
struct words {
	char *at[WORDS_MAX];
	int count;
	bool may_be_cut; /* the log stops in this line, which may have lost its end */
};

enum line_kind {
	LINE_FRAME,
	LINE_OTHER_FRAME,
	LINE_HEADER, /* or another line that only this format has */
	LINE_SKIPPED, /* may be in this format, but does not prove it */
	LINE_BAD,
	/* Only from a binary format: */
	LINE_END,
	LINE_CUT, /* the log ends inside a record */
	LINE_FAILED, /* which has been reported */
};

struct can_log_format {
	const char *name;
	const char *example; /* NULL for a binary format */
	bool is_csv; /* its words are fields */
	/* Leaves @words as they are, since another format may be tried next. */
	enum line_kind (*parse)(struct can_log *log, const struct words *words,
				struct can_log_entry *entry);
	/* A binary format has these instead. @start has four bytes or more. */
	bool (*recognises)(const uint8_t *start, size_t size);
	enum line_kind (*read)(struct can_log *log, struct can_log_entry *entry);
};

extern const struct can_log_format can_log_candump, can_log_asc, can_log_trc, can_log_gvret,
	can_log_busmaster, can_log_blf, can_log_pcap, can_log_pcapng;

/* Cuts @line in place at its blanks. */
void log_split_words(char *line, struct words *words);
/* Fills in @entry for remote and error frames too. Returns NULL, or what is wrong. */
const char *candump_parse_words(const struct words *words, struct can_log_entry *entry,
				bool *is_classic);

/* Empty past the end of the line. */
static inline const char *word(const struct words *words, int i)
{
	return i < words->count ? words->at[i] : "";
}

static inline bool word_is(const struct words *words, int i, const char *text)
{
	return !strcasecmp(word(words, i), text);
}

static inline bool word_is_direction(const struct words *words, int i)
{
	return word_is(words, i, "Rx") || word_is(words, i, "Tx");
}

/* The first @length characters of @text, all digits of @base, as a number of 32 bits. */
bool log_parse_digits(const char *text, size_t length, unsigned int base, uint32_t *value);
bool log_parse_word(const char *text, unsigned int base, uint32_t *value);
/* With or without 0x. */
bool log_parse_hex(const char *text, uint32_t *value);
/* @text counts units of 10^@unit_exponent s. */
bool log_parse_time(const char *text, int unit_exponent, struct can_log_entry *entry);
/* For a log whose stamps each count from the one before. */
bool log_add_base(struct can_log *log, struct can_log_entry *entry);
bool log_set_id(struct can_log_entry *entry, uint32_t id, bool extended);
/* Takes @length bytes, one in each word from @first on. */
bool log_parse_data(const struct words *words, int first, uint32_t length, unsigned int base,
		    struct can_log_entry *entry);
bool log_set_bus(struct can_log_entry *entry, const char *name);

/* LINE_SKIPPED if all @size bytes came; otherwise LINE_CUT or LINE_FAILED. @out may be NULL. */
enum line_kind log_read_bytes(struct can_log *log, void *out, uint64_t size);
/* The same at the start of a record, where the log may also end. It counts the record. */
enum line_kind log_read_record(struct can_log *log, uint8_t *out, size_t size);

#endif
