/* SPDX-License-Identifier: GPL-2.0-only */
/* The two protocols of the GEMAC Motus IB that are its own. Its values are in its model files. */
#ifndef PLUMBLINE_GEMAC_H
#define PLUMBLINE_GEMAC_H

extern const struct plumbline_can_transport plumbline_gemac_transport;
extern const struct j1939_commands plumbline_gemac_j1939_commands;

#endif
