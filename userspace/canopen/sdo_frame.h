/* SPDX-License-Identifier: MIT */
/* The first byte of an SDO frame (CiA 301), outside block transfers. */
#ifndef CANOPEN_SDO_FRAME_H
#define CANOPEN_SDO_FRAME_H

#define SDO_COMMAND_MASK 0xe0
#define SDO_ABORT 0x80

/* From the client. */
#define SDO_DOWNLOAD_SEGMENT 0x00
#define SDO_DOWNLOAD 0x20
#define SDO_UPLOAD 0x40
#define SDO_UPLOAD_SEGMENT 0x60

/* From the server. */
#define SDO_UPLOAD_SEGMENT_REPLY 0x00
#define SDO_DOWNLOAD_SEGMENT_REPLY 0x20
#define SDO_UPLOAD_REPLY 0x40
#define SDO_DOWNLOAD_REPLY 0x60

/* In the frame that opens a transfer. */
#define SDO_SIZE_STATED 0x01
#define SDO_EXPEDITED 0x02

/* In a segment. */
#define SDO_LAST_SEGMENT 0x01
#define SDO_TOGGLE 0x10

#endif
