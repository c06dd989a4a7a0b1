/* SPDX-License-Identifier: MIT */
#ifndef CLI_SCAN_REPORT_H
#define CLI_SCAN_REPORT_H

#include "commission/scan.h"

/* Prints each finding with the command that comes next for it. */
void scan_report(const struct scan *scan, const struct bus *bus, bool json);

#endif
