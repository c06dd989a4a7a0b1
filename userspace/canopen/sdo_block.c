// SPDX-License-Identifier: MIT
/* SDO block transfers. No writable object is longer than four bytes, so one segment holds it. */
#include <string.h>

#include "canopen/sdo.h"

#define BLOCK_SIZE_MAX 127
/* Small, so that no segment's number looks like the start of a new request. */
#define DOWNLOAD_BLOCK_SIZE 16
#define NUMBER_MASK 0x7f
#define LAST_SEGMENT 0x80

#define HAS_SIZE 0x02
#define USES_CRC 0x04

enum subcommand {
	INITIATE,
	END,
	ACKNOWLEDGE,
	START,
};

#define REPLY_DOWNLOAD 0xa0
#define REPLY_UPLOAD 0xc0

/* CRC-16/XMODEM */
static uint16_t crc_of(const uint8_t *bytes, unsigned int size)
{
	uint16_t crc = 0;

	for (unsigned int i = 0; i < size; i++) {
		crc ^= (uint16_t)(bytes[i] << 8);
		for (int bit = 0; bit < 8; bit++)
			crc = (uint16_t)(crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0));
	}
	return crc;
}

static uint32_t set_block_size(struct co_sdo *sdo, unsigned int block_size)
{
	sdo->block_size = block_size;
	return block_size >= 1 && block_size <= BLOCK_SIZE_MAX ? 0 : CO_ABORT_BLOCK_SIZE;
}

static uint32_t initiate_upload(struct co_node *node, const struct can_frame *frame)
{
	struct co_sdo *sdo = &node->sdo;
	uint32_t code = frame->len < 6 ? CO_FRAME_TOO_SHORT : co_sdo_open_upload(node, frame);

	if (!code)
		code = set_block_size(sdo, frame->data[4]);
	if (code)
		return code;
	/* The client's threshold for a switch to the ordinary protocol. */
	if (sdo->size <= frame->data[5]) {
		co_sdo_answer_upload(node);
		return 0;
	}
	sdo->uses_crc = frame->data[0] & USES_CRC;
	co_sdo_reply_initiate(node, REPLY_UPLOAD | USES_CRC | HAS_SIZE, sdo->size);
	co_sdo_await(node, CO_SDO_BLOCK_UPLOAD_START);
	return 0;
}

/*
 * Sends from the last byte that was acknowledged. A number fits one segment, and is
 * taken anew each time: the client can draw a transfer out for as long as it likes.
 */
static uint32_t send_block(struct co_node *node)
{
	struct co_sdo *sdo = &node->sdo;
	unsigned int position = sdo->done;
	uint32_t code = co_sdo_sample(node);

	if (code)
		return code;
	sdo->segments_sent = 0;
	while (position < sdo->size && sdo->segments_sent < sdo->block_size) {
		bool last = sdo->size - position <= CO_SEGMENT_BYTES;
		unsigned int count = last ? sdo->size - position : CO_SEGMENT_BYTES;

		co_sdo_reply(node, ++sdo->segments_sent | (last ? LAST_SEGMENT : 0),
			     get_le(co_sdo_data(sdo) + position, count));
		position += count;
	}
	co_sdo_await(node, CO_SDO_BLOCK_UPLOAD);
	return 0;
}

static uint32_t acknowledge_upload(struct co_node *node, const struct can_frame *frame)
{
	struct co_sdo *sdo = &node->sdo;
	uint32_t code;

	if (frame->len < 3)
		return CO_FRAME_TOO_SHORT;
	if (frame->data[1] > sdo->segments_sent)
		return CO_ABORT_SEQUENCE;
	if (sdo->object->flags & node->missing)
		return CO_ABORT_NO_DATA;
	sdo->done += frame->data[1] * CO_SEGMENT_BYTES;
	if (sdo->done >= sdo->size) {
		co_sdo_reply(node, REPLY_UPLOAD | (sdo->done - sdo->size) << 2 | END,
			     sdo->uses_crc ? crc_of(co_sdo_data(sdo), sdo->size) : 0);
		co_sdo_await(node, CO_SDO_BLOCK_UPLOAD_END);
		return 0;
	}
	code = set_block_size(sdo, frame->data[2]);
	return code ? code : send_block(node);
}

uint32_t co_sdo_block_upload(struct co_node *node, const struct can_frame *frame)
{
	enum subcommand subcommand = frame->data[0] & 3;
	int phase = node->sdo.phase;

	if (subcommand == INITIATE)
		return initiate_upload(node, frame);
	if (subcommand == ACKNOWLEDGE && phase == CO_SDO_BLOCK_UPLOAD)
		return acknowledge_upload(node, frame);
	if (subcommand == START && phase == CO_SDO_BLOCK_UPLOAD_START)
		return send_block(node);
	if (subcommand != END || phase != CO_SDO_BLOCK_UPLOAD_END)
		return CO_ABORT_COMMAND;
	co_sdo_cancel(node);
	return 0;
}

static uint32_t initiate_download(struct co_node *node, const struct can_frame *frame)
{
	bool has_size = frame->data[0] & HAS_SIZE;
	uint32_t code;

	if (has_size && frame->len < 8)
		return CO_FRAME_TOO_SHORT;
	code = co_sdo_open_download(node, frame, has_size,
				    has_size ? (uint32_t)get_le(frame->data + 4, 4) : 0);
	if (code)
		return code;
	node->sdo.uses_crc = frame->data[0] & USES_CRC;
	co_sdo_reply_initiate(node, REPLY_DOWNLOAD | USES_CRC, DOWNLOAD_BLOCK_SIZE);
	co_sdo_await(node, CO_SDO_BLOCK_DOWNLOAD);
	return 0;
}

bool co_sdo_is_block_segment(unsigned int command)
{
	/* 80h is the client's abort. */
	return command != LAST_SEGMENT && (command & NUMBER_MASK) < 0x20;
}

uint32_t co_sdo_block_segment(struct co_node *node, const struct can_frame *frame)
{
	struct co_sdo *sdo = &node->sdo;
	unsigned int number = frame->data[0] & NUMBER_MASK;
	bool last = frame->data[0] & LAST_SEGMENT;

	if (frame->len < 8)
		return CO_FRAME_TOO_SHORT;
	if (!number || number > DOWNLOAD_BLOCK_SIZE)
		return CO_ABORT_SEQUENCE;
	if (number == 1 && !last)
		return CO_ABORT_TOO_LONG;
	memcpy(sdo->number, frame->data + 1, sizeof(sdo->number));
	/* If the first segment went missing, acknowledging none has the block sent again. */
	if (last || number == DOWNLOAD_BLOCK_SIZE)
		co_sdo_reply(node, REPLY_DOWNLOAD | ACKNOWLEDGE,
			     (number == 1) | DOWNLOAD_BLOCK_SIZE << 8);
	co_sdo_await(node, number == 1 ? CO_SDO_BLOCK_DOWNLOAD_END : CO_SDO_BLOCK_DOWNLOAD);
	return 0;
}

static uint32_t end_download(struct co_node *node, const struct can_frame *frame)
{
	struct co_sdo *sdo = &node->sdo;
	uint32_t code;

	if (sdo->phase != CO_SDO_BLOCK_DOWNLOAD_END)
		return CO_ABORT_COMMAND;
	if (sdo->uses_crc && frame->len < 3)
		return CO_FRAME_TOO_SHORT;
	sdo->done = CO_SEGMENT_BYTES - (frame->data[0] >> 2 & 7);
	if (sdo->done > sizeof(sdo->number))
		return CO_ABORT_TOO_LONG;
	if (sdo->uses_crc && get_le(frame->data + 1, 2) != crc_of(sdo->number, sdo->done))
		return CO_ABORT_CRC;
	code = co_sdo_commit(node);
	if (code)
		return code;
	co_sdo_reply(node, REPLY_DOWNLOAD | END, 0);
	co_sdo_cancel(node);
	return 0;
}

uint32_t co_sdo_block_download(struct co_node *node, const struct can_frame *frame)
{
	return frame->data[0] & END ? end_download(node, frame) : initiate_download(node, frame);
}
