/* SPDX-License-Identifier: MIT */
/* The GEMAC Motus, with each of its three interfaces. */
#ifndef PERSONALITY_GEMAC_GEMAC_H
#define PERSONALITY_GEMAC_GEMAC_H

#include "personality/personality.h"

extern const struct personality gemac_canopen_personality;
extern const struct personality gemac_can_personality;
extern const struct personality gemac_j1939_personality;

#endif
