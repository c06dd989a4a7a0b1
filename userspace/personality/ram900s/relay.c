// SPDX-License-Identifier: MIT
#include "personality/ram900s/relay.h"

#include "base/clock.h"

/* Two rising edges within the window release the relay for a moment. */
#define TEST_WINDOW_NS (2 * NS_PER_S)
#define TEST_RELEASE_NS NS_PER_S

void ram900s_relay_init(struct ram900s_relay *relay, struct ram900s_relay_limits limits)
{
	*relay = (struct ram900s_relay){
		.limits = limits,
		.crossed_ns = TIME_NEVER,
		.first_edge_ns = TIME_NEVER,
		.test_end_ns = TIME_NEVER,
	};
}

void ram900s_relay_update(struct ram900s_relay *relay, int64_t level_ug, int64_t now_ns)
{
	const struct ram900s_relay_limits *limits = &relay->limits;
	bool crossed = relay->tripped ? level_ug < limits->recover_ug : level_ug >= limits->trip_ug;

	relay->has_level = true;
	relay->crossed_ns = crossed ? earliest(relay->crossed_ns, now_ns) : TIME_NEVER;
	if (!crossed)
		return;
	if (now_ns - relay->crossed_ns >= (relay->tripped ? limits->recover_ns : limits->trip_ns)) {
		relay->tripped = !relay->tripped;
		relay->crossed_ns = TIME_NEVER;
	}
}

void ram900s_relay_fail(struct ram900s_relay *relay)
{
	relay->tripped = true;
	relay->crossed_ns = TIME_NEVER;
}

void ram900s_relay_test_input(struct ram900s_relay *relay, bool high, int64_t now_ns)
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

int64_t ram900s_relay_poll(struct ram900s_relay *relay, int64_t now_ns)
{
	if (now_ns >= relay->test_end_ns)
		relay->test_end_ns = TIME_NEVER;
	return relay->test_end_ns;
}

bool ram900s_relay_is_energised(const struct ram900s_relay *relay)
{
	return relay->has_level && !relay->tripped && relay->test_end_ns == TIME_NEVER;
}
