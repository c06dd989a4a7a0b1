// SPDX-License-Identifier: MIT
/* A description as the text that plumbline_description_parse() reads. */
#include <inttypes.h>
#include <linux/iio/plumbline_parse.h>
#include <stdarg.h>

#include "format/model_file.h"

struct writer {
	char *text;
	size_t length; /* may pass the end, which is then not written */
};

__printf(2, 3) static void put(struct writer *writer, const char *format, ...)
{
	va_list arguments;

	if (writer->length >= PLUMBLINE_DESCRIPTION_TEXT_SIZE)
		return;
	va_start(arguments, format);
	writer->length += (size_t)vsnprintf(writer->text + writer->length,
					    PLUMBLINE_DESCRIPTION_TEXT_SIZE - writer->length,
					    format, arguments);
	va_end(arguments);
}

/* Zeroes at the end are left out, down to @least numbers. Bit N of @hex is for number N. */
static void put_line(struct writer *writer, const char *keyword, const int64_t *numbers,
		     unsigned int count, unsigned int least, uint32_t hex)
{
	while (count > least && !numbers[count - 1])
		count--;
	if (!count)
		return;
	put(writer, "%s", keyword);
	for (unsigned int i = 0; i < count; i++)
		put(writer, hex & BIT(i) && numbers[i] > 9 ? " 0x%" PRIx64 : " %" PRId64,
		    numbers[i]);
	put(writer, "\n");
}

static void put_pair(struct writer *writer, const char *keyword, uint32_t first, uint32_t second,
		     uint32_t hex)
{
	put_line(writer, keyword, (int64_t[]){ first, second }, 2, 0, hex);
}

static void put_rule(struct writer *writer, const struct plumbline_rule *rule)
{
	const int64_t numbers[PLUMBLINE_RULE_NUMBERS] = {
		rule->channels & PLUMBLINE_CH_IIO,
		rule->object,
		rule->start,
		rule->bits,
		rule->flags,
		rule->low,
		rule->high,
		(int64_t)rule->scale_pico,
		rule->factor,
		rule->shift,
		rule->offset,
		rule->turn,
	};

	if (!rule->channels || rule->channels & PLUMBLINE_CH_IIO)
		put_line(writer, plumbline_rule_keyword(rule->kind), numbers, ARRAY_SIZE(numbers),
			 1, BIT(0) | BIT(1) | BIT(4));
}

static void put_message(struct writer *writer, const struct plumbline_description *description,
			const struct plumbline_message *message)
{
	put_line(writer, "message", (int64_t[]){ message->id, message->length, message->flags }, 3,
		 2, BIT(0));
	for (unsigned int i = 0; i < message->count; i++)
		put_rule(writer, &description->rules[message->first + i]);
}

static void put_lists(struct writer *writer, const struct plumbline_description *description)
{
	int64_t numbers[PLUMBLINE_LINE_NUMBERS];

	for (unsigned int pdo = 0; pdo < PLUMBLINE_NUM_PDOS; pdo++) {
		numbers[0] = pdo;
		for (unsigned int i = 0; i < PLUMBLINE_MAX_ENTRIES; i++)
			numbers[1 + i] = description->pdos[pdo][i];
		if (numbers[1])
			put_line(writer, "pdo", numbers, 1 + PLUMBLINE_MAX_ENTRIES, 1, UINT32_MAX);
	}
	for (unsigned int n = 0; n < description->num_starts; n++) {
		const struct plumbline_start *start = &description->starts[n];

		numbers[0] = start->id;
		numbers[1] = start->plus_address;
		for (unsigned int i = 0; i < start->length; i++)
			numbers[2 + i] = start->data[i];
		put_line(writer, "start", numbers, 2U + start->length, 2U + start->length,
			 UINT32_MAX);
	}
}

bool description_write(const struct plumbline_description *description,
		       char text[PLUMBLINE_DESCRIPTION_TEXT_SIZE])
{
	struct writer writer = { 0 };

	writer.text = text;
	put(&writer, "version %d\nname %s\ndevice %s\nprotocol %s\n", PLUMBLINE_DESCRIPTION_VERSION,
	    description->name, description->device, description->protocol);
	if (description->commands[0])
		put(&writer, "commands %s\n", description->commands);
	put_pair(&writer, "traits", description->traits, 0, BIT(0));
	put_pair(&writer, "address", description->address, 0, BIT(0));
	put_pair(&writer, "vendor", description->vendor, 0, BIT(0));
	put_pair(&writer, "products", description->products[0], description->products[1], 3);
	put_pair(&writer, "signature", description->signature[0], description->signature[1], 3);
	put_pair(&writer, "resolution", description->resolution, 0, 0);
	put_pair(&writer, "rates", description->rates_mhz[0], description->rates_mhz[1], 0);
	put_pair(&writer, "filter", description->filter_index, 0, BIT(0));
	put_lists(&writer, description);

	for (unsigned int i = 0; i < description->num_messages; i++)
		put_message(&writer, description, &description->messages[i]);
	for (unsigned int i = 0; i < description->num_rules && !description->num_messages; i++)
		put_rule(&writer, &description->rules[i]);
	return writer.length <= PLUMBLINE_DESCRIPTION_TEXT_MAX;
}
