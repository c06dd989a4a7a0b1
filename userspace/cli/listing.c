// SPDX-License-Identifier: MIT
#include "cli/listing.h"

#include <inttypes.h>
#include <string.h>

#include "os/report.h"

void listing_begin(struct listing *listing, const struct sensor *sensor, bool json)
{
	*listing = (struct listing){ .sensor = sensor, .json = json };
	if (!json)
		return;
	printf("{\"interface\": ");
	print_json_string(stdout, sensor->bus->name);
	printf(", \"protocol\": \"%s\", \"address\": %" PRIu32
	       ", \"model\": \"%s\", \"parameters\": [",
	       sensor->master->protocol, sensor->address, sensor->model->description.device);
}

static void format_index(const struct sensor *sensor, const struct parameter *parameter,
			 char text[16])
{
	if (parameter->flags & P_NO_INDEX)
		text[0] = '\0';
	else if (sensor->master == &j1939_master || parameter->type == TYPE_MAPPING)
		snprintf(text, 16, "0x%04X", parameter->index);
	else
		snprintf(text, 16, sensor->master == request_master ? "0x%02X:%X" : "0x%04X:%02X",
			 parameter->index, parameter->sub);
}

static void print_json_value(const struct parameter *parameter, const struct value *value,
			     const char *text)
{
	if (parameter->type == TYPE_MAPPING) {
		putchar('[');
		for (unsigned int i = 0; i < value->count; i++)
			printf("%s%" PRIu32, i ? ", " : "", value->entries[i]);
		putchar(']');
		return;
	}
	if (parameter->flags & P_HEX)
		printf("%" PRId64, value->number);
	else if (parameter->type == TYPE_TEXT || text[strspn(text, "0123456789.e+-")])
		print_json_string(stdout, text);
	else
		fputs(text, stdout);
	if (parameter->type != TYPE_TEXT)
		printf(", \"raw\": %" PRId64, value->number);
	if (value_has_unit(parameter, text))
		printf(", \"unit\": \"%s\"", parameter->unit);
}

void listing_add(struct listing *listing, const struct parameter *parameter,
		 const struct value *value, const char *note)
{
	bool writable = parameter->flags & P_WRITE;
	char text[VALUE_TEXT_SIZE] = "", index[16];

	format_index(listing->sensor, parameter, index);
	if (value)
		value_format(parameter, value, listing->sensor->resolution, text);
	if (!listing->json) {
		printf("%-23s %-9s %s  ", parameter->name, index,
		       parameter->flags & P_UNLISTED ? "  " :
		       writable			     ? "rw" :
						       "ro");
		print_escaped(stdout, text);
		if (!value)
			printf("(%s)", note);
		else if (value_has_unit(parameter, text))
			printf(" %s", parameter->unit);
		else if (parameter->flags & P_UNLISTED && parameter->type < TYPE_I8)
			printf(" (0x%" PRIX64 ")", value->number);
		putchar('\n');
		return;
	}
	printf("%s\n  {\"name\": \"%s\", \"index\": \"%s\", \"writable\": %s, \"value\": ",
	       listing->count++ ? "," : "", parameter->name, index, writable ? "true" : "false");
	if (value) {
		print_json_value(parameter, value, text);
	} else {
		printf("null, \"note\": ");
		print_json_string(stdout, note);
	}
	putchar('}');
}

void listing_end(struct listing *listing, const char *json_members)
{
	if (listing->json)
		printf("\n]%s}\n", json_members);
}

void list_changes(const struct changes *changes, struct sensor *sensor, bool json, bool all)
{
	char address[ADDRESS_TEXT_SIZE], members[64];
	/* J1939 itself has neither a save nor a restart. */
	bool is_commanded = sensor->model == model_find("j1939");
	bool saved = changes->saved && !is_commanded;
	struct listing listing;

	listing_begin(&listing, sensor, json);
	for (size_t i = 0; i < changes->count; i++) {
		const struct change *change = &changes->list[i];
		struct value value = change->wanted;

		if (!all && !change->written)
			continue;
		if (change->parameter->flags & P_READ &&
		    sensor_read(sensor, change->parameter, &value))
			listing_add(&listing, change->parameter, NULL,
				    "written; cannot be read back");
		else
			listing_add(&listing, change->parameter, &value, NULL);
	}
	snprintf(members, sizeof(members), ", \"saved\": %s, \"restarted\": %s",
		 saved ? "true" : "false", changes->restarted && saved ? "true" : "false");
	listing_end(&listing, members);
	if (json)
		return;
	if (is_commanded && changes->restarted)
		printf("The sensor has claimed address %" PRIu32
		       "; check that it keeps it after a power cycle.\n",
		       sensor->address);
	else if (changes->restarted)
		printf("Saved, restarted and read back at address %s.\n",
		       address_text(sensor->master, sensor->address, address));
	else
		puts(saved ? "Saved." : "Not saved.");
}
