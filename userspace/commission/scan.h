/* SPDX-License-Identifier: MIT */
/* Finds the sensors on a bus: first by listening, then, if allowed, by asking. */
#ifndef COMMISSION_SCAN_H
#define COMMISSION_SCAN_H

#include "commission/sensor.h"
#include "model/heard_ids.h"

#define SCAN_FINDINGS_MAX 512

struct finding {
	const struct master *master;
	uint32_t address; /* 255 for a CANopen node that has no id */
	bool address_is_guessed;
	bool is_duplicate; /* more than one device answers there */
	const struct model *model; /* NULL if the device has not said what it is */
	bool has_identity;
	uint32_t identity[ID_WORDS];
	char device_name[64];
	int state; /* CANopen: NMT state, or STATE_UNKNOWN */
	uint64_t name; /* J1939: NAME, or 0 */
	canid_t reply_id; /* in a protocol of requests */
};

struct scan {
	/* What to do: */
	const struct master *only; /* NULL for all protocols */
	bool passive;
	int64_t listen_ns;
	uint32_t request_address; /* asked, beside those that are heard */

	/* What was found, by protocol and address: */
	unsigned long frames_heard;
	struct heard_ids heard;
	size_t count;
	struct finding findings[SCAN_FINDINGS_MAX];
};

/* Reads, and changes no setting and no NMT state. Returns an enum status; see bus->error too. */
int scan_run(struct scan *scan, struct bus *bus);

#endif
