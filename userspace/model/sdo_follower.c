// SPDX-License-Identifier: MIT
#include "model/sdo_follower.h"

#include "canopen/sdo_frame.h"

#define HEADER_BYTES 4U
#define VALUE_BYTES 4U

static uint32_t key_of(const struct can_frame *frame)
{
	return SETTINGS_KEY(get_le(frame->data + 1, 2), frame->data[3]);
}

static void add_bytes(struct sdo_follower *follower, const struct can_frame *frame,
		      unsigned int first, unsigned int count)
{
	if (first + count > frame->len)
		follower->pending = SDO_EVENT_NONE;
	for (unsigned int i = 0; follower->pending && i < count && follower->size < VALUE_BYTES;
	     i++)
		follower->object.value |= (uint32_t)frame->data[first + i] << 8 * follower->size++;
}

static void open_transfer(struct sdo_follower *follower, const struct can_frame *frame,
			  enum sdo_event event)
{
	*follower = (struct sdo_follower){ 0 };
	if (frame->len < HEADER_BYTES)
		return;
	follower->pending = event;
	follower->object.key = key_of(frame);
	follower->has_all_data = frame->data[0] & SDO_EXPEDITED;
	if (follower->has_all_data)
		add_bytes(follower, frame, HEADER_BYTES,
			  frame->data[0] & SDO_SIZE_STATED ? 4U - (frame->data[0] >> 2 & 3) :
							     frame->len - HEADER_BYTES);
}

static void add_segment(struct sdo_follower *follower, const struct can_frame *frame)
{
	add_bytes(follower, frame, 1, 7U - (frame->data[0] >> 1 & 7));
	follower->has_all_data = frame->data[0] & SDO_LAST_SEGMENT;
}

void sdo_follow_request(struct sdo_follower *follower, const struct can_frame *frame)
{
	unsigned int command = frame->len ? frame->data[0] & SDO_COMMAND_MASK : SDO_ABORT;

	if (command == SDO_DOWNLOAD)
		open_transfer(follower, frame, SDO_EVENT_WRITTEN);
	else if (command == SDO_DOWNLOAD_SEGMENT && follower->pending == SDO_EVENT_WRITTEN)
		add_segment(follower, frame);
	else if (command != SDO_UPLOAD_SEGMENT || follower->pending != SDO_EVENT_READ)
		follower->pending = SDO_EVENT_NONE;
}

static bool confirms_write(const struct sdo_follower *follower, const struct can_frame *frame,
			   unsigned int command)
{
	if (follower->pending != SDO_EVENT_WRITTEN)
		return false;
	return command == SDO_DOWNLOAD_SEGMENT_REPLY ||
	       (command == SDO_DOWNLOAD_REPLY && frame->len >= HEADER_BYTES &&
		key_of(frame) == follower->object.key);
}

enum sdo_event sdo_follow_reply(struct sdo_follower *follower, const struct can_frame *frame)
{
	unsigned int command = frame->len ? frame->data[0] & SDO_COMMAND_MASK : SDO_ABORT;
	enum sdo_event event;

	if (command == SDO_UPLOAD_REPLY)
		open_transfer(follower, frame, SDO_EVENT_READ);
	else if (command == SDO_UPLOAD_SEGMENT_REPLY && follower->pending == SDO_EVENT_READ)
		add_segment(follower, frame);
	else if (!confirms_write(follower, frame, command))
		follower->pending = SDO_EVENT_NONE;
	if (!follower->has_all_data)
		return SDO_EVENT_NONE;
	event = follower->size ? follower->pending : SDO_EVENT_NONE;
	follower->pending = SDO_EVENT_NONE;
	return event;
}
