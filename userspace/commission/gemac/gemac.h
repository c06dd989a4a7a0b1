/* SPDX-License-Identifier: MIT */
/* The two protocols of the GEMAC Motus IB that are its own. */
#ifndef COMMISSION_GEMAC_GEMAC_H
#define COMMISSION_GEMAC_GEMAC_H

#include "commission/j1939_master.h"

extern const struct master gemac_master;
extern const struct j1939_commands gemac_j1939_commands;

#endif
