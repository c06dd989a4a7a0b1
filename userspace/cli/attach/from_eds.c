// SPDX-License-Identifier: MIT
/* Takes a sensor's mapping, resolution and identity from its EDS or DCF. */
#include <inttypes.h>
#include <stdlib.h>

#include "cli/attach/request.h"
#include "format/eds_reader.h"
#include "format/model_library.h"

#define TPDOS (REQUEST_TPDO4 - REQUEST_TPDO1 + 1)
#define TYPE_SYNC_MAX 240
#define COB_ID_EXTENDED BIT(29)

static void suggest_number(struct request *request, enum request_option option, uint32_t number)
{
	if (number)
		request_suggest_number(request, option, number);
}

static int take_mapping(struct request *request, const struct eds *eds, unsigned int node_id)
{
	bool any = false, all_synchronous = true;

	for (unsigned int n = 0; n < TPDOS; n++) {
		char text[REQUEST_TEXT_SIZE], *end = text;
		struct eds_tpdo tpdo;
		int status = eds_tpdo(eds, n, node_id, &tpdo);

		if (status)
			return status;
		if (!tpdo.enabled)
			continue;
		end += sprintf(end, "0x%" PRIx32, tpdo.cob_id);
		for (unsigned int i = 0; i < tpdo.count; i++)
			end += sprintf(end, " 0x%08" PRIx32, tpdo.mapping[i]);
		request_suggest(request, REQUEST_TPDO1 + n, text);
		any = true;
		all_synchronous &= tpdo.transmission_type <= TYPE_SYNC_MAX;
	}
	if (!request_is_set(request, REQUEST_PASSIVE))
		return STATUS_OK;
	if (!any && !request_gives_model(request))
		return bad_input(
			"%s: none of TPDO1 to TPDO4 is enabled; give the mapping with --tpdo1",
			eds->path);
	if (any && all_synchronous)
		request_suggest(request, REQUEST_MODE, "sync");
	return STATUS_OK;
}

static int take_all(struct request *request, const struct eds *eds)
{
	const struct model *known = model_of_eds(model_library(), eds);
	unsigned int node_id;
	int64_t number;

	suggest_number(request, REQUEST_ADDRESS, eds->node_id);
	node_id = (unsigned int)strtoul(request->text[REQUEST_ADDRESS], NULL, 10);
	/* The check of the address has the message for that. */
	if (node_id < 1 || node_id > 127)
		return STATUS_OK;

	suggest_number(request, REQUEST_VENDOR_ID, eds->vendor_id);
	suggest_number(request, REQUEST_PRODUCT_CODE, eds->product_code);
	if (known && known->is_shipped && !*request->description)
		request_suggest(request, REQUEST_MODEL, known->description.name);
	if (eds_number(eds, 0x6000, 0, node_id, &number) && number > 0 && number <= UINT16_MAX)
		suggest_number(request, REQUEST_RESOLUTION, (uint32_t)number);
	if (eds_number(eds, 0x1005, 0, node_id, &number))
		suggest_number(request, REQUEST_SYNC_ID,
			       (uint32_t)number & (2 * COB_ID_EXTENDED - 1));
	return take_mapping(request, eds, node_id);
}

int request_read_eds(struct request *request)
{
	struct eds eds;
	int status = eds_read(&eds, request->choice.eds);

	if (status)
		return status;
	status = take_all(request, &eds);
	eds_free(&eds);
	return status;
}

int request_explain_eds(const struct request *request)
{
	struct eds eds;
	int status = eds_read(&eds, request->choice.eds);

	if (status)
		return status;
	status = eds_require_inclinometer(&eds);
	if (status)
		report("to read its maker's own objects, give them with --map, or complete the model that "
		       "'plumbline models --from %s' drafts",
		       eds.path);
	if (!status && !request_has(request, REQUEST_RESOLUTION))
		status = bad_input("%s does not state object 6000h; give --resolution", eds.path);
	if (!status)
		status = bad_input(
			"%s maps no slope to TPDO1 to TPDO4; give the mapping with --tpdo1",
			eds.path);
	eds_free(&eds);
	return status;
}
