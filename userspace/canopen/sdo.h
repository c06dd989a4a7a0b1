/* SPDX-License-Identifier: MIT */
/* Shared by the two halves of the SDO server, sdo.c and sdo_block.c. */
#ifndef CANOPEN_SDO_H
#define CANOPEN_SDO_H

#include "canopen/services.h"

#define CO_SEGMENT_BYTES 7U

/* From a step of a transfer, in place of an abort code: the frame lacks bytes that it needs. */
#define CO_FRAME_TOO_SHORT 1

enum co_sdo_phase {
	CO_SDO_IDLE,
	CO_SDO_UPLOAD,
	CO_SDO_DOWNLOAD,
	CO_SDO_BLOCK_UPLOAD_START,
	CO_SDO_BLOCK_UPLOAD,
	CO_SDO_BLOCK_UPLOAD_END,
	CO_SDO_BLOCK_DOWNLOAD,
	CO_SDO_BLOCK_DOWNLOAD_END,
};

/* The command byte, and the other seven in little-endian order. */
void co_sdo_reply(const struct co_node *node, unsigned int command, uint64_t rest);
/* The same, with the transfer's index and sub-index before @data. */
void co_sdo_reply_initiate(const struct co_node *node, unsigned int command, uint32_t data);
void co_sdo_await(struct co_node *node, enum co_sdo_phase phase);
/* Of an upload. */
const uint8_t *co_sdo_data(const struct co_sdo *sdo);

/* These return 0 or an abort code. The first two begin a transfer of the object in @frame. */
uint32_t co_sdo_open_upload(struct co_node *node, const struct can_frame *frame);
uint32_t co_sdo_open_download(struct co_node *node, const struct can_frame *frame, bool has_size,
			      uint32_t size);
/* Takes the object's present value for an upload. */
uint32_t co_sdo_sample(struct co_node *node);
void co_sdo_answer_upload(struct co_node *node);
/* Writes the sdo->done bytes that have come. */
uint32_t co_sdo_commit(struct co_node *node);

uint32_t co_sdo_block_upload(struct co_node *node, const struct can_frame *frame);
uint32_t co_sdo_block_download(struct co_node *node, const struct can_frame *frame);
bool co_sdo_is_block_segment(unsigned int command);
uint32_t co_sdo_block_segment(struct co_node *node, const struct can_frame *frame);

#endif
