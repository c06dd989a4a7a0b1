// SPDX-License-Identifier: MIT
#include "j1939/aiding.h"

#include "base/util.h"
#include "j1939/groups.h"

#define KMH_PER_MPS 3.6
/* Longer than the period of the slowest sender, a 1 Hz satellite receiver. */
#define STREAM_HOLD_NS (1200 * NS_PER_MS)
/* A bearing is usually the course over ground, which is noise at a crawl. */
#define BEARING_MIN_SPEED_MPS 2.0

enum speed_rank {
	RANK_NONE,
	RANK_VDS,
	RANK_CCVS,
	RANK_WHEEL,
	RANK_GROUND
};

void j1939_aiding_init(struct j1939_aiding *aiding, int speed_address, int heading_address)
{
	*aiding = (struct j1939_aiding){
		.speed = { .wanted_address = speed_address, .held_until_ns = INT64_MIN },
		.heading = { .wanted_address = heading_address, .held_until_ns = INT64_MIN },
	};
}

/* Whether a valid value from @source belongs to the stream, or takes it over. */
static bool follow(struct j1939_stream *stream, uint8_t source, unsigned int rank, int64_t now_ns)
{
	if (stream->wanted_address != J1939_AIDING_ANY && stream->wanted_address != source)
		return false;
	if (now_ns < stream->held_until_ns &&
	    (rank < stream->rank || (rank == stream->rank && source != stream->source)))
		return false;

	stream->source = source;
	stream->rank = rank;
	stream->held_until_ns = now_ns + STREAM_HOLD_NS;
	return true;
}

static bool read_kmh(const struct can_signal *signal, const struct can_frame *frame,
		     double *speed_mps)
{
	if (!j1939_signal_value(signal, frame, speed_mps))
		return false;
	*speed_mps /= KMH_PER_MPS;
	return true;
}

static bool read_machine_speed(const struct j1939_group *group, const struct can_frame *frame,
			       double *speed_mps)
{
	int64_t direction;

	if (!j1939_signal_value(&group->signals[MACHINE_SPEED], frame, speed_mps) ||
	    !can_signal_get(&group->signals[MACHINE_DIRECTION], frame, &direction))
		return false;
	if (direction == DIRECTION_REVERSE)
		*speed_mps = -*speed_mps;
	return direction != DIRECTION_ERROR;
}

static enum speed_rank read_speed(uint32_t pgn, const struct can_frame *frame, double *speed_mps)
{
	switch (pgn) {
	case PGN_GROUND_SPEED:
		return read_machine_speed(&j1939_ground_speed, frame, speed_mps) ? RANK_GROUND :
										   RANK_NONE;
	case PGN_WHEEL_SPEED:
		return read_machine_speed(&j1939_wheel_speed, frame, speed_mps) ? RANK_WHEEL :
										  RANK_NONE;
	case PGN_CCVS:
		return read_kmh(&j1939_ccvs.signals[CCVS_SPEED], frame, speed_mps) ? RANK_CCVS :
										     RANK_NONE;
	case PGN_VDS:
		return read_kmh(&j1939_vds.signals[VDS_SPEED], frame, speed_mps) ? RANK_VDS :
										   RANK_NONE;
	default:
		return RANK_NONE;
	}
}

/* A bearing with no speed beside it comes from a compass, and holds at rest too. */
static bool read_heading(const struct j1939_aiding *aiding, const struct can_frame *frame,
			 int64_t now_ns, double *heading_rad)
{
	bool reversing = aiding->reversing && now_ns < aiding->speed.held_until_ns;
	double bearing_deg, speed_mps;

	if (frame->len < 4 ||
	    !j1939_signal_value(&j1939_vds.signals[VDS_BEARING], frame, &bearing_deg) ||
	    bearing_deg > 360)
		return false;
	if (read_kmh(&j1939_vds.signals[VDS_SPEED], frame, &speed_mps) &&
	    (speed_mps < BEARING_MIN_SPEED_MPS || reversing))
		return false;
	*heading_rad = bearing_deg * RAD_PER_DEG;
	return true;
}

struct j1939_aid j1939_aiding_receive(struct j1939_aiding *aiding, const struct can_frame *frame,
				      int64_t now_ns)
{
	struct j1939_aid aid = { 0 };
	struct j1939_header header;
	enum speed_rank rank;

	if (!j1939_parse(frame, &header) || header.source > J1939_ADDRESS_MAX)
		return aid;

	rank = read_speed(header.pgn, frame, &aid.speed_mps);
	aid.has_speed = rank != RANK_NONE && follow(&aiding->speed, header.source, rank, now_ns);
	if (aid.has_speed)
		aiding->reversing = aid.speed_mps < 0;

	aid.has_heading = header.pgn == PGN_VDS &&
			  read_heading(aiding, frame, now_ns, &aid.heading_rad) &&
			  follow(&aiding->heading, header.source, RANK_VDS, now_ns);
	return aid;
}
