// SPDX-License-Identifier: MIT
#include "cli/attach/request.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "model/protocol.h"

#define CANOPEN BIT(0)
#define J1939 BIT(1)
#define REQUESTS BIT(2) /* a protocol of requests and replies */
#define SIGNALS BIT(3)
#define ANY (CANOPEN | J1939 | REQUESTS | SIGNALS)

static const struct {
	const char *attribute;
	unsigned int protocols; /* that it has an effect on */
} uses[REQUEST_OPTIONS] = {
	[REQUEST_CAN] = { "interface", ANY },
	[REQUEST_PROTOCOL] = { "protocol", ANY },
	[REQUEST_ADDRESS] = { "address", ANY },
	[REQUEST_PASSIVE] = { "passive", ANY },
	[REQUEST_WAIT] = { NULL, ANY },
	[REQUEST_PATIENCE] = { NULL, ANY },
	[REQUEST_MODE] = { "mode", CANOPEN | REQUESTS },
	[REQUEST_RATE] = { "rate_millihz", ANY & ~SIGNALS },
	[REQUEST_LOW_PASS] = { "low_pass_millihz", ANY & ~SIGNALS },
	[REQUEST_TIMEOUT] = { "timeout_ms", ANY },
	[REQUEST_STUCK] = { "stuck_ms", ANY },
	[REQUEST_WINDOW] = { "window_us", ANY },
	[REQUEST_INVERT] = { "invert", ANY },
	[REQUEST_MOUNT_MATRIX] = { "mount_matrix", ANY },
	[REQUEST_SYNC_ID] = { "sync_id", CANOPEN | REQUESTS },
	[REQUEST_TPDO1] = { "tpdo1", CANOPEN },
	[REQUEST_TPDO2] = { "tpdo2", CANOPEN },
	[REQUEST_TPDO3] = { "tpdo3", CANOPEN },
	[REQUEST_TPDO4] = { "tpdo4", CANOPEN },
	[REQUEST_RESOLUTION] = { "resolution", CANOPEN },
	[REQUEST_VENDOR_ID] = { "vendor_id", CANOPEN },
	[REQUEST_PRODUCT_CODE] = { "product_code", CANOPEN },
	[REQUEST_UNSIGNED_ANGLES] = { "unsigned_angles", CANOPEN },
	[REQUEST_J1939_NAME] = { "j1939_name", J1939 },
	[REQUEST_AXIS_ORDER] = { "axis_order", J1939 },
	[REQUEST_LISTEN] = { "listen_ms", J1939 | REQUESTS },
	[REQUEST_REPLY_ID] = { "reply_id", REQUESTS },
	[REQUEST_EXTENDED] = { "extended", REQUESTS },
	[REQUEST_MODEL] = { "model", ANY },
};

static unsigned int kind_of(const struct protocol *protocol)
{
	if (protocol->has_reply_id)
		return REQUESTS;
	if (!strcmp(protocol->name, "canopen"))
		return CANOPEN;
	return !strcmp(protocol->name, "j1939") ? J1939 : SIGNALS;
}

const char *request_attribute(enum request_option option)
{
	return uses[option].attribute;
}

void request_suggest(struct request *request, enum request_option option, const char *text)
{
	if (!request_has(request, option))
		snprintf(request->text[option], REQUEST_TEXT_SIZE, "%s", text);
}

void request_suggest_number(struct request *request, enum request_option option, uint32_t number)
{
	if (!request_has(request, option))
		sprintf(request->text[option], "%" PRIu32, number);
}

int request_set_name(struct request *request, const char *name, const char *place)
{
	size_t length = 0;

	while (isalnum((unsigned char)name[length]) ||
	       (name[length] && strchr("_.-", name[length])))
		length++;
	if (!length || name[length] || length >= sizeof(request->name) || name[0] == '.')
		return bad_input(
			"%s'%s' cannot be a name: use up to 63 letters, digits, '_', '-' and '.'",
			place, name);
	memcpy(request->name, name, length + 1);
	return STATUS_OK;
}

bool request_gives_model(const struct request *request)
{
	for (int option = REQUEST_TPDO1; option <= REQUEST_TPDO4; option++)
		if (request_has(request, option))
			return true;
	return request_has(request, REQUEST_MODEL) ||
	       (request_has(request, REQUEST_PRODUCT_CODE) && !request->choice.eds) ||
	       *request->description;
}

static int check_address(const struct request *request, const struct protocol *protocol,
			 const char *place)
{
	long long address = strtoll(request->text[REQUEST_ADDRESS], NULL, 10);

	if (!request_has(request, REQUEST_ADDRESS))
		return request_has(request, REQUEST_J1939_NAME) || kind_of(protocol) == SIGNALS ?
			       STATUS_OK :
			       bad_input("%s--address is missing; 'plumbline scan' finds it",
					 place);
	if (address < protocol->address_min || address > protocol->address_max)
		return bad_input("%s--address: %s takes %u to %u, not %lld", place, protocol->name,
				 protocol->address_min, protocol->address_max, address);
	return STATUS_OK;
}

static int check_passive(const struct request *request, const struct protocol *protocol,
			 const char *place)
{
	if (!request_is_set(request, REQUEST_PASSIVE))
		return STATUS_OK;
	if (request_has(request, REQUEST_RATE) || request_has(request, REQUEST_LOW_PASS))
		return bad_input("%s--passive sends nothing, so it cannot set --rate or --low-pass",
				 place);
	if (kind_of(protocol) != CANOPEN)
		return STATUS_OK;
	if (!strcmp(request->text[REQUEST_MODE], "polled"))
		return bad_input("%s--passive sends nothing, so it cannot poll", place);
	if (!request_gives_model(request))
		return bad_input(
			"%s--passive cannot ask a CANopen sensor what it sends: give --model, --eds or --tpdo1",
			place);
	return STATUS_OK;
}

int request_finish(struct request *request, const char *place)
{
	const struct protocol *protocol;
	int status;

	if (!request_has(request, REQUEST_CAN))
		return bad_input("%s--can is missing; see 'plumbline attach --help'", place);
	status = request_take_choice(request, place);
	if (status)
		return status;

	protocol = protocol_find(request->text[REQUEST_PROTOCOL]);
	if (!protocol)
		return bad_input("%s--protocol is missing; give it, or --model, --eds or --dbc",
				 place);
	if (kind_of(protocol) == SIGNALS && !request_gives_model(request))
		return bad_input("%sthe protocol 'signals' needs --model or --dbc", place);
	for (int i = 0; i < REQUEST_MODEL; i++)
		if (request_has(request, i) && !(uses[i].protocols & kind_of(protocol)))
			return bad_input("%s--%s does not apply to %s", place,
					 request_options[i].name, protocol->name);

	status = check_address(request, protocol, place);
	return status ? status : check_passive(request, protocol, place);
}
