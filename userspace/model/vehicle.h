/* SPDX-License-Identifier: MIT */
/* The vehicle's own J1939 messages with speed and heading, as readings. */
#ifndef MODEL_VEHICLE_H
#define MODEL_VEHICLE_H

#include "model/reading.h"

enum decode_result vehicle_take(const struct can_frame *frame, struct reading *reading);

#endif
