/* SPDX-License-Identifier: MIT */
/* What the readers of binary CAN logs keep between frames. All zeroes is the start. */
#ifndef FORMAT_CAN_LOG_BINARY_H
#define FORMAT_CAN_LOG_BINARY_H

#include <stdbool.h>
#include <stdint.h>
#include <zlib.h>

#define CAN_LOG_BUS_SIZE 32
#define PCAP_INTERFACES_MAX 64

struct blf_reader {
	bool has_header, has_inflater;
	bool is_lost; /* after damage, which has been counted */
	/* Of the container at hand. */
	bool is_deflated, has_more;
	uint32_t unread;
	uint8_t packed[4096], plain[4096];
	size_t plain_used, plain_size;
	z_stream inflater;
	/* For zlib's window and tables, so that a log needs no closing. */
	size_t arena_used;
	uint64_t arena[8192];
};

struct pcap_interface {
	uint16_t link_type;
	uint64_t ticks_per_s; /* 0 if that is out of range */
	int64_t offset_s;
	char name[CAN_LOG_BUS_SIZE];
};

struct pcap_reader {
	bool has_header, is_big_endian;
	unsigned int interface_count;
	struct pcap_interface interfaces[PCAP_INTERFACES_MAX];
};

#endif
