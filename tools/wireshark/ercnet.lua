-- SPDX-License-Identifier: GPL-2.0-only OR MIT
-- Wireshark's dissector for ERCNet. docs/captures.md says how to load it, and
-- docs/wire-format.md what the fields mean. They have the names that
-- "ercnetctl decode --frames --json" gives them.

local ercnet = Proto("ercnet", "ERCNet")

local ETHERTYPE, MAGIC, VERSION = 0x88b5, 0x4552, 1
local HEADER_LEN, FRAME_MAX, NODES = 24, 1500, 64
local DATA, NOTICE, RED, BEACON, NOW = 1, 2, 3, 4, 5
local RED_KICK, RED_ANSWER = 1, 2

local function words(first, text)
	local list = {}
	for word in text:gmatch("%S+") do
		list[first] = word
		first = first + 1
	end
	return list
end

local FRAMES = words(1, "data notice red beacon now")
local CHANNELS = words(0, "a b")
local SECTIONS = words(1, [[area token events event_acks message message_acks
	packet blackboard_list blackboard_data blackboard_repair blackboard_fetch
	blackboard_piece blackboard_fence change]])
local OPS = words(0, [[hello ping fault_node reborn_node refuse leave loopback
	channel_switch error_position forget]])
local REFUSALS = words(0, [[none duplicate overlap version ring_id cell memory
	access load slot not_allowed closed coordinator blackboard]])
local STATES = words(0, "down listening joining running refused")
local RED_OPS = words(1, "kick answer")

-- A layout lists fields in wire order: { name, bytes, label, options }. The
-- options are words, hex, bits ({ name, mask, label }...), nodes, ether, text
-- (its most bytes) and explain (a function that puts the value into words).
local fields = {}
local UINT = { "uint8", "uint16", "uint24", "uint32", [8] = "uint64" }

local function keep(field)
	fields[#fields + 1] = field
	return field
end

local function make_field(name, item)
	local size, label = item[2], item[3]
	if item.text then
		return ProtoField.stringz(name, label, base.UNICODE)
	elseif item.ether then
		return ProtoField.ether(name, label)
	end
	local hex = item.hex or item.bits or item.nodes
	return ProtoField[UINT[size]](name, label, hex and base.HEX or base.DEC,
		item.words)
end

local function layout(prefix, items)
	items.size = 0
	for _, item in ipairs(items) do
		items.size = items.size + item[2]
		if item[1] then
			local name = prefix .. "." .. item[1]
			item.field = keep(make_field(name, item))
			for _, flag in ipairs(item.bits or {}) do
				flag.field = keep(ProtoField.bool(name .. "." .. flag[1],
					flag[3], 8 * item[2], nil, flag[2]))
			end
		end
	end
	return items
end

local STABLE_HEADER = layout("ercnet", {
	{ "magic", 2, "Magic", hex = true },
	{ "version", 1, "Version" },
	{ "type", 1, "Type", words = FRAMES },
	{ "hops", 1, "Hops" },
	{ "channel", 1, "Channel", words = CHANNELS },
	{ "ring", 1, "Ring id" },
	{ "source", 1, "Source node" },
	{ "incarnation", 4, "Incarnation", hex = true },
})

local HEADER = layout("ercnet", {
	{ "seq", 4, "Sequence number" },
	{ "len", 2, "Length" },
	{ "flags", 1, "Flags", bits = {
		{ "token", 0x01, "Carries the token" },
		{ "invalid", 0x02, "Application watchdog expired" },
		{ "slot", 0x04, "Travels in the guaranteed slots" },
	} },
	{ "generation", 1, "Generation of the areas" },
	{ "check", 4, "Check", hex = true },
})

local SECTION = layout("ercnet.section", {
	{ "type", 1, "Type", words = SECTIONS },
	{ false, 1 },
	{ "len", 2, "Length" },
})

local AREA_KIND = layout("ercnet.area", {
	{ "kind", 1, "Area", words = words(0, "fast slow") },
})

local AREA = layout("ercnet.area", {
	{ "version", 4, "Version" },
	{ "offset", 4, "Offset in the area" },
})

local TOKEN = layout("ercnet.token", {
	{ "members", 8, "Members", nodes = true },
	{ "active", 8, "Members that get a turn", nodes = true },
	{ "epoch", 4, "Epoch" },
	{ "round", 4, "Round" },
	{ "spare", 4, "Spare wire bytes" },
	{ "manager", 1, "Manager" },
	{ "next", 1, "Next node" },
	{ "flags", 1, "Flags", bits = {
		{ "repeat", 0x01, "Repeated after silence" },
		{ "drop_soft", 0x02, "Slow cells yield to events" },
		{ "overrun", 0x04, "The last round missed its deadline" },
	} },
	{ "channels", 1, "Channels to send on", bits = {
		{ "a", 0x01, "A" },
		{ "b", 0x02, "B" },
	} },
	{ "sweep", 1, "Step of the notice sweep" },
	{ "askers", 1, "Nodes to come that want spare time" },
	{ "hungry", 1, "Nodes so far that want spare time" },
	{ false, 1 },
})

local EVENTS = layout("ercnet.events", {
	{ "first", 4, "Serial of the first" },
	{ "oldest", 4, "Oldest unacknowledged" },
	{ "fast_version", 4, "Fast version that they follow" },
	{ "slow_version", 4, "Slow version that they follow" },
})

local EVENT = layout("ercnet.events", {
	{ "time_ns", 8, "Ring time (ns)" },
	{ "id", 4, "Id" },
	{ "status", 2, "Status" },
	{ "to", 1, "Destination" },
	{ "bytes", 1, "Data length" },
})

local function acknowledgement(prefix)
	return layout(prefix, {
		{ "node", 1, "Node" },
		{ "incarnation", 3, "Its incarnation's low bits", hex = true },
		{ "next", 4, "Next expected" },
	})
end

local EVENT_ACK = acknowledgement("ercnet.event_acks")
local MESSAGE_ACK = acknowledgement("ercnet.message_acks")
local MESSAGE_PROGRESS = {
	keep(ProtoField.bool("ercnet.message_acks.full", "Queue full", 32, nil,
		0x80000000)),
	keep(ProtoField.bool("ercnet.message_acks.refused", "Refused", 32, nil,
		0x40000000)),
	keep(ProtoField.uint32("ercnet.message_acks.offset", "Bytes received",
		base.DEC, nil, 0x3fffffff)),
}

local MESSAGE_TO = layout("ercnet.message", { { "to", 1, "Destination" } })

local MESSAGE = layout("ercnet.message", {
	{ "incarnation", 4, "The destination's incarnation", hex = true },
	{ "oldest", 4, "Oldest unacknowledged" },
	{ "number", 4, "Number" },
	{ "size", 4, "Size" },
	{ "offset", 4, "Offset" },
	{ "port", 2, "Port" },
	{ false, 2 },
})

local PACKET = layout("ercnet.packet", {
	{ "number", 4, "Number" },
	{ "size", 2, "Size" },
	{ "offset", 2, "Offset" },
})

-- Each of these sections has an argument, a head, and then entries or data.
local REGULAR = {}

local function regular(name, parts)
	for _, items in pairs(parts) do
		layout("ercnet." .. name, items)
	end
	REGULAR[name] = parts
end

regular("change", {
	argument = { { "flags", 1, "Flags", bits = {
		{ "last", 0x01, "The area is whole again" },
	} } },
	head = {
		{ "version", 4, "Version that it follows" },
		{ "step", 4, "Step" },
		{ "offset", 4, "Offset in the fast area" },
	},
})

regular("blackboard_list", {
	argument = { { "flags", 1, "Flags", bits = {
		{ "current", 0x01, "The sender is current" },
		{ "asking", 0x02, "Asks for whole lists" },
		{ "whole", 0x04, "Part of a whole list" },
	} } },
	head = {
		{ "time", 8, "The blackboard's time" },
		{ "copy_hash", 8, "Hash of the sender's copy", hex = true },
		{ "list_hash", 8, "Hash of the whole list", hex = true },
		{ "serial", 2, "Serial" },
		{ "first", 1, "First slot" },
		{ "next", 1, "Next slot" },
	},
	entry = {
		{ "writer", 1, "Writer" },
		{ "state", 1, "State", bits = {
			{ "whole", 0x01, "Held without a gap" },
			{ "waiting", 0x02, "The writer awaits answers" },
		} },
		{ false, 2 },
		{ "incarnation", 4, "The writer's incarnation", hex = true },
		{ "applied", 8, "Applied up to" },
		{ "kept", 4, "Bytes kept for repairs" },
	},
})

regular("blackboard_data", {
	argument = { { "writer", 1, "Writer" } },
	head = {
		{ "incarnation", 4, "The writer's incarnation", hex = true },
		{ "position", 8, "Position in its stream" },
	},
})

regular("blackboard_repair", {
	argument = { { "to", 1, "Node that is asked" } },
	head = {
		{ "writer", 1, "Writer" },
		{ false, 3 },
		{ "incarnation", 4, "The writer's incarnation", hex = true },
	},
	entry = {
		{ "position", 8, "Position of a hole" },
		{ "size", 4, "Its size" },
	},
})

regular("blackboard_fetch", {
	argument = { { "to", 1, "Node that is asked" } },
	head = {
		{ "serial", 2, "Serial" },
		{ "from", 2, "Go on from" },
		{ "item", 4, "In item" },
	},
	entry = {
		{ "word", 4, "First item / 64" },
		{ "mask", 8, "Items wanted", hex = true },
	},
})

regular("blackboard_piece", {
	argument = { { "to", 1, "Node that has asked" } },
	head = {
		{ "item", 4, "Item" },
		{ "from", 2, "From" },
		{ "end", 2, "Up to" },
		{ "serial", 2, "Serial" },
		{ false, 2 },
		{ "position", 8, "End of the sender's stream" },
	},
})

regular("blackboard_fence", {
	argument = {},
	head = { { "position", 8, "Position in the sender's stream" } },
})

local NOTICE_HEAD = layout("ercnet.notice", {
	{ "op", 1, "Command", words = OPS },
	{ "target", 1, "Target node" },
	{ "refusal", 1, "Refusal", words = REFUSALS },
	{ "other", 1, "Other node" },
	{ "target_incarnation", 4, "The target's incarnation", hex = true },
	{ "value0", 4, "First value, or nodes 33 to 64 heard lately" },
	{ "value1", 4, "Second value, or nodes 1 to 32 heard lately" },
	{ "state", 1, "State", words = STATES },
	{ "manager", 1, "Manager" },
	{ "active", 1, "Nodes that take turns" },
	{ "access", 1, "Access", words = words(0, "token tdma") },
	{ "epoch", 4, "Epoch" },
	{ "round", 4, "Round" },
	{ "uptime_s", 4, "Uptime (s)" },
	{ "time_ns", 8, "Ring time (ns)" },
	{ "hop_ns", 4, "Time for a hop (ns)" },
	{ "memory", 4, "Memory size" },
	{ "cell", 2, "Cell size" },
	{ "address", 6, "Address", ether = true },
	{ "groups", 4, "Groups", hex = true },
	{ "offset", 4, "Region offset", hex = true },
	{ "size", 4, "Region size" },
	{ "fast", 4, "Fast bytes" },
	{ "slow", 4, "Slow bytes" },
	{ "slow_every", 2, "Cycles for the slow area" },
	{ "events", 2, "Reserved events" },
	{ "generation", 4, "Generation of the rules" },
	{ "cycle_us", 4, "Cycle (us)" },
	{ "watchdog_us", 4, "Watchdog (us)" },
	{ "token_timeout_us", 4, "Token timeout (us)" },
	{ "ttrt_us", 4, "Target rotation time (us)" },
})

local MODES = words(0, [[unknown 10M/half 10M 100M/half 100M 1G/half 1G 2.5G 5G
	10G 20G 25G 40G 50G 100G 200G]])

local function modes_text(modes)
	return ("in %s, out %s"):format(MODES[math.floor(modes / 16)],
		MODES[modes % 16])
end

local TROUBLES = words(0, "none gone down mtu master unfit taken unknown")

local function trouble_text(trouble)
	local said = { TROUBLES[trouble % 8] }

	for place, word in ipairs({ "rx", "tx", "lower port", "loss here",
			"loss upstream" }) do
		if math.floor(trouble / 2 ^ (place + 2)) % 2 == 1 then
			table.insert(said, word)
		end
	end
	return table.concat(said, ", ")
end

local NOTICE_PORT = layout("ercnet.notice.ports", {
	{ "sent", 4, "Frames sent" },
	{ "loss", 2, "Loss (100 ppm)" },
	{ "flags", 1, "Flags", bits = {
		{ "missing", 0x01, "Interface gone or down" },
		{ "coalescing", 0x02, "Interrupts delayed" },
		{ "eee", 0x04, "Energy-Efficient Ethernet" },
		{ "deaf", 0x08, "Nothing arrives" },
		{ "crossed", 0x10, "The other channel arrives" },
		{ "red", 0x20, "A RED forwards" },
		{ "red_tripped", 0x40, "The RED has cut the host off" },
		{ "present", 0x80, "Present" },
	} },
	{ "upstream", 1, "Upstream node" },
	{ "rx", 15, "Receives on", text = 15 },
	{ "modes", 1, "Speed and duplex", hex = true, explain = modes_text },
	{ "tx", 15, "Sends on", text = 15 },
	{ "trouble", 1, "Trouble", hex = true, explain = trouble_text },
})

local NOTICE_TAIL = layout("ercnet.notice", {
	{ "name", 32, "Name", text = 31 },
	{ "event_size", 1, "Data in a reserved event" },
	{ "redundancy", 1, "Redundancy", words = words(0, "none standby parallel") },
	{ "strict", 1, "The cycle is a deadline" },
	{ "star", 1, "Behind relay" },
	{ "relay", 1, "Relay", words = words(0, "none two_way one_way") },
	{ "flags", 1, "Flags", bits = {
		{ "bus", 0x01, "Does not forward" },
		{ "switch", 0x02, "Forwards into a switch" },
		{ "blackboard", 0x04, "Its release knows of blackboards" },
		{ "card", 0x08, "It has a card id of its own" },
	} },
	{ "out_of_turn", 2, "Allowance out of turn, if it is set" },
})

local NOTICE_BLACKBOARD = layout("ercnet.notice", {
	{ "blackboard", 4, "Blackboard size" },
	{ "card_id", 1, "Card id" },
	{ "blackboard_reserve", 3, "Blackboard bytes reserved in a turn" },
})

local SLOTS = 6

local BEACON_HEAD = layout("ercnet.beacon", {
	{ "members", 8, "Members", nodes = true },
	{ "active", 8, "Members that are heard", nodes = true },
	{ "time_ns", 8, "Ring time when sent (ns)" },
	{ "start_ns", 8, "Ring time of the superframe's start (ns)" },
	{ "number", 4, "Superframe" },
	{ "epoch", 4, "Epoch" },
})

local SLOT_START = layout("ercnet.beacon.slots", {
	{ "start_ns", 4, "Start (ns)" },
})

local SLOT_SLACK = layout("ercnet.beacon.slots", {
	{ "slack_ns", 4, "Latest start after that (ns)" },
})

local SCHEDULE = layout("ercnet.beacon", {
	{ "variable_ns", 4, "Start of the variable period (ns)" },
	{ "length_ns", 4, "Length of the superframe (ns)" },
	{ "lead_ns", 4, "Kept free at each end of a slot (ns)" },
	{ "guard_ns", 4, "Guard time (ns)" },
	{ "share_ns", 4, "A node's share of the variable period (ns)" },
	{ "share", 4, "Wire bytes in a share" },
	{ "shares", 4, "Shares" },
})

local BEACON_TAIL = layout("ercnet.beacon", {
	{ "star", 1, "Passed on by relay" },
	{ "channels", 1, "Channels to send on", hex = true },
	{ "operating", 1, "Data flows" },
	{ "joining", 1, "New nodes may join" },
})

local RED_OP = layout("ercnet.red", { { "op", 1, "Command", words = RED_OPS } })

local RED_BODIES = {
	[RED_KICK] = layout("ercnet.red", {
		{ "flags", 1, "Flags", bits = {
			{ "defer", 0x01, "Answer in the next turn" },
		} },
		{ "watchdog_ms", 2, "Watchdog (ms)" },
		{ "turn_kb", 2, "Longest turn (kB)" },
	}),
	[RED_ANSWER] = layout("ercnet.red", {
		{ "state", 1, "State (idle, active, expired, babbling from 0)" },
		{ "revision", 4, "Revision" },
		{ "ring_frames", 4, "Frames from the ring" },
		{ "ring_errors", 4, "Damaged frames from the ring" },
		{ "host_frames", 4, "Frames from the host" },
		{ "host_errors", 4, "Damaged frames from the host" },
		{ "returned", 4, "Own frames removed" },
		{ "orphans", 4, "Other frames removed" },
		{ "blocked", 4, "Own frames blocked" },
		{ "overflows", 4, "Overflows" },
		{ "watchdog_trips", 4, "Watchdog trips" },
		{ "babble_trips", 4, "Babble trips" },
	}),
}

local DATA_FIELDS = {}
for _, name in ipairs({ "area", "events", "message", "packet",
	"blackboard_data", "blackboard_piece", "change" }) do
	DATA_FIELDS[name] = keep(ProtoField.bytes("ercnet." .. name .. ".data",
		"Data"))
end
ercnet.fields = fields

local function problem(name, text, severity)
	return ProtoExpert.new("ercnet." .. name, text, expert.group.PROTOCOL,
		expert.severity[severity])
end

local SHORTENED = problem("shortened", "Not captured whole", "NOTE")
local DAMAGED = problem("damaged", "The check is wrong", "ERROR")
local MALFORMED = problem("malformed", "Malformed frame", "ERROR")
local OTHER_VERSION = problem("other_version", "Another version", "WARN")
ercnet.experts = { SHORTENED, DAMAGED, MALFORMED, OTHER_VERSION }

local function node_list(range)
	local nodes = {}
	for node = 1, NODES do
		if range:bitfield(NODES - node, 1) == 1 then
			nodes[#nodes + 1] = node
		end
	end
	return " (" .. table.concat(nodes, ", ") .. ")"
end

-- Shows a layout at "at" and returns where it ends, or nil if it does not fit.
local function show(tree, tvb, at, stop, items)
	if not at or at + items.size > stop then
		return nil
	end
	for _, item in ipairs(items) do
		local range = tvb(at, item[2])
		if item.text then
			tree:add(item.field, range,
				range:raw():sub(1, item.text):match("^[^\0]*"))
		elseif item.field then
			local shown = tree:add(item.field, range)
			for _, flag in ipairs(item.bits or {}) do
				shown:add(flag.field, range)
			end
			if item.nodes then
				shown:append_text(node_list(range))
			elseif item.explain then
				shown:append_text(": " .. item.explain(range:uint()))
			end
		end
		at = at + item[2]
	end
	return at
end

local function show_data(tree, tvb, at, stop, name)
	if at and at < stop then
		tree:add(DATA_FIELDS[name], tvb(at, stop - at))
	end
end

local function padded(len)
	return len + -len % 4
end

-- Each shows a body that runs from "at" to "stop", and may return a summary.
local show_section = {}

function show_section.area(tree, tvb, at, stop)
	show(tree, tvb, at - 3, stop, AREA_KIND)
	show_data(tree, tvb, show(tree, tvb, at, stop, AREA), stop, "area")
	return AREA_KIND[1].words[tvb(at - 3, 1):uint()]
end

function show_section.token(tree, tvb, at, stop)
	return show(tree, tvb, at, stop, TOKEN) and
		("token to %d, round %.0f"):format(tvb(at + 29, 1):uint(),
			tvb(at + 20, 4):uint())
end

function show_section.events(tree, tvb, at, stop)
	at = show(tree, tvb, at, stop, EVENTS)
	while at and at + EVENT.size <= stop do
		local event = tree:add(tvb(at, EVENT.size), "Event")
		at = show(event, tvb, at, stop, EVENT)
		local len = tvb(at - 1, 1):uint()
		show_data(event, tvb, at, math.min(at + len, stop), "events")
		at = at + padded(len)
	end
end

function show_section.event_acks(tree, tvb, at, stop)
	while at do
		at = show(tree, tvb, at, stop, EVENT_ACK)
	end
end

function show_section.message(tree, tvb, at, stop)
	show(tree, tvb, at - 3, stop, MESSAGE_TO)
	show_data(tree, tvb, show(tree, tvb, at, stop, MESSAGE), stop, "message")
end

function show_section.message_acks(tree, tvb, at, stop)
	while at + MESSAGE_ACK.size + 4 <= stop do
		at = show(tree, tvb, at, stop, MESSAGE_ACK)
		for _, field in ipairs(MESSAGE_PROGRESS) do
			tree:add(field, tvb(at, 4))
		end
		at = at + 4
	end
end

function show_section.packet(tree, tvb, at, stop)
	show_data(tree, tvb, show(tree, tvb, at, stop, PACKET), stop, "packet")
end

for name, parts in pairs(REGULAR) do
	show_section[name] = function(tree, tvb, at, stop)
		show(tree, tvb, at - 3, stop, parts.argument)
		at = show(tree, tvb, at, stop, parts.head)
		if DATA_FIELDS[name] then
			show_data(tree, tvb, at, stop, name)
		end
		while at and parts.entry do
			at = show(tree, tvb, at, stop, parts.entry)
		end
	end
end

-- Each shows a frame's body and returns a summary, or nil if it is malformed.
local show_body = {}

show_body[DATA] = function(tree, tvb, len)
	local at, summary = HEADER_LEN, {}
	while at < len do
		local body = at + SECTION.size
		local stop = body <= len and body + tvb(at + 2, 2):uint()
		if not stop or stop > len then
			return nil
		end
		local name = SECTIONS[tvb(at, 1):uint()] or "unknown"
		local section = tree:add(tvb(at, stop - at), "Section: " .. name)
		show(section, tvb, at, stop, SECTION)
		summary[#summary + 1] = show_section[name] and
			show_section[name](section, tvb, body, stop) or name
		at = padded(stop)
	end
	return table.concat(summary, ", ")
end

show_body[NOW] = show_body[DATA]

show_body[NOTICE] = function(tree, tvb, len)
	local at = show(tree, tvb, HEADER_LEN, len, NOTICE_HEAD)
	if not at or at + 2 * NOTICE_PORT.size + NOTICE_TAIL.size > len then
		return nil
	end
	for _, channel in ipairs({ "A", "B" }) do
		local port = tree:add(tvb(at, NOTICE_PORT.size), "Port " .. channel)
		at = show(port, tvb, at, len, NOTICE_PORT)
	end
	show(tree, tvb, show(tree, tvb, at, len, NOTICE_TAIL), len,
		NOTICE_BLACKBOARD)
	local target = tvb(HEADER_LEN + 1, 1):uint()
	return (OPS[tvb(HEADER_LEN, 1):uint()] or "notice") ..
		(target > 0 and " " .. target or "")
end

show_body[BEACON] = function(tree, tvb, len)
	local starts = show(tree, tvb, HEADER_LEN, len, BEACON_HEAD)
	local slacks = starts and starts + 4 * SLOTS + SCHEDULE.size
	if not slacks or slacks + 4 * SLOTS + BEACON_TAIL.size > len then
		return nil
	end
	for slot = 0, SLOTS - 1 do
		local item = tree:add(tvb(starts + 4 * slot, 4), "Slot " .. slot + 1)
		show(item, tvb, starts + 4 * slot, len, SLOT_START)
		show(item, tvb, slacks + 4 * slot, len, SLOT_SLACK)
	end
	show(tree, tvb, starts + 4 * SLOTS, len, SCHEDULE)
	show(tree, tvb, slacks + 4 * SLOTS, len, BEACON_TAIL)
	return ("beacon, superframe %.0f"):format(tvb(starts - 8, 4):uint())
end

show_body[RED] = function(tree, tvb, len)
	local at = show(tree, tvb, HEADER_LEN, len, RED_OP)
	local op = at and tvb(HEADER_LEN, 1):uint()
	if RED_BODIES[op] then
		show(tree, tvb, at, len, RED_BODIES[op])
	end
	return "RED " .. (RED_OPS[op] or "frame")
end

local WORD = 2 ^ 32

local function wide(low, high)
	return UInt64(low % WORD, (math.floor(low / WORD) + high) % WORD)
end

-- The sums stay below 2^53 when kept by halves, so plain numbers are exact.
local function frame_check(frame)
	local low, low_weighted, high, high_weighted = 0, 0, 0, 0
	local bytes = frame:sub(1, 4) .. "\0\0" .. frame:sub(7, 20) .. "\0\0\0\0" ..
		frame:sub(25) .. ("\0"):rep(8)
	for at = 1, #frame + 1, 8 do
		local a, b, c, d, e, f, g, h = bytes:byte(at, at + 7)
		low = low + a + 256 * (b + 256 * (c + 256 * d))
		high = high + e + 256 * (f + 256 * (g + 256 * h))
		low_weighted = low_weighted + low
		high_weighted = high_weighted + high
	end
	local odd = UInt64(0x7f4a7c15, 0x9e3779b9)
	local mix = wide(low, high) * odd
	for _, sum in ipairs({ wide(low_weighted, high_weighted), wide(high, 0),
		wide(high_weighted, 0) }) do
		mix = (mix:bxor(mix:rshift(32)) + sum) * odd
	end
	return mix:higher()
end

-- Returns a summary, and the problem if there is one.
local function show_frame(tree, tvb)
	if tvb:len() < HEADER_LEN then
		return "", tvb:reported_len() < HEADER_LEN and MALFORMED or SHORTENED
	end
	local at = show(tree, tvb, 0, HEADER_LEN, STABLE_HEADER)
	local kind, source = tvb(3, 1):uint(), tvb(7, 1):uint()
	local from = ("Node %d on %s: "):format(source,
		(CHANNELS[tvb(5, 1):uint()] or "?"):upper())
	if tvb(2, 1):uint() ~= VERSION then
		return from, OTHER_VERSION
	end
	show(tree, tvb, at, HEADER_LEN, HEADER)
	local len = tvb(16, 2):uint()
	if len < HEADER_LEN or len > math.min(tvb:reported_len(), FRAME_MAX) or
		source < 1 or source > NODES then
		return from, MALFORMED
	elseif len > tvb:len() then
		return from, SHORTENED
	end
	tree:set_len(len)
	-- A RED computes no check.
	local unchecked = kind == RED and len > HEADER_LEN and
		tvb(HEADER_LEN, 1):uint() == RED_ANSWER
	if not unchecked and frame_check(tvb:raw(0, len)) ~= tvb(20, 4):uint() then
		return from, DAMAGED
	elseif not show_body[kind] then
		return from .. "type " .. kind
	end
	local summary = show_body[kind](tree, tvb, len)
	return from .. (summary or ""), not summary and MALFORMED or nil
end

function ercnet.dissector(tvb, pinfo, root)
	if tvb:len() < 2 or tvb(0, 2):uint() ~= MAGIC then
		return 0
	end
	local tree = root:add(ercnet, tvb())
	local summary, trouble = show_frame(tree, tvb)
	if trouble then
		tree:add_proto_expert_info(trouble)
		summary = summary .. "(not decoded)"
	end
	pinfo.cols.protocol = "ERCNet"
	pinfo.cols.info = summary
	return tvb:len()
end

DissectorTable.get("ethertype"):add(ETHERTYPE, ercnet)
