// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "list.h"

#define TYPE(id, kind, size, c_name, ...) \
	[ERCNET_POINT_##                  \
		id] = { ERCNET_NUMBER_##kind, size, c_name, { __VA_ARGS__ } }

const struct ercnet_type ercnet_types[] = {
	TYPE(BOOL, TRUTH, 1, "uint8_t", "bool", "boolean"),
	TYPE(BIT, TRUTH, 1, "uint8_t", "bit"),
	TYPE(U8, UNSIGNED, 1, "uint8_t", "u8", "uint8", "usint", "byte"),
	TYPE(I8, SIGNED, 1, "int8_t", "i8", "int8", "s8", "sint"),
	TYPE(U16, UNSIGNED, 2, "uint16_t", "u16", "uint16", "word"),
	TYPE(I16, SIGNED, 2, "int16_t", "i16", "int16", "s16"),
	TYPE(U32, UNSIGNED, 4, "uint32_t", "u32", "uint32", "udint", "dword"),
	TYPE(I32, SIGNED, 4, "int32_t", "i32", "int32", "s32", "dint"),
	TYPE(U64, UNSIGNED, 8, "uint64_t", "u64", "uint64", "ulint", "lword"),
	TYPE(I64, SIGNED, 8, "int64_t", "i64", "int64", "s64", "lint"),
	TYPE(F32, FLOAT, 4, "float", "f32", "float", "float32", "real"),
	TYPE(F64, FLOAT, 8, "double", "f64", "double", "float64", "lreal"),
};

static bool goes_by(const struct ercnet_type *type, struct ercnet_guess *guess)
{
	for (const char *const *name = type->names; *name; name++) {
		if (ercnet_same_word(*name, guess->typed))
			return true;
		ercnet_guess_offer(guess, *name);
	}
	return type->kind != ERCNET_NUMBER_TRUTH &&
	       ercnet_same_word(type->c_name, guess->typed);
}

int ercnet_type_parse(const char *text, struct ercnet_problem *problem)
{
	struct ercnet_guess guess = { .typed = text };
	char sign = ercnet_same_word(text, "uint") ? 'u' : 'i';

	for (int id = 0; id <= ERCNET_POINT_F64; id++)
		if (goes_by(&ercnet_types[id], &guess))
			return id;
	if (sign == 'u' || ercnet_same_word(text, "int"))
		return ercnet_complain(
			problem,
			"\"%s\" has 16 bits in a PLC and 32 in C; write %c16 or %c32",
			text, sign, sign);
	ercnet_complain(problem, "\"%.80s\" is unknown", text);
	return ercnet_problem_advise(
		problem, &guess,
		"use bool, bit, u8, i8, u16, i16, u32, i32, u64, i64, f32 or f64");
}

const char *ercnet_point_type_name(const struct ercnet_point *point)
{
	return ercnet_types[point->type].names[0];
}
