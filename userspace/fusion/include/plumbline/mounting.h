/* SPDX-License-Identifier: MIT */
/* The 24 ways to mount a box square to a machine, numbered as the SQ-GIX numbers them. */
#ifndef PLUMBLINE_MOUNTING_H
#define PLUMBLINE_MOUNTING_H

#include "sample.h"

#ifdef __cplusplus
extern "C" {
#endif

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

/*
 * A name says where two of the source's axes point on the machine, as in "x-up,z-left". The
 * directions are forward, backward, left, right, up and down. The default is "x-forward,z-down".
 */
#define PL_MOUNTING_NAME_SIZE 24

/* Takes any two axes or all three, in any order and letter case. False if that is no mounting. */
bool pl_mounting_from_name(const char *name, struct pl_quat *mount);

/* The name, by X and Z, of the square mounting nearest to @mount. Returns the angle from it. */
double pl_mounting_nearest_name(struct pl_quat mount, char name[PL_MOUNTING_NAME_SIZE]);

/* Whether the rows are orthonormal to within 0.02, and right-handed. */
bool pl_mounting_is_rotation(const double matrix[9]);

#ifdef __cplusplus
}
#endif

#endif
