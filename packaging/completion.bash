# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Completes plumbline's commands and options, which it takes from the program's option tables.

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

# The program prints the name of the option's value, and then the values that it knows.
_plumbline_values() {
	local kind

	"$1" --complete "$2" "$3" 2>/dev/null | {
		read -r kind
		case $kind in
		IFACE) _plumbline_can_interfaces ;;
		DEVICE) _plumbline_iio_devices ;;
		SOURCE) echo iio: file: sim: script: ;;
		esac
		cat
	}
}

_plumbline() {
	local program=$1 current=$2 previous=$3 command=${COMP_WORDS[1]} words=

	# Bash splits "iio:name" at the colon, and "--option=value" at the sign.
	[[ $previous = [:=] ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
	[[ $current = [:=] ]] && current=
	if [ "$COMP_CWORD" = 1 ]; then
		words=$("$program" --help | sed -n 's/^  \([a-z]*\) .*/\1/p')" --help --version"
	elif [[ $current = -* ]]; then
		words=$("$program" --complete "$command" 2>/dev/null)" --help"
	else
		case $command,$previous in
		*,-*) words=$(_plumbline_values "$program" "$command" "$previous") ;;
		eds,eds | dbc,dbc) words=$(_plumbline_values "$program" serve --as) ;;
		*,iio | detach,detach | record,* | watch,*) words=$(_plumbline_iio_devices) ;;
		esac
	fi
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
	[[ ${COMPREPLY[0]} = *: ]] && compopt -o nospace 2>/dev/null
	return 0
}

complete -o default -F _plumbline plumbline
