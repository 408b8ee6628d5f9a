# shellcheck shell=sh disable=SC2154
# What start.sh and clean.sh share. The orchestrator sets $token and $base.

# say prints a line that the orchestrator can tell from what start-up files print.
say() { printf '\n%s %s\n' "$token" "$*"; }

# visit runs "$1" in each folder where a node may be kept, with $dir set to its
# path and $where to a name for it that is the same on all hosts.
visit() {
	case $base in
	'')
		dir=$HOME/.cache/ticplab where='the home folder'
		[ -z "$HOME" ] || "$1"
		case $TMPDIR in
		/var/tmp | /tmp | /dev/shm) ;;
		/*) visit_under "$1" "$TMPDIR" TMPDIR ;;
		esac
		for parent in /var/tmp /tmp /dev/shm; do visit_under "$1" $parent $parent; done
		;;
	/*) visit_under "$1" "$base" "$base" ;;
	*) visit_under "$1" "$HOME/${base#\~/}" "$base" ;;
	esac
}

# find_uid sets $uid to the effective user id, on Linux without starting a process.
find_uid() {
	[ ! -r /proc/self/status ] || while read -r field _ uid _; do
		[ "$field" != Uid: ] || return 0
	done </proc/self/status
	uid=$(id -u)
}

uid=
visit_under() {
	[ -n "$uid" ] || find_uid
	dir=$2/ticplab-$uid where=$3
	"$1"
}

# In a folder that all may write to, another user could have made $dir.
ours() { [ -d "$dir" ] && [ ! -h "$dir" ] && [ -O "$dir" ]; }
