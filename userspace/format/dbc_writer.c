// SPDX-License-Identifier: MIT
#include "format/dbc_writer.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "j1939/groups.h"

#define IDENTIFIER_SIZE 33 /* the format's limit, and a terminator */
#define SUFFIX_LENGTH 3

/* The positions in the definition of VFrameFormat below. */
enum frame_format {
	FORMAT_STANDARD,
	FORMAT_EXTENDED,
	FORMAT_J1939 = 3
};

static const char attributes[] =
	"\n"
	"BA_DEF_ \"BusType\" STRING ;\n"
	"BA_DEF_ \"ProtocolType\" STRING ;\n"
	"BA_DEF_ BO_ \"GenMsgCycleTime\" INT 0 65535;\n"
	"BA_DEF_ BO_ \"VFrameFormat\" ENUM \"StandardCAN\",\"ExtendedCAN\",\"reserved\",\"J1939PG\";\n"
	"BA_DEF_DEF_ \"BusType\" \"CAN\";\n"
	"BA_DEF_DEF_ \"ProtocolType\" \"\";\n"
	"BA_DEF_DEF_ \"GenMsgCycleTime\" 0;\n"
	"BA_DEF_DEF_ \"VFrameFormat\" \"StandardCAN\";\n";

/* Lower-case words, joined by underscores. */
static void make_identifier(const char *text, char name[IDENTIFIER_SIZE])
{
	size_t length = 0;

	if (!isalpha((unsigned char)*text))
		name[length++] = '_';
	for (; *text && length < IDENTIFIER_SIZE - 1 - SUFFIX_LENGTH; text++) {
		if (isalnum((unsigned char)*text))
			name[length++] = (char)tolower((unsigned char)*text);
		else if (length && name[length - 1] != '_')
			name[length++] = '_';
	}
	if (length > 1 && name[length - 1] == '_')
		length--;
	name[length] = '\0';
}

/* A PDO may map one object twice, so a name that comes again gets a number. */
static void write_name(FILE *stream, const struct dbc_message *message, unsigned int index)
{
	char name[IDENTIFIER_SIZE], earlier[IDENTIFIER_SIZE];
	unsigned int occurrence = 1;

	make_identifier(message->signals[index].name, name);
	for (unsigned int i = 0; i < index; i++) {
		make_identifier(message->signals[i].name, earlier);
		occurrence += !strcmp(name, earlier);
	}
	fputs(name, stream);
	if (occurrence > 1)
		fprintf(stream, "_%u", occurrence);
}

static void write_signal(FILE *stream, const struct dbc_message *message, unsigned int index)
{
	const struct can_signal *signal = &message->signals[index];
	int64_t span = INT64_C(1) << signal->bits;
	int64_t min = signal->is_signed ? -span / 2 : 0;
	int64_t max = message->has_reserved_values ? j1939_raw_max(signal) : min + span - 1;

	fputs(" SG_ ", stream);
	write_name(stream, message, index);
	if (message->multiplexed && !index)
		fputs(" M", stream);
	else if (message->multiplexed && message->pages[index] != DBC_EVERY_PAGE)
		fprintf(stream, " m%d", message->pages[index]);
	fprintf(stream, " : %u|%u@1%c (%.15g,%.15g) [%.15g|%.15g] \"%s\" %s\n", signal->first_bit,
		signal->bits, signal->is_signed ? '-' : '+', signal->scale, signal->offset,
		(double)min * signal->scale + signal->offset,
		(double)max * signal->scale + signal->offset, signal->unit ? signal->unit : "",
		message->to_device ? "Sensor" : "Master");
}

static void write_attributes(FILE *stream, const struct dbc_message *message)
{
	enum frame_format format =
		message->can_id & CAN_EFF_FLAG ? FORMAT_EXTENDED : FORMAT_STANDARD;

	fprintf(stream, "BA_ \"VFrameFormat\" BO_ %" PRIu32 " %d;\n", message->can_id,
		message->is_j1939 ? FORMAT_J1939 : format);
	if (message->period_ms)
		fprintf(stream, "BA_ \"GenMsgCycleTime\" BO_ %" PRIu32 " %" PRIu32 ";\n",
			message->can_id, message->period_ms);
}

/* Naming the reserved values keeps a tool from showing "error" as an angle of 258 degrees. */
static void write_states(FILE *stream, const struct dbc_message *message, unsigned int index)
{
	const struct can_signal *signal = &message->signals[index];

	if (!signal->states && !message->has_reserved_values)
		return;
	fprintf(stream, "VAL_ %" PRIu32 " ", message->can_id);
	write_name(stream, message, index);
	for (unsigned int i = 0; signal->states && signal->states[i]; i++)
		fprintf(stream, " %u \"%s\"", i, signal->states[i]);
	if (!signal->states)
		fprintf(stream, " %" PRId64 " \"error\" %" PRId64 " \"not available\"",
			j1939_raw_error(signal), (INT64_C(1) << signal->bits) - 1);
	fputs(" ;\n", stream);
}

void dbc_write(FILE *stream, const char *device, const struct dbc_message *messages,
	       unsigned int count)
{
	const struct dbc_message *message, *end = messages + count;

	fputs("VERSION \"" PLUMBLINE_VERSION "\"\n\n"
	      "NS_ :\n\tCM_\n\tBA_DEF_\n\tBA_\n\tVAL_\n\tBA_DEF_DEF_\n\n"
	      "BS_:\n\nBU_: Sensor Master\n",
	      stream);
	/* As in SocketCAN, bit 31 marks a 29-bit identifier. */
	for (message = messages; message < end; message++) {
		fprintf(stream, "\nBO_ %" PRIu32 " %s: %u %s\n", message->can_id, message->name,
			message->length, message->to_device ? "Master" : "Sensor");
		for (unsigned int i = 0; i < message->signal_count; i++)
			write_signal(stream, message, i);
	}

	fprintf(stream, "\nCM_ BU_ Sensor \"Plumbline as %s, at factory settings\";\n%s", device,
		attributes);
	if (count && messages->is_j1939)
		fputs("BA_ \"ProtocolType\" \"J1939\";\n", stream);
	for (message = messages; message < end; message++)
		write_attributes(stream, message);
	for (message = messages; message < end; message++)
		for (unsigned int i = 0; i < message->signal_count; i++)
			write_states(stream, message, i);
}
