/* SPDX-License-Identifier: MIT */
/* Gathers the facts of the daemons and sensors on this host. It changes nothing. */
#ifndef CLI_STATUS_SURVEY_H
#define CLI_STATUS_SURVEY_H

#include "format/facts.h"

typedef void facts_visitor(void *context, const struct facts *facts);

/* A daemon that gives no usable answer has the state "unknown". Returns an enum status. */
int survey_daemons(facts_visitor *visit, void *context);
/* Each IIO device of our driver, and each attached sensor that has none yet. */
void survey_sensors(facts_visitor *visit, void *context);

/* Whether "iio:deviceN" is one that a daemon has published. */
bool is_published_device(const char *id);

#endif
