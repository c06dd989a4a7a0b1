// SPDX-License-Identifier: GPL-2.0-only
#include "lib/script.h"

#include <string.h>
#include <unistd.h>

static void send_list(int fd, const char *list)
{
	while (list && *list) {
		int length = (int)strcspn(list, ",");

		bus_send(fd, "%.*s", length, list);
		list += length;
		list += strspn(list, ", ");
	}
}

static void answer(struct script *script, const struct can_frame *frame)
{
	script->heard++;
	for (const struct script_rule *rule = script->rules; rule && rule->request; rule++) {
		struct can_frame request = bus_frame(rule->request);

		if (frame->can_id == request.can_id && frame->len >= request.len &&
		    !memcmp(frame->data, request.data, request.len)) {
			send_list(script->fd, rule->replies);
			return;
		}
	}
}

static void *run(void *context)
{
	struct script *script = context;
	int64_t due_ms = now_ms();
	struct can_frame frame;

	while (script->running) {
		int64_t left_ms = due_ms - now_ms();

		if (left_ms <= 0) {
			pthread_mutex_lock(&script->mutex);
			send_list(script->fd, script->repeated);
			pthread_mutex_unlock(&script->mutex);
			due_ms = now_ms() + SCRIPT_PERIOD_MS;
		} else if (bus_receive(script->fd, &frame, (int)left_ms)) {
			answer(script, &frame);
		}
	}
	return NULL;
}

int script_start(struct script *script, const char *interface)
{
	*script = (struct script){ .fd = bus_open(interface), .mutex = PTHREAD_MUTEX_INITIALIZER };
	if (script->fd < 0)
		return script->fd;
	script->running = true;
	return -pthread_create(&script->thread, NULL, run, script);
}

void script_stop(struct script *script)
{
	if (!script->running)
		return;
	script->running = false;
	pthread_join(script->thread, NULL);
	close(script->fd);
}

void script_play(struct script *script, const char *once, const char *repeated)
{
	pthread_mutex_lock(&script->mutex);
	send_list(script->fd, once);
	script->repeated = repeated;
	pthread_mutex_unlock(&script->mutex);
}
