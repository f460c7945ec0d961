// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Values as people type them, and files as editors save them. */
#include <iconv.h>

#include "config/input.h"
#include "expect_text.h"

static struct ercnet_problem problem;

TEST(quantities_in_every_spelling)
{
	static const struct {
		enum ercnet_unit unit;
		const char *text;
		u64 value;
	} cases[] = {
		{ ERCNET_UNIT_BYTES, "8 kB", 8192 },
		{ ERCNET_UNIT_BYTES, "8KiB", 8192 },
		{ ERCNET_UNIT_BYTES, "0X2000", 8192 },
		{ ERCNET_UNIT_BYTES, "0x1B", 27 },
		{ ERCNET_UNIT_BYTES, "1,5 k", 1536 },
		{ ERCNET_UNIT_BYTES, "1920 Bytes", 1920 },
		{ ERCNET_UNIT_COUNT, "010", 10 },
		{ ERCNET_UNIT_COUNT, "12.0", 12 },
		{ ERCNET_UNIT_COUNT, "18446744073709551615", ~0ULL },
		{ ERCNET_UNIT_TIME, "0", 0 },
		{ ERCNET_UNIT_TIME, "2 MS", 2000000 },
		{ ERCNET_UNIT_TIME, "0,125ms", 125000 },
		{ ERCNET_UNIT_TIME, "1.250ms", 1250000 },
		{ ERCNET_UNIT_TIME, "10 µs", 10000 },
		{ ERCNET_UNIT_SPEED, "100 Mbit/s", 100000000 },
		{ ERCNET_UNIT_SPEED, "2.5G", 2500000000 },
		{ ERCNET_UNIT_SET, "1-3, 64", 7 | 1ULL << 63 },
		{ ERCNET_UNIT_SET, "None", 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		u64 value = 1;

		EXPECT_EQ(0,
			  ercnet_parse_value(cases[i].unit, NULL, cases[i].text,
					     &value, &problem));
		EXPECT_EQ(cases[i].value, value);
	}
}

TEST(doubtful_quantities_are_refused)
{
	static const struct {
		enum ercnet_unit unit;
		const char *text;
		const char *cause;
	} cases[] = {
		{ ERCNET_UNIT_TIME, "2", "with its unit" },
		{ ERCNET_UNIT_TIME, "2 kB", "not a time" },
		{ ERCNET_UNIT_TIME, "1,000 us", "ambiguous" },
		{ ERCNET_UNIT_TIME, "0.5ns", "whole number of nanoseconds" },
		{ ERCNET_UNIT_TIME, "99999999999 s", "too many digits" },
		{ ERCNET_UNIT_BYTES, "1.000", "ambiguous" },
		{ ERCNET_UNIT_BYTES, "1 920", "not a size" },
		{ ERCNET_UNIT_BYTES, "-128", "not a size" },
		{ ERCNET_UNIT_BYTES, "", "not a size" },
		{ ERCNET_UNIT_COUNT, "18446744073709551616",
		  "too many digits" },
		{ ERCNET_UNIT_SET, "0", "from 1 to 64" },
		{ ERCNET_UNIT_SET, "4294967297", "from 1 to 64" },
		{ ERCNET_UNIT_SET, "1;2", "from 1 to 64" },
		{ ERCNET_UNIT_SET, "1-4,3", "3 is in the list twice" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		u64 value;

		EXPECT_EQ(-EINVAL,
			  ercnet_parse_value(cases[i].unit, NULL, cases[i].text,
					     &value, &problem));
		EXPECT_CONTAINS(problem.text, cases[i].cause);
	}
}

TEST(every_setting_reads_back_as_it_is_shown)
{
	for (unsigned int id = 1; id < __ERCNET_S_MAX; id++) {
		const struct ercnet_setting *setting = &ercnet_settings[id];
		const u64 values[] = { setting->min, setting->max };

		for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
			struct ercnet_config config = {};
			char text[200];

			ercnet_setting_format(text, sizeof(text), id,
					      values[i]);
			EXPECT_EQ(0, ercnet_parse_setting(&config, id, text,
							  &problem));
			EXPECT_EQ(values[i], config.value[id]);
		}
	}
}

TEST(reals)
{
	static const char *const bad[] = { "",	    "nan",  "1e999", "1,250",
					   "1.2.3", "0x10", "10%" };
	double value;

	EXPECT_EQ(0, ercnet_parse_real("-0,125", &value, &problem));
	EXPECT_TRUE(value == -0.125);
	EXPECT_EQ(0, ercnet_parse_real("2,50E-01", &value, &problem));
	EXPECT_TRUE(value == 0.25);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		EXPECT_EQ(-EINVAL, ercnet_parse_real(bad[i], &value, &problem));
}

static size_t recode(const char *encoding, const char *text, char *out,
		     size_t size)
{
	iconv_t converter = iconv_open(encoding, "UTF-8");
	size_t left = strlen(text), room = size;
	char *in = (char *)text;

	iconv(converter, &in, &left, &out, &room);
	iconv_close(converter);
	return size - room;
}

TEST(every_unicode_encoding_gives_one_text)
{
	static const char saved[] =
		"\ufeffname =\u00a0보일러 🔥\r\nsize = 8\rcell = 8\n\x1a";
	static const struct {
		const char *name;
		bool marked;
	} encodings[] = {
		{ "UTF-8", true },     { "UTF-8", false },
		{ "UTF-16LE", true },  { "UTF-16BE", true },
		{ "UTF-16LE", false }, { "UTF-16BE", false },
		{ "UTF-32LE", true },  { "UTF-32BE", true },
	};

	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		char bytes[256], *text;
		size_t size = recode(encodings[i].name,
				     saved + (encodings[i].marked ? 0 : 3),
				     bytes, sizeof(bytes));

		ASSERT_EQ(0, ercnet_source_decode("f", bytes, size, &text,
						  &problem));
		EXPECT_STREQ("name = 보일러 🔥\nsize = 8\ncell = 8\n", text);
		free(text);
	}
}

#define CASE(text, message) { text, sizeof(text) - 1, message }

TEST(other_files_are_refused_with_line_and_cause)
{
	static const struct {
		const char *bytes;
		size_t size;
		const char *message;
	} cases[] = {
		CASE("a\r\nb\r\n\xba\xb8\xc0\xcf",
		     "f:3: byte 0xba is not UTF-8"),
		CASE("\xed\xa0\x80", "f:1: byte 0xed is not UTF-8"),
		CASE("\xeb\xb3", "f:1: byte 0xeb is not UTF-8"),
		CASE("a long line\nwith a NUL\0 in it",
		     "f:2: control character 0x00"),
		CASE("\x1b[2J", "f:1: control character 0x1b"),
		CASE("\xff\xfe\n\0x", "f:2: this cannot be read as UTF-16LE"),
		CASE("PK\3\4\x14", "f: this is a workbook"),
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char *text;

		EXPECT_EQ(-EINVAL,
			  ercnet_source_decode("f", cases[i].bytes,
					       cases[i].size, &text, &problem));
		EXPECT_CONTAINS(problem.text, cases[i].message);
	}
}

TEST(unreadable_and_endless_files)
{
	char *text;

	EXPECT_EQ(-EISDIR, ercnet_source_read("/", 1, &text, &problem));
	EXPECT_EQ(-EFBIG, ercnet_source_read("/dev/zero", 1, &text, &problem));
	EXPECT_STREQ("/dev/zero: the file is over the limit of 1 MB",
		     problem.text);
}

TEST_HARNESS_MAIN
