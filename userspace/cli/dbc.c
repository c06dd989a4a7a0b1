// SPDX-License-Identifier: MIT
#include "cli/command.h"
#include "cli/output.h"
#include "format/dbc_writer.h"
#include "personality/dbc.h"

struct request {
	const struct personality *personality;
	const char *output_path, *address_text;
	struct device_setup setup;
};

static const struct option_spec options[] = {
	{ "output", "FILE", "write here (default: standard output)",
	  OPT_TEXT(struct request, output_path), .letter = 'o' },
	{ "address", "N", "the address that is given to 'serve' (default: the factory's)",
	  OPT_TEXT(struct request, address_text) },
	{ 0 },
};

static int parse_arguments(int argc, char **argv, struct request *request)
{
	const struct personality *personality;
	int64_t address = ADDRESS_DEFAULT;

	if (command_parse(&dbc_command, argc, argv, request))
		return STATUS_BAD_INPUT;
	if (optind != argc - 1)
		return bad_input("give one personality; 'plumbline serve --help' lists them");
	personality = personality_find(argv[optind]);
	if (!personality)
		return bad_input("unknown personality '%s'; 'plumbline serve --help' lists them",
				 argv[optind]);
	if (personality->is_serial)
		return bad_input("%s is not on CAN, and has no DBC", personality->name);
	if (request->address_text &&
	    option_integer("--address", request->address_text, personality->address_min,
			   personality->address_max, &address))
		return STATUS_BAD_INPUT;

	request->personality = personality;
	device_setup_defaults(&request->setup, personality);
	request->setup.address = (int)address;
	return STATUS_OK;
}

static int run(int argc, char **argv)
{
	struct dbc_message messages[DBC_MESSAGES_MAX] = { 0 };
	struct request request = { .output_path = "-" };
	int status = parse_arguments(argc, argv, &request);
	struct atomic_file output;
	unsigned int count;

	if (status)
		return status;
	count = dbc_describe(request.personality, &request.setup, messages);

	status = output_open(&output, request.output_path, NULL);
	if (status)
		return status;
	dbc_write(output.stream, request.personality->name, messages, count);
	return output_close(&output, request.output_path, STATUS_OK);
}

const struct command dbc_command = {
	.name = "dbc",
	.summary = "print a personality's messages as a DBC file",
	.usage = "plumbline dbc PERSONALITY [OPTION...]",
	.description =
		"Print the process data of a personality at its factory settings, as a CAN\n"
		"database for cantools, SavvyCAN and PLC tools. For a CANopen personality that is\n"
		"the PDOs that are enabled, with their default mapping and resolution.\n"
		"PERSONALITY is any that 'plumbline serve --help' lists for CAN.\n",
	.options = options,
	.examples = "plumbline dbc j1939 --address 0x90 -o boom.dbc\n"
		    "plumbline dbc sq-gix > sq-gix.dbc\n",
	.run = run,
};
