// SPDX-License-Identifier: MIT
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cmocka.h>
/* os/report.h has its own. */
#undef fail

#include "format/text_reader.h"
#include "unit/support/scratch.h"

#define CASE(data, lines)                     \
	{                                     \
		data, sizeof(data) - 1, lines \
	}

/* Each line and a '|', then a '!' for an error. Closes @reader. */
static const char *drain(struct text_reader *reader)
{
	static char all[2 * TEXT_LINE_SIZE];
	enum text_result result;
	char *line, *end = all;

	while ((result = text_reader_next(reader, &line)) == TEXT_LINE)
		end = stpcpy(stpcpy(end, line), "|");
	stpcpy(end, result == TEXT_ERROR ? "!" : "");
	text_reader_close(reader);
	return all;
}

static const char *read_whole(const char *data, size_t size)
{
	struct text_reader *reader;

	assert_int_equal(text_reader_open_memory("memory", data, size, &reader), STATUS_OK);
	return drain(reader);
}

/* A packet socket gives one byte to each read, as a slow pipe may. */
static const char *read_bytewise(const char *data, size_t size)
{
	struct text_reader *reader;
	int ends[2];

	assert_int_equal(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends), 0);
	for (size_t i = 0; i < size; i++)
		assert_int_equal(write(ends[1], data + i, 1), 1);
	close(ends[1]);
	assert_int_equal(dup2(ends[0], STDIN_FILENO), STDIN_FILENO);
	close(ends[0]);
	assert_int_equal(text_reader_open("-", 0, &reader), STATUS_OK);
	assert_false(text_reader_rewind(reader));
	return drain(reader);
}

static void encodings_and_line_ends_however_the_input_is_cut(void **state)
{
	static const struct {
		const char *data;
		size_t size;
		const char *lines;
	} cases[] = {
		CASE("", ""),
		CASE("x", "x|"),
		CASE("x\r\ny\rz\n\n\r\nw\r\n\x1a", "x|y|z|||w|"),
		CASE("\xef\xbb\xbfx°\n\xef\xbb\xbfy", "x°|y|"),
		CASE("5\xb0 \x80\n\xed\xa0\x80\n\xc3", "5° €|í\xc2\xa0€|Ã|"),
		CASE("\xff\xfex\0\r\0\n\0\x3d\xd8\x00\xde\xb0\0", "x|😀°|"),
		CASE("\xfe\xff\0x\0\n\xd8\x3d\0y", "x|\xef\xbf\xbdy|"),
		CASE("x\0\n\0y\0", "x|y|"),
		CASE("\0x\0\n\0y", "x|y|"),
		CASE("xy\nz\0w\n", "xy|!"),
		CASE("PK\x03\x04", "!"),
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_string_equal(read_whole(cases[i].data, cases[i].size), cases[i].lines);
		assert_string_equal(read_bytewise(cases[i].data, cases[i].size), cases[i].lines);
	}
}

static void the_longest_line_fits_even_when_it_triples(void **state)
{
	static char data[TEXT_LINE_MAX + 1];

	(void)state;
	memset(data, 0x80, sizeof(data));
	assert_int_equal(strlen(read_whole(data, TEXT_LINE_MAX)), 3 * TEXT_LINE_MAX + 1);
	messages_begin();
	assert_string_equal(read_whole(data, sizeof(data)), "!");
	assert_non_null(strstr(messages_end(), "memory:1: the line is longer"));
}

static void a_file_over_the_limit_gives_no_line(void **state)
{
	struct text_reader *reader;

	(void)state;
	assert_int_equal(text_reader_open(scratch_text("x\ny\n"), 4, &reader), STATUS_OK);
	assert_string_equal(drain(reader), "x|y|");
	assert_int_equal(text_reader_open(scratch_text("x\ny\nz"), 4, &reader), STATUS_OK);
	assert_string_equal(drain(reader), "!");
}

static void trim_takes_no_break_spaces_but_no_half_character(void **state)
{
	char text[] = "\xc2\xa0 \tx \xc3\xa0 \xc2\xa0";

	(void)state;
	assert_string_equal(text_trim(text), "x à");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(encodings_and_line_ends_however_the_input_is_cut),
		cmocka_unit_test(the_longest_line_fits_even_when_it_triples),
		cmocka_unit_test(a_file_over_the_limit_gives_no_line),
		cmocka_unit_test(trim_takes_no_break_spaces_but_no_half_character),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
