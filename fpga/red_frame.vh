// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What the RED knows of a frame; lib/proto/frame.h and red.h are the source.
// Each *_END is the offset of a field's last byte in an untagged frame.
`ifndef RED_FRAME_VH
`define RED_FRAME_VH

`define GROUP_HIGH          32'h03455243
`define GROUP_LOW           16'h0000
`define VLAN_TYPE           16'h8100
`define MAGIC               16'h4552
`define WIRE_VERSION        8'd1
`define TYPE_DATA           8'd1
`define TYPE_RED            8'd3
`define OP_KICK             8'd1
`define OP_ANSWER           8'd2

`define GROUP_HIGH_END      11'd3
`define GROUP_LOW_END       11'd5
`define TAG_END             11'd11
`define ETHERTYPE_END       11'd13
`define HEADER_START        11'd14
`define MAGIC_END           11'd15
`define TYPE_END            11'd17
`define HOPS_END            11'd18
`define SOURCE_END          11'd21
`define INCARNATION_END     11'd25
`define LEN_END             11'd31
`define FLAGS_END           11'd32
`define CHECK_END           11'd37
`define KICK_FLAGS_END      11'd39
`define KICK_LIMITS_END     11'd43

`define PREAMBLE_NIBBLE     4'h5
`define SFD_NIBBLE          4'hd

`define STATE_IDLE          2'd0
`define STATE_ACTIVE        2'd1
`define STATE_EXPIRED       2'd2
`define STATE_BABBLING      2'd3

`define COUNTERS            10

`endif
