// SPDX-License-Identifier: MIT
#include "plumbline/mounting.h"

#include <stdio.h>
#include <string.h>

#include "plumbline/calibration.h"
#include "plumbline/rotation.h"
#include "vector.h"

#define ORTHONORMAL_WITHIN 0.02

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

/* In the order of pl_face_direction(). */
static const char directions[PL_FACES][9] = {
	"forward", "backward", "right", "left", "down", "up"
};

/* Moves @text past @word, which is in lower case, if it starts with that. */
static bool skip_word(const char **text, const char *word)
{
	size_t length = strlen(word);

	for (size_t i = 0; i < length; i++) {
		char letter = (*text)[i];

		if ((letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter) != word[i])
			return false;
	}
	*text += length;
	return true;
}

static const char *after_blanks(const char *text)
{
	while (*text == ' ')
		text++;
	return text;
}

/* Takes a part such as "x-up" into a row of @axes that is still zero. */
static bool take_axis(const char **text, double axes[9])
{
	for (size_t axis = 0; axis < 3; axis++) {
		if (!skip_word(text, (char[]){ "xyz"[axis], '-', '\0' }))
			continue;
		if (vec_square(vec_load(&axes[3 * axis])) > 0)
			return false;
		for (int face = 0; face < PL_FACES; face++) {
			if (skip_word(text, directions[face])) {
				pl_face_direction(face, &axes[3 * axis]);
				return true;
			}
		}
		return false;
	}
	return false;
}

bool pl_mounting_from_name(const char *name, struct pl_quat *mount)
{
	double axes[9] = { 0 };

	do {
		name = after_blanks(name);
		if (!take_axis(&name, axes))
			return false;
		name = after_blanks(name);
	} while (skip_word(&name, ","));
	for (size_t row = 0; row < 9; row += 3)
		if (vec_square(vec_load(&axes[row])) == 0)
			vec_store(vec_cross(vec_load(&axes[(row + 3) % 9]),
					    vec_load(&axes[(row + 6) % 9])),
				  &axes[row]);
	if (*name || !pl_mounting_is_rotation(axes))
		return false;
	*mount = pl_quat_conjugate(pl_quat_from_matrix(axes));
	return true;
}

double pl_mounting_nearest_name(struct pl_quat mount, char name[PL_MOUNTING_NAME_SIZE])
{
	struct pl_quat nearest = PL_QUAT_IDENTITY, square_mount;
	double best_cosine = 0, x[3] = { 1, 0, 0 }, z[3] = { 0, 0, 1 };

	for (unsigned int code = 0; pl_mounting_from_code(code, &square_mount); code++) {
		double cosine = fabs(pl_quat_multiply(mount, pl_quat_conjugate(square_mount)).w);

		if (cosine > best_cosine) {
			best_cosine = cosine;
			nearest = square_mount;
		}
	}
	pl_quat_rotate(nearest, x, x);
	pl_quat_rotate(nearest, z, z);
	snprintf(name, PL_MOUNTING_NAME_SIZE, "x-%.8s,z-%.8s", directions[pl_nearest_face(x)],
		 directions[pl_nearest_face(z)]);
	return 2 * acos(fmin(best_cosine, 1));
}

bool pl_mounting_is_rotation(const double matrix[9])
{
	struct vec x = vec_load(matrix), y = vec_load(matrix + 3), z = vec_load(matrix + 6);

	for (size_t i = 0; i < 9; i += 3)
		for (size_t j = 0; j <= i; j += 3)
			if (!(fabs(vec_dot(vec_load(matrix + i), vec_load(matrix + j)) -
				   (i == j)) <= ORTHONORMAL_WITHIN))
				return false;
	return vec_dot(vec_cross(x, y), z) > 0;
}
