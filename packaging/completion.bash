# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Completes plumbline's commands and options, which it takes from the help texts.

_plumbline_can_interfaces() {
	local type

	for type in /sys/class/net/*/type; do
		[ "$(<"$type")" = 280 ] && basename "${type%/type}"
	done
}

# compgen -W would expand its list, so a device's label is filtered to plain text.
_plumbline_iio_devices() {
	grep -hsx '[[:alnum:]_.-]*' /sys/bus/iio/devices/iio:device*/{label,name}
}

_plumbline_personalities() {
	"$1" serve --list | sed -n 's/^\([a-z0-9-]*\):.*/\1/p'
}

_plumbline() {
	local program=$1 current=$2 previous=$3 command=${COMP_WORDS[1]} words=

	# Bash splits "iio:name" at the colon.
	[ "$previous" = : ] && previous=${COMP_WORDS[COMP_CWORD - 2]}
	if [ "$COMP_CWORD" = 1 ]; then
		words=$("$program" --help | sed -n 's/^  \([a-z]*\) .*/\1/p')" --help --version"
	elif [[ $current = -* ]]; then
		words=$("$program" "$command" --help 2>/dev/null |
			sed -n 's/^  \(-., \)\?\(--[a-z0-9-]*\).*/\2/p')" --help"
	else
		case $command,$previous in
		*,--can | *,--aiding-can) words=$(_plumbline_can_interfaces) ;;
		*,--as | eds,eds | dbc,dbc) words=$(_plumbline_personalities "$program") ;;
		*,--protocol) words='canopen j1939 gemac' ;;
		*,--motion) words='free vehicle' ;;
		*,--source) words='iio: file: sim:' && compopt -o nospace 2>/dev/null ;;
		*,iio | detach,detach | record,record | watch,[!-]*) words=$(_plumbline_iio_devices) ;;
		esac
	fi
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _plumbline plumbline
