// SPDX-License-Identifier: MIT
#include <errno.h>
#include <pwd.h>
#include <string.h>

#include "cli/status/survey.h"
#include "os/report.h"
#include "os/status_socket.h"

struct search {
	facts_visitor *visit;
	void *context;
	struct facts answer, facts;
};

static void ask(void *context, const char *name)
{
	struct search *search = context;
	struct facts *answer = &search->answer, *facts = &search->facts;
	const struct passwd *user;
	struct status_peer peer;
	ssize_t size = status_socket_ask(name, answer->bytes, sizeof(answer->bytes), &peer);

	/* It has ended since it was listed. */
	if (size == -ECONNREFUSED || size == -ECONNRESET)
		return;
	/* Any process can take such a name, so the kernel's word on who it is comes first. */
	facts->used = 0;
	facts_add_count(facts, "pid", (uint64_t)peer.pid);
	user = peer.uid < 0 ? NULL : getpwuid((uid_t)peer.uid);
	facts_add_text(facts, "user", user ? user->pw_name : NULL);
	answer->used = size > 0 ? (size_t)size : 0;
	if (answer->used && answer->used <= sizeof(facts->bytes) - facts->used &&
	    facts_are_sound(answer)) {
		memcpy(facts->bytes + facts->used, answer->bytes, answer->used);
		facts->used += answer->used;
	} else {
		facts_add_text(facts, "state", "unknown");
		facts_add_text(facts, "reason", size < 0 ? "no-answer" : "bad-answer");
	}
	search->visit(search->context, facts);
}

int survey_daemons(facts_visitor *visit, void *context)
{
	struct search search = { .visit = visit, .context = context };
	int error = status_socket_for_each(ask, &search);

	return error ? fail("cannot look for daemons in /proc/net/unix: %s", strerror(-error)) :
		       STATUS_OK;
}
