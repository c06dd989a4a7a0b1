/* SPDX-License-Identifier: MIT */
#ifndef COMMISSION_GEMAC_MASTER_H
#define COMMISSION_GEMAC_MASTER_H

#include "commission/sensor.h"

/* An 11-bit identifier, or a 29-bit one with bit 31 set. */
bool gemac_is_identifier(uint32_t id);

/* True for a boot-up or alive frame, which names the sensor's address. */
bool gemac_parse_alive(const struct can_frame *frame, uint32_t *address);

#endif
