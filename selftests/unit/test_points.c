// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Point lists as spreadsheets save them, and the values of points. */
#include <math.h>
#include <time.h>

#include "config/input.h"
#include "expect_text.h"
#include "points/points.h"

#define HEAD "name,node,type,offset,unit,scale\n"

static struct ercnet_problem problem;
static struct ercnet_points *points;
static struct ercnet_plant plant;

static int parse(const char *text, const char *config)
{
	char *decoded;
	int err;

	ercnet_points_free(points);
	points = NULL;
	if (config && ercnet_plant_parse(&plant, "plant.conf", config,
					 strlen(config), NULL, &problem))
		return -ENOEXEC;
	err = ercnet_source_decode("io.csv", text, strlen(text), &decoded,
				   &problem);
	return err ? err :
		     ercnet_points_parse(&points, "io.csv", decoded,
					 config ? &plant : NULL, &problem);
}

TEST(every_dialect_gives_the_same_point)
{
	static const char *const sheets[] = {
		HEAD "보일러.압력,2,i16,16,bar,0.25",
		HEAD
		"\"보일러.압력\",\"2\",\"i16\",\"16\",\"bar\",\"0,25\"\r\n",
		HEAD
		"# a 3\" valve\n\n,,,,,\n 보일러.압력 , 2.0 , INT16 , 0x10 , bar , .25,\n",
		"sep=;\nI/O list, \"unit\" 3;;\n;;\n"
		"NAME;Node;Type;Offset;Unit;Scale\n보일러.압력;2;I16;16;bar;0,25\n",
		"\ufeffscale\tunit\toffset\ttype\tnode\tname\r"
		"2.5E-01\tbar\t16 B\tint16_t\tnode 2\t보일러.압력\r",
		"#,Tag,Node,Data type,\"Offset\n(bytes)\",Units,Factor,Note\n"
		"1,보일러.압력,2,s16,16,bar,0.25,\"two\nlines, \"\"quoted\"\"\"\n",
	};

	for (size_t i = 0; i < ARRAY_SIZE(sheets); i++) {
		const struct ercnet_point *point;

		ASSERT_STREQ("", parse(sheets[i], NULL) ? problem.text : "");
		EXPECT_EQ(1, ercnet_points_count(points));
		point = ercnet_points_find(points, "보일러.압력");
		ASSERT_NE(NULL, point);
		EXPECT_EQ(2, point->node);
		EXPECT_STREQ("i16", ercnet_point_type_name(point));
		EXPECT_EQ(16, point->offset);
		EXPECT_STREQ("bar", point->unit);
		EXPECT_TRUE(point->scale == 0.25);
	}
}

TEST(errors_name_line_and_cause)
{
	static const char *const cases[][2] = {
		{ "", "io.csv:1: the headings are missing" },
		{ "a,1,u8,0", ":1: the headings are missing" },
		{ "title\nname,node,type",
		  ":2: no column is headed \"offset\"" },
		{ "name,node,type,offset,scael", "did you mean \"scale\"?" },
		{ "name,node,type,offset,Name", "two columns are headed" },
		{ HEAD "\n\na,1,flaot,0",
		  ":4: a: type \"flaot\" is unknown; did" },
		{ HEAD "a,1,INT,0", "write i16 or i32" },
		{ HEAD "a,65,u8,0", ":2: a: there is no node 65" },
		{ HEAD "a,boiler,u8,0", "no node is known as \"boiler\"" },
		{ HEAD "a,1,u8", ":2: a: the offset is empty" },
		{ HEAD "a,1,u8,-1", "offset \"-1\" is not a size" },
		{ HEAD "a,1,u8,1.5", "not a whole number of bytes" },
		{ HEAD "a,1,u8,\"1,024\"", "ambiguous" },
		{ HEAD "a,1,u8,0x100000000", "past the largest region" },
		{ HEAD "a,1,bool,2.8", "a bit from 0 to 7" },
		{ HEAD "a,1,u8,0,,0", "a scale of 0" },
		{ HEAD "a,1,bool,0,,2", "a bool takes no scale" },
		{ HEAD "a,1,u8,0,bar,2,5", ":2: 7 cells under 6 headings" },
		{ "name,node,type,offset,scale,note\na,1,u8,0,2,5,",
		  "7 cells" },
		{ HEAD "a,1,u8,0,\"x\ny\"\nb,1,u8,1,\"x\nc,1,u8,2",
		  ":4: a quotation mark opens a cell and none closes it" },
		{ HEAD "a,1,u8,0,3\"", ":2: a stray quotation mark" },
		{ HEAD "#REF!,1,u8,0", "is a formula broken?" },
		{ HEAD "a,1,u8,0\nA,1,u8,0", ":3: A is already on line 2" },
		{ HEAD "a,1,u8,3\nb,2,u8,1\nc,1,f32,0",
		  ":4: c (f32 at 0) overlaps a (u8 at 3) on line 2" },
		{ HEAD "a,1,u16,0\nb,1,bit,0.1\nc,1,u8,1",
		  ":4: c (u8 at 1) over" },
		{ HEAD "a,1,bit,0.1\nb,1,bool,0.1",
		  ":3: b (bit at 0) overlaps a" },
		{ HEAD "a,1,bool,0\nb,1,bool,0.1", "use the type \"bit\"" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(-EINVAL, parse(cases[i][0], NULL));
		EXPECT_CONTAINS(problem.text, cases[i][1]);
	}
}

TEST(a_plant_names_nodes_and_bounds_points)
{
	static const char config[] =
		"[node 3]\nname=boiler\nfast=128\nslow=128";

	ASSERT_EQ(0, parse(HEAD "a,Boiler,u32,252\nb,9,u8,8191", config));
	EXPECT_EQ(3, ercnet_points_at(points, 0)->node);
	EXPECT_EQ(-EINVAL, parse(HEAD "a,3,u32,253", config));
	EXPECT_CONTAINS(problem.text, "past the 256 fast and slow bytes");
	EXPECT_EQ(-EINVAL, parse(HEAD "a,3,u32,126", config));
	EXPECT_CONTAINS(problem.text, "move it to offset 128");
	EXPECT_EQ(-EINVAL, parse(HEAD "a,bioler,u8,0", config));
	EXPECT_CONTAINS(problem.text, "did you mean \"boiler\"?");
}

TEST(points_lie_on_the_blackboard)
{
	static const char config[] = "[ring]\nblackboard=128MB";

	ASSERT_EQ(
		0,
		parse(HEAD
		      "a,Blackboard,u32,0x7fffffc\nb,1,u8,0\nc,blackboard,u8,0",
		      config));
	EXPECT_EQ(1, ercnet_points_at(points, 0)->blackboard);
	EXPECT_EQ(0, ercnet_points_at(points, 0)->node);
	EXPECT_EQ(0, ercnet_points_at(points, 1)->blackboard);
	EXPECT_EQ(-EINVAL, parse(HEAD "a,blackboard,u32,0x7fffffd", config));
	EXPECT_CONTAINS(problem.text,
			"past the 134217728 bytes of the blackboard");
	EXPECT_EQ(-EINVAL, parse(HEAD "a,blackboard,u8,256MB", NULL));
	EXPECT_CONTAINS(problem.text, "past the largest blackboard, 256 MB");
	EXPECT_EQ(-EINVAL, parse(HEAD "a,blackboard,u8,0", "[node 1]"));
	EXPECT_CONTAINS(problem.text, "the ring has no blackboard");
	EXPECT_EQ(-EINVAL,
		  parse(HEAD "a,blackboard,u16,0\nb,blackboard,u8,1", NULL));
	EXPECT_CONTAINS(problem.text, "b (u8 at 1) overlaps a");
}

TEST(a_node_called_blackboard_keeps_its_points)
{
	ASSERT_EQ(0,
		  parse(HEAD "a,blackboard,u8,0", "[node 3]\nname=blackboard"));
	EXPECT_EQ(0, ercnet_points_at(points, 0)->blackboard);
	EXPECT_EQ(3, ercnet_points_at(points, 0)->node);
}

static const char *matches(const char *pattern)
{
	static char names[100];
	const struct ercnet_point *point;
	size_t cursor = 0;
	int len = 0;

	names[0] = '\0';
	while ((point = ercnet_points_match(points, pattern, &cursor)))
		len += sprintf(names + len, "%s ", point->name);
	return names;
}

TEST(names_and_patterns)
{
	ASSERT_EQ(0, parse(HEAD "boiler.t1,1,u8,0\nfan.on,2,bool,0\n"
				"boiler.t[1],1,u16,2\nboiler.bit,1,bit,3.7",
			   NULL));
	EXPECT_STREQ("boiler.t1 boiler.t[1] boiler.bit ", matches("Boiler.*"));
	EXPECT_STREQ("boiler.t[1] ", matches("boiler.t[1]"));
	EXPECT_STREQ("", matches("boiler"));
	EXPECT_EQ(ercnet_points_at(points, 1),
		  ercnet_points_find(points, "FAN.on"));
	EXPECT_EQ(NULL, ercnet_points_at(points, 4));
	EXPECT_STREQ("fan.on", ercnet_points_suggest(points, "fan.no"));
	EXPECT_EQ(NULL, ercnet_points_suggest(points, "turbine"));
}

static const struct ercnet_point *point_of(const char *type, const char *scale)
{
	char text[200];

	sprintf(text, HEAD "p,1,%s,0,bar,%s", type, scale);
	return parse(text, NULL) ? NULL : ercnet_points_at(points, 0);
}

TEST(values_are_little_endian_and_exact)
{
	static const char *const cases[][5] = {
		/* type, scale, typed, stored, shown */
		{ "bool", "", "ON", "\x01", "1" },
		{ "u16", "", "0x1234", "\x34\x12", "4660" },
		{ "i8", "", "-128", "\x80", "-128" },
		{ "i16", "0.1", "-0,3", "\xfd\xff", "-0.3" },
		{ "u8", "0.5", "1.3", "\x03", "1.5" },
		{ "u8", "-2", "0", "\x00", "0" },
		{ "u32", "", "1e3", "\xe8\x03\0\0", "1000" },
		{ "u64", "", "18446744073709551615",
		  "\xff\xff\xff\xff\xff\xff\xff\xff", "18446744073709551615" },
		{ "i64", "", "-9223372036854775807", "\x01\0\0\0\0\0\0\x80",
		  "-9223372036854775807" },
		{ "f32", "", "0.1", "\xcd\xcc\xcc\x3d", "0.1" },
		{ "f32", "", "16777215", "\xff\xff\x7f\x4b", "16777215" },
		{ "i64", "", "+9007199254740993", "\1\0\0\0\0\0\x20\0",
		  "9007199254740993" },
		{ "f64", "2", "-3", "\0\0\0\0\0\0\xf8\xbf", "-3" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct ercnet_point *p = point_of(cases[i][0],
							cases[i][1]);
		size_t len = strlen(cases[i][4]);
		char text[ERCNET_POINT_TEXT_SIZE];
		u8 bytes[ERCNET_POINT_SIZE_MAX] = {};

		ASSERT_EQ(0, ercnet_point_parse(p, cases[i][2], bytes));
		EXPECT_EQ(0, memcmp(bytes, cases[i][3], p->size));
		EXPECT_EQ((int)len,
			  ercnet_point_format(p, bytes, text, len + 1));
		EXPECT_EQ(-1, ercnet_point_format(p, bytes, text, len));
		EXPECT_STREQ(cases[i][4], text);
	}
}

TEST(values_that_do_not_fit_change_nothing)
{
	static const char *const cases[][4] = {
		{ "u8", "", "256",
		  "p: 256 is outside its range of 0 to 255 bar" },
		{ "u8", "", "-1", "0 to 255" },
		{ "i16", "0.1", "3276.8", "-3276.8 to 3276.7" },
		{ "u8", "-1", "1", "-255 to 0" },
		{ "i64", "", "9223372036854775808", "to 9223372036854775807" },
		{ "i64", "", "-9223372036854775809", "outside its range" },
		{ "u64", "", "18446744073709551616", "outside its range" },
		{ "u8", "", "1.5", "not a whole number" },
		{ "u8", "", "-+1", "not a number" },
		{ "f32", "", "1e39", "too large for an f32" },
		{ "f32", "", "1,250", "ambiguous" },
		{ "bool", "", "2", "is not 0, 1" },
	};
	u64 bytes = 0x5555;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(-1,
			  ercnet_point_parse(point_of(cases[i][0], cases[i][1]),
					     cases[i][2], &bytes));
		EXPECT_CONTAINS(ercnet_last_error(), cases[i][3]);
	}
	EXPECT_EQ(-1, ercnet_point_encode(point_of("i32", ""), NAN, &bytes));
	EXPECT_EQ(ERANGE, errno);
	EXPECT_CONTAINS(ercnet_last_error(), "p: nan is outside its range");
	EXPECT_EQ(0x5555, bytes);
}

TEST(a_bit_leaves_its_neighbours)
{
	u8 byte = 0xff;

	ASSERT_EQ(0, parse(HEAD "a,1,BOOL,4.3", NULL));
	EXPECT_EQ(0,
		  ercnet_point_encode(ercnet_points_at(points, 0), 0, &byte));
	EXPECT_EQ(0xf7, byte);
	EXPECT_TRUE(ercnet_point_decode(ercnet_points_at(points, 0), &byte) ==
		    0);
}

static const char *header(const struct ercnet_plant *of, const char *prefix)
{
	static char text[2000];
	FILE *out = fmemopen(text, sizeof(text), "w");
	int err = ercnet_points_header(out, points, of, prefix, &problem);

	fclose(out);
	return err ? problem.text : text;
}

TEST(header_has_global_offsets)
{
	ASSERT_EQ(0, parse(HEAD "drum.t[1],2,i16,6,*/ x,10\n밸브,2,bit,8.7",
			   "[node 2]\noffset = 0x8000"));
	EXPECT_CONTAINS(
		header(&plant, "IO"),
		"/* drum.t[1], in * / x */\n#define IO_DRUM_T_1_NODE 2\n"
		"#define IO_DRUM_T_1_OFFSET 0x8006\n"
		"#define IO_DRUM_T_1_TYPE int16_t\n"
		"#define IO_DRUM_T_1_SCALE (10.0)\n");
	EXPECT_CONTAINS(header(NULL, "IO_"), "IO_밸브_OFFSET 0x2008\n");
	EXPECT_CONTAINS(header(NULL, "IO"), "IO_밸브_MASK 0x80\n");
	EXPECT_CONTAINS(header(NULL, "1 a"), "cannot start a name in C");
	ASSERT_EQ(0, parse(HEAD "a.b,1,u8,0\na_b,1,u8,1", NULL));
	EXPECT_CONTAINS(header(NULL, "IO"), "would both be \"A_B\" in C");
}

/* Processor time, which a busy machine does not stretch. */
TEST(a_hundred_thousand_points_load_in_a_second)
{
	const int count = 100000;
	char *text = malloc((size_t)count * 64), *end = text;
	double seconds;
	clock_t begun;

	end += sprintf(end, HEAD);
	for (int i = 0; i < count; i++)
		end += sprintf(end,
			       "plant.unit%d.sensor%d,%d,f32,%d,bar,0.01\n",
			       i % 64, i, i % 64 + 1, i / 64 * 4);
	begun = clock();
	EXPECT_EQ(0, parse(text, "[node 1-64]"));
	seconds = (double)(clock() - begun) / CLOCKS_PER_SEC;
	free(text);
	TH_LOG("%d points in %.3f s", count, seconds);
#ifndef __SANITIZE_ADDRESS__
	EXPECT_TRUE(seconds < 1);
#endif
	ASSERT_NE(NULL, points);
	EXPECT_EQ(count, ercnet_points_count(points));
	EXPECT_EQ(count + 1,
		  ercnet_points_find(points, "plant.unit31.sensor99999")->line);
}

TEST_HARNESS_MAIN
