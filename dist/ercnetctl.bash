# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
# Completion for ERCNet's programs. Commands and options are read from --help,
# so they always match the program that is installed.

_ercnet_commands() {
	"$1" --help 2>/dev/null | sed -n 's/^  \([a-z][a-z-]*\)  .*/\1/p'
}

_ercnet_options() {
	"$@" --help 2>/dev/null |
		sed -n 's/^ \+\(-[A-Za-z], \)\?\(--[a-z][a-z0-9-]*\).*/\2/p'
}

# The words that stand first in a command's "Usage:" lines, such as none|standby.
_ercnet_subcommands() {
	"$@" --help 2>/dev/null | sed -n \
		"1,/^\$/s/.* ercnetctl $2 \[\?\([a-z][a-z| -]*\).*/\1/p" |
		sed 's/ *| */|/g; s/ .*//' | tr '|' '\n'
}

_ercnet_instances() {
	local path
	for path in "${ERCNET_RUN_DIR:-/run/ercnet}"/*/ /sys/class/ercnet/*/; do
		[[ -d $path ]] && basename "$path"
	done
}

_ercnet() {
	local program=${1/#\~/$HOME} current=$2 previous=$3
	local words='' command='' i

	if [[ $program == *ercnetctl ]]; then
		for ((i = 1; i < COMP_CWORD; i++)); do
			case ${COMP_WORDS[i - 1]},${COMP_WORDS[i]} in
			-d,* | --device,* | =,* | *,= | *,-* | *,help) ;;
			*) command=${COMP_WORDS[i]} && break ;;
			esac
		done
	fi

	case $previous in
	-d | --device | --name)
		words=$(_ercnet_instances)
		;;
	--west | --east | --a | --b | --lower-a | --lower-b)
		words=$(basename -a /sys/class/net/*)
		;;
	*)
		if [[ $current == -* ]]; then
			words=$(_ercnet_options "$program" ${command:+"$command"})
		elif [[ $program == *ercnetctl && ! $command ]]; then
			words=$(_ercnet_commands "$program")
		elif [[ $command == tune ]]; then
			words=$(basename -a /sys/class/net/*)
		elif [[ $previous == "$command" ]]; then
			words=$(_ercnet_subcommands "$program" "$command")
		fi
		;;
	esac

	# No "compgen -W", which would expand what stands in a name.
	COMPREPLY=()
	while read -r i; do
		[[ $i && $i == "$current"* ]] && COMPREPLY+=("$i")
	done <<<"$words"
}

complete -o default -F _ercnet ercnetctl ercnetd ercnet-can
