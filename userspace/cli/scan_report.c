// SPDX-License-Identifier: MIT
#include "cli/scan_report.h"

#include <inttypes.h>
#include <string.h>

#include "canopen/services.h"
#include "commission/j1939_client.h"
#include "os/report.h"

#define COMMAND_SIZE 256
#define QUOTED_SIZE 80
#define IDS_ON_A_LINE 6
#define TPDO_BIT 0x80
#define SOURCE_MASK 0xff

struct advice {
	char command[COMMAND_SIZE]; /* empty if there is none */
	const char *note; /* or NULL */
};

/* An interface's name may hold what a shell would act on. */
static const char *quoted(const char *word, char text[QUOTED_SIZE])
{
	static const char plain[] =
		"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-";
	char *end = text;

	if (!word[strspn(word, plain)])
		return word;
	*end++ = '\'';
	for (; *word && end < text + QUOTED_SIZE - 6; word++)
		end += *word == '\'' ? sprintf(end, "'\\''") : sprintf(end, "%c", *word);
	memcpy(end, "'", 2);
	return text;
}

static bool is_unconfigured(const struct finding *finding)
{
	return finding->master == &canopen_master && finding->address == CO_ID_UNCONFIGURED;
}

/* The lowest node id above @after at which nothing was found. */
static uint32_t free_node_id(const struct scan *scan, uint32_t after)
{
	uint32_t id = after + 1;

	for (size_t i = 0; i < scan->count; i++)
		id += scan->findings[i].master == &canopen_master &&
		      scan->findings[i].address == id;
	return id;
}

static void write_attach(const struct scan *scan, const struct finding *finding,
			 const char *interface, char *command)
{
	const char *model = finding->model ? finding->model->description.device : "sensor";
	bool is_named = finding->model && finding->model->device_name[0] &&
			!finding->model->description.signature[0];
	bool takes_requests = finding->master == request_master;
	uint32_t address = finding->address & CAN_EFF_MASK;
	char text[ADDRESS_TEXT_SIZE];

	address_text(finding->master, address, text);
	command += sprintf(command, "plumbline attach %s-%s --can %s --protocol %s --address %s",
			   model, text, interface, finding->master->protocol, text);
	if (takes_requests && finding->reply_id != finding->address + 1)
		command += sprintf(command, " --reply-id 0x%X", finding->reply_id & CAN_EFF_MASK);
	if (takes_requests && finding->address & CAN_EFF_FLAG)
		command += sprintf(command, " --extended");
	if (scan->passive || finding->address_is_guessed)
		command += sprintf(command, " --passive");
	/* The driver does not read a device's name, so it has to be told of a model known by that. */
	if (is_named || (scan->passive && finding->master == &canopen_master))
		sprintf(command, " --model %s",
			is_named || (finding->model && finding->model->is_complete) ?
				finding->model->description.name :
				"MODEL");
}

static struct advice advise(const struct scan *scan, const struct finding *finding,
			    const char *interface, uint32_t *last_node_id)
{
	const uint32_t *identity = finding->identity;
	struct advice advice = { .note = NULL };

	if (is_unconfigured(finding)) {
		*last_node_id = free_node_id(scan, *last_node_id);
		snprintf(advice.command, sizeof(advice.command),
			 "plumbline set --can %s --lss 0x%" PRIX32 ":0x%" PRIX32 ":0x%" PRIX32
			 ":%" PRIu32 " node-id=%" PRIu32,
			 interface, identity[ID_VENDOR], identity[ID_PRODUCT],
			 identity[ID_REVISION], identity[ID_SERIAL], *last_node_id);
		advice.note = "give it a node id, then scan again";
	} else if (finding->is_duplicate) {
		advice.note =
			"two devices have this node id; unplug one, and 'plumbline set' the other's node-id";
	} else if (finding->state == CO_STOPPED) {
		advice.note = "a stopped node does not say what it is; its master has to start it";
	} else if (!finding->model || finding->model->description.channels) {
		write_attach(scan, finding, interface, advice.command);
		if (finding->address_is_guessed)
			advice.note =
				"the address is guessed from the replies; --address checks it";
		else if (scan->passive && finding->master == &canopen_master)
			advice.note =
				finding->model ?
					"--model assumes factory settings; if they differ, give --eds with a DCF" :
					"listening does not tell the model: fill it in, or give --eds FILE";
	} else {
		advice.note =
			"if it is a sensor, attach it with its --model, or with its --eds and --map";
	}
	return advice;
}

static const char *state_name(int state)
{
	if (state == CO_OPERATIONAL)
		return "operational";
	if (state == CO_PRE_OPERATIONAL)
		return "pre-operational";
	return state == CO_STOPPED ? "stopped" : NULL;
}

static bool is_sent_by(const struct finding *finding, canid_t id)
{
	if (finding->master == &canopen_master)
		return id <= CAN_SFF_MASK && (id & CO_ID_MAX) == finding->address &&
		       id > CO_ID_MAX && (id & TPDO_BIT || id > CO_HEARTBEAT_BASE);
	if (finding->master == &j1939_master)
		return id & CAN_EFF_FLAG && (id & SOURCE_MASK) == finding->address;
	return id == finding->reply_id;
}

/* Those of @finding, or if that is NULL, of no device that was found. */
static void select_ids(const struct scan *scan, const struct finding *finding,
		       struct heard_ids *ids)
{
	*ids = (struct heard_ids){ 0 };
	for (const struct heard_id *heard = scan->heard.ids;
	     heard < scan->heard.ids + scan->heard.count; heard++) {
		const struct finding *sender = scan->findings;

		while (sender < scan->findings + scan->count && !is_sent_by(sender, heard->id))
			sender++;
		if (sender == (finding ? finding : scan->findings + scan->count))
			ids->ids[ids->count++] = *heard;
	}
	ids->has_more = !finding && scan->heard.has_more;
}

static void print_ids_as_json(const char *key, const struct heard_ids *ids)
{
	printf(", \"%s\": [", key);
	for (size_t i = 0; i < ids->count; i++)
		printf("%s\"%0*X\"", i ? ", " : "", ids->ids[i].id & CAN_EFF_FLAG ? 8 : 3,
		       ids->ids[i].id & CAN_EFF_MASK);
	putchar(']');
}

static void print_unknown(const struct heard_ids *ids, const char *interface)
{
	printf("heard, but not understood (identifier[length]):");
	for (size_t i = 0; i < ids->count; i++)
		printf("%s%0*X[%u]", i % IDS_ON_A_LINE ? " " : "\n  ",
		       ids->ids[i].id & CAN_EFF_FLAG ? 8 : 3, ids->ids[i].id & CAN_EFF_MASK,
		       ids->ids[i].length);
	printf("%s\n  # if a sensor sends these, find it in 'plumbline models', or give its DBC:\n"
	       "  # plumbline attach NAME --can %s --dbc FILE --map roll=SIGNAL,pitch=SIGNAL\n",
	       ids->has_more ? " and more" : "", interface);
}

static void print_text(const struct finding *finding, const struct advice *advice,
		       const struct heard_ids *ids)
{
	char sent[HEARD_TEXT_SIZE];
	const uint32_t *identity = finding->identity;
	char address[ADDRESS_TEXT_SIZE];

	printf("%s %s: ", finding->master->protocol,
	       is_unconfigured(finding) ? "without node id" :
					  address_text(finding->master, finding->address, address));
	if (finding->model)
		printf("%s (%s)", finding->model->description.device, finding->model->title);
	else
		printf("unknown model");
	if (finding->model && finding->device_name[0] &&
	    strcmp(finding->device_name, finding->model->title) != 0) {
		printf(", \"");
		print_escaped(stdout, finding->device_name);
		putchar('"');
	}
	if (state_name(finding->state))
		printf(", %s", state_name(finding->state));
	putchar('\n');
	if (finding->has_identity)
		printf("  vendor 0x%" PRIX32 ", product 0x%" PRIX32 ", revision 0x%" PRIX32
		       ", serial %" PRIu32 "\n",
		       identity[ID_VENDOR], identity[ID_PRODUCT], identity[ID_REVISION],
		       identity[ID_SERIAL]);
	if (finding->name)
		printf("  NAME 0x%016" PRIX64 ", manufacturer %u, function %u\n", finding->name,
		       NAME_MANUFACTURER(finding->name), NAME_FUNCTION(finding->name));
	if (ids->count && !(finding->model && finding->model->is_complete))
		printf("  sends %s\n", heard_ids_text(ids, sent));
	if (advice->note)
		printf("  # %s\n", advice->note);
	if (advice->command[0])
		printf("  %s\n", advice->command);
}

static void print_member(const char *key, const char *text)
{
	printf(", \"%s\": ", key);
	if (text && *text)
		print_json_string(stdout, text);
	else
		printf("null");
}

static void print_json(const struct finding *finding, const struct advice *advice,
		       const struct heard_ids *ids)
{
	const uint32_t *identity = finding->identity;

	printf("\n  {\"protocol\": \"%s\", \"address\": ", finding->master->protocol);
	if (is_unconfigured(finding))
		printf("null");
	else
		printf("%" PRIu32, finding->address);
	print_member("model", finding->model ? finding->model->description.device : NULL);
	print_member("device_name", finding->device_name);
	print_member("state", state_name(finding->state));
	if (finding->has_identity)
		printf(", \"vendor\": %" PRIu32 ", \"product\": %" PRIu32 ", \"revision\": %" PRIu32
		       ", \"serial\": %" PRIu32,
		       identity[ID_VENDOR], identity[ID_PRODUCT], identity[ID_REVISION],
		       identity[ID_SERIAL]);
	if (finding->name)
		printf(", \"j1939_name\": \"0x%016" PRIX64 "\"", finding->name);
	if (finding->master == request_master)
		printf(", \"reply_id\": %u", finding->reply_id);
	printf(", \"duplicate\": %s", finding->is_duplicate ? "true" : "false");
	print_member("command", advice->command);
	print_member("note", advice->note);
	print_ids_as_json("identifiers", ids);
	putchar('}');
}

void scan_report(const struct scan *scan, const struct bus *bus, bool json)
{
	uint32_t last_node_id = 0;
	struct heard_ids ids;
	char text[QUOTED_SIZE];
	const char *interface = quoted(bus->name, text);

	if (json) {
		printf("{\"passive\": %s", scan->passive ? "true" : "false");
		print_member("interface", bus->name);
		if (bus->bitrate_bps)
			printf(", \"bitrate\": %" PRIu32, bus->bitrate_bps);
		printf(", \"devices\": [");
	}
	for (size_t i = 0; i < scan->count; i++) {
		struct advice advice = advise(scan, &scan->findings[i], interface, &last_node_id);

		if (i)
			putchar(json ? ',' : '\n');
		select_ids(scan, &scan->findings[i], &ids);
		(json ? print_json : print_text)(&scan->findings[i], &advice, &ids);
	}
	select_ids(scan, NULL, &ids);
	if (json) {
		printf("\n]");
		print_ids_as_json("other_identifiers", &ids);
		printf("}\n");
	} else if (ids.count) {
		fputs(scan->count ? "\n" : "", stdout);
		print_unknown(&ids, interface);
	}
	if (!scan->count && ids.count)
		report("no sensor found on %s, which carries other traffic; see what was heard",
		       bus->name);
	else if (!scan->count)
		report("no sensor found on %s, which %s; 'plumbline doctor --can %s' checks the bus",
		       bus->name, scan->frames_heard ? "carries other traffic" : "is silent",
		       interface);
}
