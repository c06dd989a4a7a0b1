// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "cli/output.h"
#include "format/eds_writer.h"
#include "personality/personality.h"

#define CANOPEN_PERSONALITIES "sq-gix, gemac-canopen, ram900s or cia410"

struct request {
	const char *output;
	const char *settings[DEVICE_OPTIONS_MAX];
	unsigned int setting_count;
	bool table;
};

static int add_setting(const struct option_value *value, void *member)
{
	struct request *request = member;

	if (request->setting_count == ARRAY_SIZE(request->settings))
		return bad_input("--set can be given %d times at most", DEVICE_OPTIONS_MAX);
	request->settings[request->setting_count++] = value->text;
	return STATUS_OK;
}

static const struct option_spec options[] = {
	{ "output", "FILE", "write here (default: standard output)",
	  OPT_TEXT(struct request, output), .letter = 'o' },
	{ "set", "KEY=VALUE", "a device option, as in the configuration file; may be repeated",
	  OPT_CALL_WHOLE(add_setting) },
	{ "table", NULL, "list the objects as a reStructuredText table instead",
	  OPT_FLAG(struct request, table) },
	{ 0 },
};

static int set_option(const struct personality *personality, struct device_setup *setup,
		      const char *setting)
{
	size_t length = strcspn(setting, "=");

	for (unsigned int i = 0; setting[length] && i < personality->option_count; i++) {
		const struct device_option *option = &personality->options[i];
		const char *text = setting + length + 1;
		int64_t value = 0;
		int status;

		if (strlen(option->key) != length || strncmp(option->key, setting, length) != 0)
			continue;
		if (!option->integer)
			return option_real(option->key, text, option->min, option->max,
					   &setup->options[i]);
		status = option_integer(option->key, text, (int64_t)option->min,
					(int64_t)option->max, &value);
		setup->options[i] = (double)value;
		return status;
	}
	return bad_input("--set %s: give KEY=VALUE, with a key of %s such as '%s'", setting,
			 personality->name, personality->options[0].key);
}

static int print(const struct personality *personality, const struct request *request)
{
	struct device_setup setup;
	struct atomic_file file;
	int status = STATUS_OK;
	void *device;

	device_setup_defaults(&setup, personality);
	/* The link then starts down, so the device sends nothing. */
	setup.manages_link = true;
	for (unsigned int i = 0; !status && i < request->setting_count; i++)
		status = set_option(personality, &setup, request->settings[i]);
	if (status)
		return status;
	device = calloc(1, personality->size);
	if (!device)
		return fail("out of memory");
	personality->start(device, &setup, 0);
	status = output_open(&file, request->output, NULL);
	if (!status) {
		if (request->table)
			eds_write_table(file.stream, device);
		else
			eds_write(file.stream, device, personality->name);
		status = output_close(&file, request->output, STATUS_OK);
	}
	free(device);
	return status;
}

static int run(int argc, char **argv)
{
	const struct personality *personality;
	struct request request = { 0 };

	if (command_parse(&eds_command, argc, argv, &request))
		return STATUS_BAD_INPUT;
	if (optind != argc - 1)
		return bad_input("name one personality: " CANOPEN_PERSONALITIES);
	personality = personality_find(argv[optind]);
	if (!personality)
		return bad_input("no personality '%s'; use " CANOPEN_PERSONALITIES, argv[optind]);
	if (personality->is_serial)
		return bad_input("%s is not on CAN, and has no EDS", personality->name);
	if (!personality->canopen)
		return bad_input("%s is no CANopen device and has no EDS; try 'plumbline dbc %s'",
				 personality->name, personality->name);
	return print(personality, &request);
}

const struct command eds_command = {
	.name = "eds",
	.summary = "print a CANopen personality's electronic data sheet",
	.usage = "plumbline eds PERSONALITY [OPTION...]",
	.description =
		"Print the electronic data sheet (CiA 306) of a CANopen personality:\n" CANOPEN_PERSONALITIES
		".\n"
		"It is made from the table of objects that the daemon serves.\n",
	.options = options,
	.examples = "plumbline eds sq-gix -o sq-gix.eds\n"
		    "plumbline eds cia410 --set vendor_id=0x1234 --set product_code=7\n",
	.run = run,
};
