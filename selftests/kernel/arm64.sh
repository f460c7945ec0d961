#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=dash disable=SC2317
#
# Usage: arm64.sh ring|bus
#
# Runs in the arm64 guest, booted with dts/ercnet-$1.dtso. The tree's node has
# each cable's first NIC, and a peer has the others: on the ring from the
# module's parameters, on the bus from bus-peer.dtso.
PATH=$ERCNET_BUILD/selftests/kernel/arm:$PATH
driver=/sys/bus/platform/drivers/ercnet
count=0
failed=0

run() {
	count=$((count + 1))
	if "$1" >/tmp/out 2>&1; then
		echo "ok $count $1"
	else
		echo "not ok $count $1"
		dmesg | tail -n 20 >>/tmp/out
		failed=1
	fi
	sed 's/^/# /' /tmp/out
}

eventually() {
	local end=$(($(date +%s) + 90))
	until "$@"; do
		[ "$(date +%s)" -lt "$end" ] || { echo "waited for $*" && return 1; }
		sleep 0.1
	done
}

# Usage: gpio NAME lo|hi
gpio() {
	grep -q "|$1 *) out $2" /sys/kernel/debug/gpio
}

# The NIC behind QEMU's cable end number $1.
nic() {
	local file
	file=$(grep -lx "52:54:00:00:00:0$1" /sys/class/net/*/address)
	basename "${file%/address}"
}

# Usage: shows DEVICE OWN VALUE OTHER WANTED
shows() {
	[ "$(plain-mmap "/dev/$1" "$2" "$3" "$4")" = "node $4: $5" ]
}

exchange() {
	plain-mmap /dev/peer 1 "$1" &&
		eventually shows ercnet0 3 "$2" 1 "$1" &&
		eventually shows peer 1 "$1" 3 "$2"
}

start_peer() {
	local parameters=/sys/module/ercnet/parameters
	echo 1 >"$parameters/node" && nic 1 >"$parameters/east" &&
		nic 3 >"$parameters/west" && ip link add peer type ercnet
}

the_probe_waits_for_the_nics() {
	rmmod virtio_net && insmod "$ERCNET_MODULE" || return
	grep 'ercnet.*waiting for the interface of /virtio_mmio' \
		/sys/kernel/debug/devices_deferred &&
		[ ! -e /dev/ercnet0 ] && modprobe virtio_net &&
		eventually [ -c /dev/ercnet0 ]
}

the_red_is_out_of_reset() {
	gpio red-reset hi
}

memory_is_exchanged_with_a_peer() {
	start_peer && exchange 11 33
}

the_led_follows_the_ring() {
	eventually gpio fault-led lo && ip link set "$(nic 2)" down &&
		eventually gpio fault-led hi && ip link set "$(nic 2)" up &&
		eventually gpio fault-led lo
}

a_32_bit_program_is_served() {
	[ "$(compat /dev/ercnet0)" = "32 bits, node 3" ]
}

records_are_whole() {
	local writer status
	# The checker would take those values for a torn record.
	exchange 0 0 || return
	records -w 2 -p 200 peer &
	writer=$!
	timeout 200 records -w 2 -p 200 -s "${ERCNET_RECORDS:-500}" ercnet0 |
		tee /tmp/counts
	kill "$writer"
	wait "$writer"
	status=$?
	[ "$(tr , '\n' </tmp/counts | sed -n 's/.*"seen": *//p')" -ge \
		"${ERCNET_RECORDS:-500}" ] && [ "$status" = 0 ] &&
		! grep -E '"(torn|regressed|blank)": *[1-9]' /tmp/counts
}

the_nics_driver_is_reloaded() {
	ip link del peer && rmmod virtio_net && modprobe virtio_net &&
		start_peer && exchange 12 34
}

unbinding_removes_the_node_and_binding_brings_it_back() {
	echo ercnet >"$driver/unbind" && [ ! -e /dev/ercnet0 ] &&
		gpio_released && echo ercnet >"$driver/bind" && exchange 13 35 &&
		ip link del ercnet0 && echo ercnet >"$driver/unbind"
}

gpio_released() {
	! grep red-reset /sys/kernel/debug/gpio
}

led() {
	[ "$(cat /sys/class/leds/red:fault/brightness)" = "$1" ]
}

the_trigger_follows_the_node() {
	modprobe leds-gpio && insmod "$ERCNET_MODULE" &&
		eventually grep -q '\[ercnet0-fault\]' \
			/sys/class/leds/red:fault/trigger &&
		eventually led 0 && [ -c /dev/ercnet1 ] &&
		ip link set nic0 down && eventually led 1 &&
		ip link set nic0 up && eventually led 0
}

echo "TAP version 13"
if [ "$1" = ring ]; then
	run the_probe_waits_for_the_nics
	run the_red_is_out_of_reset
	run memory_is_exchanged_with_a_peer
	run the_led_follows_the_ring
	run a_32_bit_program_is_served
	run records_are_whole
	run the_nics_driver_is_reloaded
	run unbinding_removes_the_node_and_binding_brings_it_back
else
	run the_trigger_follows_the_node
fi
echo "1..$count"
exit $failed
