// SPDX-License-Identifier: MIT
#include "cli/command.h"
#include "cli/output.h"
#include "format/dbc_writer.h"
#include "personality/dbc.h"

struct request {
	const struct personality *personality;
	const char *output_path;
	struct device_setup setup;
};

static int parse_arguments(int argc, char **argv, struct request *request)
{
	static const struct option options[] = {
		{ "output", required_argument, NULL, 'o' },
		{ "address", required_argument, NULL, 'a' },
		{ 0 },
	};
	const struct personality *personality;
	const char *address_text = NULL;
	int64_t address = ADDRESS_DEFAULT;
	int option;

	while ((option = next_option(argc, argv, "o:", options)) != -1) {
		if (option == 'o')
			request->output_path = optarg;
		else if (option == 'a')
			address_text = optarg;
		else
			return STATUS_BAD_INPUT;
	}
	if (optind != argc - 1)
		return bad_input("give one personality; 'plumbline dbc --help' lists them");
	personality = personality_find(argv[optind]);
	if (!personality)
		return bad_input("unknown personality '%s'; 'plumbline dbc --help' lists them",
				 argv[optind]);
	if (address_text && option_integer("--address", address_text, personality->address_min,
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
	.help = "Usage: plumbline dbc PERSONALITY [OPTION...]\n"
		"\n"
		"Print the process data of a personality at its factory settings, as a CAN\n"
		"database for cantools, SavvyCAN and PLC tools. For a CANopen personality that is\n"
		"the PDOs that are enabled, with their default mapping and resolution.\n"
		"PERSONALITY is sq-gix, gemac-canopen, gemac-can, gemac-j1939, ram900s, cia410\n"
		"or j1939.\n"
		"\n"
		"Options:\n"
		"  -o, --output FILE  write to FILE instead of standard output\n"
		"  --address N        the address that is given to 'serve' (the factory's)\n"
		"\n"
		"Examples:\n"
		"  plumbline dbc j1939 --address 0x90 -o boom.dbc\n"
		"  plumbline dbc sq-gix > sq-gix.dbc\n",
	.run = run,
};
