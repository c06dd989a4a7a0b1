/* SPDX-License-Identifier: MIT */
/* The master of CiA 305's layer setting services. */
#ifndef COMMISSION_LSS_MASTER_H
#define COMMISSION_LSS_MASTER_H

#include "commission/sensor.h"

/*
 * Finds one node that has no node id. That node is left in the configuration
 * state, where it lets the next call find another, until lss_release().
 */
bool lss_fastscan(struct bus *bus, uint32_t identity[ID_WORDS]);
void lss_release(struct bus *bus);

/* These address the sensor by its identity, so its node id may be unset or taken. */
enum outcome lss_read_node_id(struct sensor *sensor, uint32_t *node_id);
/* Sets and stores either or both; -1 leaves one as it is. They act at the next reset. */
enum outcome lss_configure(struct sensor *sensor, int node_id, int bitrate_index);

#endif
