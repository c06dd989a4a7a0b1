/* SPDX-License-Identifier: MIT */
/* The 24 ways to mount a box square to a machine, numbered as the SQ-GIX numbers them. */
#ifndef PLUMBLINE_MOUNTING_H
#define PLUMBLINE_MOUNTING_H

#include "sample.h"

#define PL_MOUNTING_CODES 24
#define PL_MOUNTING_DEFAULT 20

/*
 * The row-major M of v_body = M * v_label, for the axes printed on the
 * housing. Code 0 is the identity. False if there is no such code.
 */
bool pl_mounting_label_matrix(unsigned int code, double matrix[9]);

/*
 * The mount for pl_estimator_set_mount(), for a source that reads level under
 * the default code, whose mount is the identity. False if there is no such code.
 */
bool pl_mounting_from_code(unsigned int code, struct pl_quat *mount);

#endif
