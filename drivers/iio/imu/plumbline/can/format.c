// SPDX-License-Identifier: GPL-2.0-only
/* The members of a CAN sensor's configuration, as text. */
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/kstrtox.h>
#include <linux/string.h>

#include "can/can.h"
#include "can/format.h"

#define MICRO_ONE 1000000LL

/* Returns the next word of a list, or NULL. */
static char *plumbline_next_word(char **text)
{
	char *word;

	do
		word = strsep(text, " \t\n,;");
	while (word && !*word);
	return word;
}

static ssize_t plumbline_show_string(const struct plumbline_field *field, const void *member,
				     char *page)
{
	return sprintf(page, "%s\n", (const char *)member);
}

static int plumbline_parse_string(const struct plumbline_field *field, void *member, char *text)
{
	if (strlen(text) >= field->size)
		return -ENAMETOOLONG;
	strscpy(member, text, field->size);
	return 0;
}

const struct plumbline_format plumbline_format_string = {
	.show = plumbline_show_string,
	.parse = plumbline_parse_string,
};

static ssize_t plumbline_show_bool(const struct plumbline_field *field, const void *member,
				   char *page)
{
	return sprintf(page, "%d\n", *(const bool *)member);
}

static int plumbline_parse_bool(const struct plumbline_field *field, void *member, char *text)
{
	return kstrtobool(text, member);
}

const struct plumbline_format plumbline_format_bool = {
	.show = plumbline_show_bool,
	.parse = plumbline_parse_bool,
};

static ssize_t plumbline_show_u32(const struct plumbline_field *field, const void *member,
				  char *page)
{
	u32 value = *(const u32 *)member;

	return value == PLUMBLINE_CAN_UNSET ? sprintf(page, "\n") : sprintf(page, "%u\n", value);
}

static int plumbline_parse_u32(const struct plumbline_field *field, void *member, char *text)
{
	return kstrtou32(text, 0, member);
}

const struct plumbline_format plumbline_format_u32 = {
	.show = plumbline_show_u32,
	.parse = plumbline_parse_u32,
};

static ssize_t plumbline_show_u64(const struct plumbline_field *field, const void *member,
				  char *page)
{
	return sprintf(page, "0x%016llx\n", *(const u64 *)member);
}

static int plumbline_parse_u64(const struct plumbline_field *field, void *member, char *text)
{
	return kstrtou64(text, 0, member);
}

const struct plumbline_format plumbline_format_u64 = {
	.show = plumbline_show_u64,
	.parse = plumbline_parse_u64,
};

static ssize_t plumbline_show_enum(const struct plumbline_field *field, const void *member,
				   char *page)
{
	u32 value = *(const u32 *)member;

	return sprintf(page, "%s\n", value == PLUMBLINE_CAN_UNSET ? "" : field->names[value]);
}

static int plumbline_parse_enum(const struct plumbline_field *field, void *member, char *text)
{
	int index = match_string(field->names, field->size, text);

	if (index < 0)
		return index;
	*(u32 *)member = index;
	return 0;
}

const struct plumbline_format plumbline_format_enum = {
	.show = plumbline_show_enum,
	.parse = plumbline_parse_enum,
};

static ssize_t plumbline_show_axes(const struct plumbline_field *field, const void *member,
				   char *page)
{
	unsigned int i;
	int len = 0;

	for_each_set_bit(i, (const unsigned long *)member, PLUMBLINE_NUM_VALUES)
		len += sprintf(page + len, "%s%s", len ? " " : "", plumbline_can_axis_names[i]);
	return len + sprintf(page + len, "\n");
}

static int plumbline_parse_axes(const struct plumbline_field *field, void *member, char *text)
{
	unsigned long mask = 0;
	unsigned int i;
	char *word;

	while ((word = plumbline_next_word(&text))) {
		for (i = 0; i < PLUMBLINE_NUM_VALUES; i++)
			if (!strcmp(word, plumbline_can_axis_names[i] ?: ""))
				break;
		if (i == PLUMBLINE_NUM_VALUES)
			return -EINVAL;
		mask |= BIT(i);
	}
	*(unsigned long *)member = mask;
	return 0;
}

const struct plumbline_format plumbline_format_axes = {
	.show = plumbline_show_axes,
	.parse = plumbline_parse_axes,
};

static ssize_t plumbline_show_matrix(const struct plumbline_field *field, const void *member,
				     char *page)
{
	const char(*m)[PLUMBLINE_CAN_MATRIX_ENTRY_SIZE] = member;

	if (!m[0][0])
		return sprintf(page, "\n");
	return sprintf(page, "%s, %s, %s; %s, %s, %s; %s, %s, %s\n", m[0], m[1], m[2], m[3], m[4],
		       m[5], m[6], m[7], m[8]);
}

/* Whether rows of millionths have length 1 and are at right angles, to within 2 %. */
static bool plumbline_is_orthonormal(const s32 *micro)
{
	unsigned int row, other, i;

	for (row = 0; row < 3; row++) {
		for (other = 0; other <= row; other++) {
			s64 product = row == other ? -MICRO_ONE * MICRO_ONE : 0;

			for (i = 0; i < 3; i++)
				product += (s64)micro[3 * row + i] * micro[3 * other + i];
			if (abs(product) > (row == other ? 2 : 1) * MICRO_ONE * MICRO_ONE / 50)
				return false;
		}
	}
	return true;
}

static int plumbline_parse_matrix(const struct plumbline_field *field, void *member, char *text)
{
	char matrix[9][PLUMBLINE_CAN_MATRIX_ENTRY_SIZE] = {};
	unsigned int count = 0;
	int integer, fraction;
	s32 micro[9];
	char *word;

	while ((word = plumbline_next_word(&text))) {
		if (count == ARRAY_SIZE(matrix) || !strpbrk(word, "0123456789") ||
		    iio_str_to_fixpoint(word, 100000, &integer, &fraction) || integer < -1 ||
		    integer > 1 || strscpy(matrix[count], word, sizeof(matrix[0])) < 0)
			return -EINVAL;
		micro[count++] = integer * MICRO_ONE + (integer < 0 ? -fraction : fraction);
	}
	if (count && (count != ARRAY_SIZE(matrix) || !plumbline_is_orthonormal(micro)))
		return -EINVAL;

	memcpy(member, matrix, sizeof(matrix));
	return 0;
}

const struct plumbline_format plumbline_format_matrix = {
	.show = plumbline_show_matrix,
	.parse = plumbline_parse_matrix,
};

static ssize_t plumbline_show_mapping(const struct plumbline_field *field, const void *member,
				      char *page)
{
	const struct plumbline_canopen_mapping *mapping = member;
	unsigned int i;
	int len = 0;

	if (mapping->count)
		len = sprintf(page, "%#x", mapping->cob_id);
	for (i = 0; i < mapping->count; i++)
		len += sprintf(page + len, " 0x%08x", mapping->entry[i]);
	return len + sprintf(page + len, "\n");
}

static int plumbline_parse_mapping(const struct plumbline_field *field, void *member, char *text)
{
	struct plumbline_canopen_mapping mapping = {};
	char *word = plumbline_next_word(&text);

	if (word && kstrtou32(word, 0, &mapping.cob_id))
		return -EINVAL;

	while ((word = plumbline_next_word(&text)))
		if (mapping.count == ARRAY_SIZE(mapping.entry) ||
		    kstrtou32(word, 0, &mapping.entry[mapping.count++]))
			return -EINVAL;
	if (mapping.cob_id && !mapping.count)
		return -EINVAL;

	memcpy(member, &mapping, sizeof(mapping));
	return 0;
}

const struct plumbline_format plumbline_format_mapping = {
	.show = plumbline_show_mapping,
	.parse = plumbline_parse_mapping,
};
