/* SPDX-License-Identifier: GPL-2.0-only */
/* A J1939 sensor at address 0x80, for the tests of that transport. */
#ifndef J1939_FRAMES_H
#define J1939_FRAMES_H

#define S "boom"
#define BUS "interface=vcan0 protocol=j1939 "
/* A long time-out keeps a slow guest from looking like a silent sensor. */
#define SETTINGS BUS "listen_ms=300 timeout_ms=60000 "
#define RAD(degrees) ((degrees)*M_PI / 180)

#define SSI2_10 "#00 00 82 00 40 7A 00 0A" /* pitch 10, roll -5.5 */
#define SSI2_20 "#00 00 87 00 00 7D 00 0A"
#define ARI "0CF02A80#C0 7D 00 7C 00 82 C0 04" /* pitch 1.5, roll -2, yaw 10 */
#define ACCS "08F02D80#64 7D C8 7D D5 80 C0" /* left 1, forward 2, up 9.81; seven bytes */
#define GEMAC_RAW "0CFF0380#00 04 00 08 00 10 FF FF, 0CFF0480#20 03 C0 F9 A0 F6 FF FF"

#define NAME "#05 00 00 00 00 91 00 80"
#define NAME_NUMBER "0x8000910000000005"
#define LOWER_NAME "#04 00 00 00 00 91 00 80"
#define HIGHER_NAME "#06 00 00 00 00 91 00 80"
#define GEMAC_NAME "#01 00 C0 6A 00 91 00 80"

#endif
