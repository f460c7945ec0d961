-- SPDX-License-Identifier: GPL-2.0-only OR MIT
-- What Wireshark provides to a dissector.
read_globals = {
	"base", "bit", "bit32", "expert", "ftypes", "ByteArray", "Dissector",
	"DissectorTable", "Field", "Int64", "NSTime", "Pref", "Proto",
	"ProtoExpert", "ProtoField", "UInt64", "set_plugin_info",
}
