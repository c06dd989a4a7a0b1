/* SPDX-License-Identifier: MIT */
/*
 * Writes a model file from a maker's DBC or EDS. "models --from" prints it, and --dbc and --eds
 * read it back, so both take one path.
 */
#ifndef FORMAT_MODEL_DRAFT_H
#define FORMAT_MODEL_DRAFT_H

#include "format/dbc_reader.h"
#include "format/eds_reader.h"
#include "model/named_sensor.h"

struct draft_request {
	const char *map; /* as --map has it; NULL to have signals suggested */
	const char *valid; /* as --valid has it, or NULL */
	enum model_axes axes;
	uint32_t address; /* or ADDRESS_ANY */
	bool is_for_user; /* who is to complete it; otherwise it must work as it is */
};

/* Each returns an enum status, having reported what the file or the request lacks. */
int draft_from_dbc(FILE *stream, const struct dbc *dbc, const struct draft_request *request);
int draft_from_eds(FILE *stream, const struct eds *eds, const struct model_list *models,
		   const struct draft_request *request);

/* The model that the file is for by its identity, or NULL. */
const struct model *model_of_eds(const struct model_list *models, const struct eds *eds);

#endif
