// SPDX-License-Identifier: MIT
#include "plumbline/mounting.h"

#include "plumbline/rotation.h"
#include "vector.h"

enum {
	X = 1,
	Y,
	Z
};

/* The label axes that point down and forward, by code. */
static const struct {
	int down, forward;
} codes[PL_MOUNTING_CODES] = {
	{ Z, X },  { Z, Y },  { Z, -X }, { Z, -Y }, { -Z, X }, { -Z, -Y }, { -Z, -X }, { -Z, Y },
	{ Y, X },  { Y, -Z }, { Y, -X }, { Y, Z },  { -Y, X }, { -Y, Z },  { -Y, -X }, { -Y, -Z },
	{ X, -Z }, { X, Y },  { X, Z },	 { X, -Y }, { -X, Z }, { -X, Y },  { -X, -Z }, { -X, -Y },
};

static struct vec label_axis(int axis)
{
	return (struct vec){ (axis == X) - (axis == -X), (axis == Y) - (axis == -Y),
			     (axis == Z) - (axis == -Z) };
}

bool pl_mounting_label_matrix(unsigned int code, double matrix[9])
{
	if (code >= PL_MOUNTING_CODES)
		return false;

	struct vec forward = label_axis(codes[code].forward);
	struct vec down = label_axis(codes[code].down);

	vec_store(forward, &matrix[0]);
	vec_store(vec_cross(down, forward), &matrix[3]);
	vec_store(down, &matrix[6]);
	return true;
}

bool pl_mounting_from_code(unsigned int code, struct pl_quat *mount)
{
	double chosen[9], standard[9], relative[9];

	if (!pl_mounting_label_matrix(code, chosen))
		return false;
	pl_mounting_label_matrix(PL_MOUNTING_DEFAULT, standard);
	for (int row = 0; row < 9; row += 3)
		for (int i = 0, column = 0; i < 3; i++, column += 3)
			relative[row + i] =
				vec_dot(vec_load(&chosen[row]), vec_load(&standard[column]));
	*mount = pl_quat_from_matrix(relative);
	return true;
}
