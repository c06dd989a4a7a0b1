// SPDX-License-Identifier: MIT
/*
 * The SDO server: expedited and segmented transfers; sdo_block.c has the rest.
 *
 * A new request replaces an unfinished transfer. CiA 301 asks for eight bytes in
 * every frame, but old masters do not pad, so a frame needs only those it uses.
 */
#include "canopen/sdo.h"

#include <endian.h>
#include <string.h>

/* Long enough for a master that takes one step a second. */
#define TIMEOUT_NS (1500 * NS_PER_MS)

#define HEADER_BYTES 4U

/* The top three bits of a request. */
enum request {
	REQUEST_DOWNLOAD_SEGMENT,
	REQUEST_DOWNLOAD,
	REQUEST_UPLOAD,
	REQUEST_UPLOAD_SEGMENT,
	REQUEST_ABORT,
	REQUEST_BLOCK_UPLOAD,
	REQUEST_BLOCK_DOWNLOAD,
};

#define REPLY_UPLOAD_SEGMENT 0x00
#define REPLY_DOWNLOAD_SEGMENT 0x20
#define REPLY_UPLOAD 0x40
#define REPLY_DOWNLOAD 0x60
#define REPLY_ABORT 0x80

#define HAS_SIZE 0x01
#define EXPEDITED 0x02
#define LAST_SEGMENT 0x01
#define TOGGLE 0x10

static uint32_t address_of(const struct co_object *object)
{
	return object->index | (uint32_t)object->sub << 16;
}

void co_sdo_reply(const struct co_node *node, unsigned int command, uint64_t rest)
{
	co_send(node, CO_SDO_REPLY_BASE + node->id, 8, command | rest << 8);
}

void co_sdo_reply_initiate(const struct co_node *node, unsigned int command, uint32_t data)
{
	co_sdo_reply(node, command, address_of(node->sdo.object) | (uint64_t)data << 24);
}

void co_sdo_await(struct co_node *node, enum co_sdo_phase phase)
{
	node->sdo.phase = phase;
	node->due_ns[CO_TIMER_SDO] = node->now_ns + TIMEOUT_NS;
}

void co_sdo_cancel(struct co_node *node)
{
	node->sdo.phase = CO_SDO_IDLE;
	node->due_ns[CO_TIMER_SDO] = TIME_NEVER;
}

void co_sdo_due(struct co_node *node)
{
	co_sdo_reply_initiate(node, REPLY_ABORT, CO_ABORT_TIMEOUT);
	co_sdo_cancel(node);
}

const uint8_t *co_sdo_data(const struct co_sdo *sdo)
{
	return sdo->object->type == CO_TEXT ? (const uint8_t *)sdo->object->text : sdo->number;
}

static inline uint32_t open_transfer(struct co_node *node, const struct can_frame *frame)
{
	struct co_sdo *sdo = &node->sdo;
	unsigned int index;

	if (frame->len < HEADER_BYTES)
		return CO_FRAME_TOO_SHORT;
	co_sdo_cancel(node);
	index = frame->data[1] | frame->data[2] << 8;
	sdo->object = co_find(node->profile, index, frame->data[3]);
	if (!sdo->object)
		return co_has_index(node->profile, index) ? CO_ABORT_NO_SUB : CO_ABORT_NO_OBJECT;
	sdo->size = co_size(sdo->object);
	sdo->done = 0;
	sdo->toggle = false;
	return 0;
}

uint32_t co_sdo_sample(struct co_node *node)
{
	struct co_sdo *sdo = &node->sdo;
	uint32_t value;

	if (sdo->object->flags & node->missing)
		return CO_ABORT_NO_DATA;
	if (node->profile->refuses_empty_history && sdo->object->index == 0x1003 &&
	    sdo->object->sub > node->emcy.history_count)
		return CO_ABORT_NO_DATA;
	value = htole32(co_value(node, sdo->object));
	memcpy(sdo->number, &value, sizeof(sdo->number));
	return 0;
}

uint32_t co_sdo_open_upload(struct co_node *node, const struct can_frame *frame)
{
	uint32_t code = open_transfer(node, frame);

	return code ? code : co_sdo_sample(node);
}

void co_sdo_answer_upload(struct co_node *node)
{
	struct co_sdo *sdo = &node->sdo;
	unsigned int command = REPLY_UPLOAD | EXPEDITED;

	if (sdo->size > sizeof(sdo->number)) {
		co_sdo_reply_initiate(node, REPLY_UPLOAD | HAS_SIZE, sdo->size);
		co_sdo_await(node, CO_SDO_UPLOAD);
		return;
	}
	if (!(sdo->object->flags & CO_UNSIZED))
		command |= HAS_SIZE | (4 - sdo->size) << 2;
	co_sdo_reply_initiate(node, command, (uint32_t)get_le(co_sdo_data(sdo), sdo->size));
}

static uint32_t upload(struct co_node *node, const struct can_frame *frame)
{
	uint32_t code = co_sdo_open_upload(node, frame);

	if (!code)
		co_sdo_answer_upload(node);
	return code;
}

static uint32_t check_segment(const struct co_sdo *sdo, enum co_sdo_phase phase,
			      unsigned int command)
{
	if (sdo->phase != (int)phase)
		return CO_ABORT_COMMAND;
	return sdo->toggle == !!(command & TOGGLE) ? 0 : CO_ABORT_TOGGLE;
}

static void end_segment(struct co_node *node, bool last)
{
	node->sdo.toggle = !node->sdo.toggle;
	if (last)
		co_sdo_cancel(node);
	else
		co_sdo_await(node, node->sdo.phase);
}

static uint32_t upload_segment(struct co_node *node, unsigned int command)
{
	struct co_sdo *sdo = &node->sdo;
	uint32_t code = check_segment(sdo, CO_SDO_UPLOAD, command);
	bool last = sdo->size - sdo->done <= CO_SEGMENT_BYTES;
	unsigned int count = last ? sdo->size - sdo->done : CO_SEGMENT_BYTES;

	if (code)
		return code;
	command = REPLY_UPLOAD_SEGMENT | (command & TOGGLE) | (CO_SEGMENT_BYTES - count) << 1;
	co_sdo_reply(node, command | (last ? LAST_SEGMENT : 0),
		     get_le(co_sdo_data(sdo) + sdo->done, count));
	sdo->done += count;
	end_segment(node, last);
	return 0;
}

static uint32_t check_length(const struct co_sdo *sdo, uint32_t length)
{
	if (length == sdo->size || (length == 4 && sdo->object->flags & CO_TAKES_U32))
		return 0;
	return length > sdo->size ? CO_ABORT_TOO_LONG : CO_ABORT_TOO_SHORT;
}

uint32_t co_sdo_open_download(struct co_node *node, const struct can_frame *frame, bool has_size,
			      uint32_t size)
{
	struct co_sdo *sdo = &node->sdo;
	uint32_t code = open_transfer(node, frame);

	if (!code)
		code = co_check_write(node, sdo->object);
	if (!code && has_size)
		code = check_length(sdo, size);
	return code;
}

uint32_t co_sdo_commit(struct co_node *node)
{
	struct co_sdo *sdo = &node->sdo;
	uint32_t code = check_length(sdo, sdo->done);

	if (code)
		return code;
	if (get_le(sdo->number + sdo->size, sdo->done - sdo->size))
		return CO_ABORT_VALUE;
	code = co_write(node, sdo->object, sdo->number);
	if (!code)
		co_notify_written(node);
	return code;
}

static uint32_t download_expedited(struct co_node *node, const struct can_frame *frame)
{
	struct co_sdo *sdo = &node->sdo;
	bool has_size = frame->data[0] & HAS_SIZE;
	unsigned int size = 4 - (frame->data[0] >> 2 & 3);
	uint32_t code = co_sdo_open_download(node, frame, has_size, size);

	if (code)
		return code;
	sdo->done = has_size ? size : sdo->size;
	if (frame->len < HEADER_BYTES + sdo->done)
		return CO_FRAME_TOO_SHORT;
	memcpy(sdo->number, frame->data + HEADER_BYTES, sdo->done);
	code = co_sdo_commit(node);
	if (!code)
		co_sdo_reply_initiate(node, REPLY_DOWNLOAD, 0);
	return code;
}

static uint32_t download(struct co_node *node, const struct can_frame *frame)
{
	bool has_size = frame->data[0] & HAS_SIZE;
	uint32_t code;

	if (frame->data[0] & EXPEDITED)
		return download_expedited(node, frame);
	if (has_size && frame->len < 8)
		return CO_FRAME_TOO_SHORT;
	code = co_sdo_open_download(node, frame, has_size,
				    has_size ? (uint32_t)get_le(frame->data + HEADER_BYTES, 4) : 0);
	if (code)
		return code;
	co_sdo_reply_initiate(node, REPLY_DOWNLOAD, 0);
	co_sdo_await(node, CO_SDO_DOWNLOAD);
	return 0;
}

static uint32_t download_segment(struct co_node *node, const struct can_frame *frame)
{
	struct co_sdo *sdo = &node->sdo;
	unsigned int command = frame->data[0];
	unsigned int count = CO_SEGMENT_BYTES - (command >> 1 & 7);
	uint32_t code = check_segment(sdo, CO_SDO_DOWNLOAD, command);

	if (code)
		return code;
	if (frame->len < 1 + count)
		return CO_FRAME_TOO_SHORT;
	if (sdo->done + count > sizeof(sdo->number))
		return CO_ABORT_TOO_LONG;
	memcpy(sdo->number + sdo->done, frame->data + 1, count);
	sdo->done += count;
	code = command & LAST_SEGMENT ? co_sdo_commit(node) : 0;
	if (code)
		return code;
	co_sdo_reply(node, REPLY_DOWNLOAD_SEGMENT | (command & TOGGLE), 0);
	end_segment(node, command & LAST_SEGMENT);
	return 0;
}

static uint32_t step(struct co_node *node, const struct can_frame *frame)
{
	unsigned int command = frame->data[0];

	if (node->sdo.phase == CO_SDO_BLOCK_DOWNLOAD && co_sdo_is_block_segment(command))
		return co_sdo_block_segment(node, frame);
	switch (command >> 5) {
	case REQUEST_UPLOAD:
		return upload(node, frame);
	case REQUEST_UPLOAD_SEGMENT:
		return upload_segment(node, command);
	case REQUEST_DOWNLOAD:
		return download(node, frame);
	case REQUEST_DOWNLOAD_SEGMENT:
		return download_segment(node, frame);
	case REQUEST_ABORT:
		co_sdo_cancel(node);
		return 0;
	case REQUEST_BLOCK_UPLOAD:
		return co_has(node, CO_BLOCK_SDO) ? co_sdo_block_upload(node, frame) :
						    CO_ABORT_COMMAND;
	case REQUEST_BLOCK_DOWNLOAD:
		return co_has(node, CO_BLOCK_SDO) ? co_sdo_block_download(node, frame) :
						    CO_ABORT_COMMAND;
	default:
		return CO_ABORT_COMMAND;
	}
}

/* An abort names the transfer under way, or else whatever the request named. */
static void refuse(struct co_node *node, const struct can_frame *frame, uint32_t code)
{
	uint64_t address = frame->len < HEADER_BYTES ? 0 : get_le(frame->data + 1, 3);

	if (node->sdo.phase != CO_SDO_IDLE)
		address = address_of(node->sdo.object);
	co_sdo_reply(node, REPLY_ABORT, address | (uint64_t)code << 24);
	co_sdo_cancel(node);
}

void co_sdo_receive(struct co_node *node, const struct can_frame *frame)
{
	uint32_t code;

	if (!co_is_serving(node))
		return;
	code = frame->len ? step(node, frame) : CO_FRAME_TOO_SHORT;
	if (code == CO_FRAME_TOO_SHORT)
		node->dropped_frames++;
	else if (code)
		refuse(node, frame, code);
	if (node->reset_requested) {
		node->reset_requested = false;
		co_nmt_reset_node(node);
	}
}
