// SPDX-License-Identifier: MIT
#include "personality/relay.h"

#include "base/clock.h"

/* Two rising edges within the window release the relay for a moment. */
#define TEST_WINDOW_NS (2 * NS_PER_S)
#define TEST_RELEASE_NS NS_PER_S

void relay_init(struct relay *relay, struct relay_limits limits)
{
	*relay = (struct relay){
		.limits = limits,
		.crossed_ns = TIME_NEVER,
		.first_edge_ns = TIME_NEVER,
		.test_end_ns = TIME_NEVER,
	};
}

void relay_update(struct relay *relay, int64_t level, int64_t now_ns)
{
	const struct relay_limits *limits = &relay->limits;
	bool crossed = relay->tripped ? level < limits->recover_level : level >= limits->trip_level;

	/* The trigger time rides out a bump. It is no reason to energise beyond the limit. */
	if (!relay->has_level && crossed && !relay->tripped) {
		relay_fail(relay);
		crossed = false;
	}
	relay->has_level = true;
	relay->crossed_ns = crossed ? earliest(relay->crossed_ns, now_ns) : TIME_NEVER;
	if (!crossed)
		return;
	if (now_ns - relay->crossed_ns >= (relay->tripped ? limits->recover_ns : limits->trip_ns)) {
		relay->tripped = !relay->tripped;
		relay->crossed_ns = TIME_NEVER;
	}
}

void relay_fail(struct relay *relay)
{
	relay->tripped = true;
	relay->crossed_ns = TIME_NEVER;
}

void relay_test_input(struct relay *relay, bool high, int64_t now_ns)
{
	bool rose = high && !relay->test_high;

	relay->test_high = high;
	if (!rose)
		return;
	if (relay->first_edge_ns == TIME_NEVER || now_ns - relay->first_edge_ns > TEST_WINDOW_NS) {
		relay->first_edge_ns = now_ns;
	} else {
		relay->first_edge_ns = TIME_NEVER;
		relay->test_end_ns = now_ns + TEST_RELEASE_NS;
	}
}

int64_t relay_poll(struct relay *relay, int64_t now_ns)
{
	if (now_ns >= relay->test_end_ns)
		relay->test_end_ns = TIME_NEVER;
	return relay->test_end_ns;
}

bool relay_is_energised(const struct relay *relay)
{
	return relay->has_level && !relay->tripped && relay->test_end_ns == TIME_NEVER;
}
