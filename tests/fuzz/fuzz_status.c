// SPDX-License-Identifier: MIT
/* A daemon's answer: whatever passes as sound is printed without a control character. */
#include <stdlib.h>
#include <string.h>

#include "format/facts.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct facts facts;
	struct fact_set set = facts_top(&facts);
	size_t length;
	FILE *stream;
	char *text;

	facts.used = size < sizeof(facts.bytes) ? size : sizeof(facts.bytes);
	memcpy(facts.bytes, data, facts.used);
	if (!facts_are_sound(&facts))
		return 0;
	stream = open_memstream(&text, &length);
	facts_print_json(stream, &facts);
	do
		facts_print_line(stream, set, "label", "{name}|{state} at {roll}");
	while (facts_next_entry(&set, "devices"));
	fclose(stream);
	for (size_t i = 0; i < length; i++)
		if ((unsigned char)text[i] < ' ' && text[i] != '\n')
			abort();
	free(text);
	return 0;
}
