# shellcheck shell=sh disable=SC2154
# Finds the node or stores it, checks it, and becomes it. The other side of the
# dialogue is in start.go. The orchestrator defines choose, which sets $name,
# $size and $digest for a platform, and $barred, which lists the folders from
# which the node has failed to start, between bars. Builtins are used wherever
# they will do: a process costs some hosts 5 ms.

has() { command -v "$1" >/dev/null 2>&1; }

# intact tells whether the file "$1" is exactly the node.
intact() {
	[ -f "$1" ] && [ -r "$1" ] || return
	# openssl uses the processor's SHA instructions, which many a sha256sum does not.
	for tool in 'openssl dgst -sha256 -r' sha256sum 'shasum -a 256'; do
		has "${tool%% *}" || continue
		found=$($tool 2>/dev/null <"$1") || continue
		[ "${found%% *}" = "$digest" ]
		return
	done
	# With nothing to hash it here, the orchestrator compares it.
	[ $(($(wc -c <"$1"))) -eq "$size" ] || return
	say compare
	cat "$1"
	read -r verdict && [ "$verdict" = same ]
}

run() {
	[ -z "$part" ] || discard
	say running "$where"
	exec "$dir/$name" node
}

discard() {
	rm -f "$part" "$part.gz"
	part=
}

allowed() { case $barred in *"|$where|"*) false ;; esac; }

# executable tells whether the empty file "$1" can be run. BusyBox's test -x
# looks at the mode alone, and misses a noexec mount.
executable() {
	[ -x "$1" ] || return
	"$1" </dev/null 2>/dev/null
	[ $? -ne 126 ]
}

run_if_there() { allowed && ours && [ -x "$dir/$name" ] && intact "$dir/$name" && run; }

# receive takes "$1" bytes from stdin, and all of them even if the disk is full.
receive() {
	say ready
	if has head; then head -c "$1"; else dd ibs=1 obs=65536 count="$1"; fi |
		{ cat >"$part" || cat >/dev/null; }
	say received
}

unfit() {
	[ -z "$part" ] || discard
	say unfit "$where $1"
}

install_and_run() {
	allowed || { unfit 'does not let the node start'; return; }
	{
		# A ~/.cache of our making is noted, so that clean.sh can take it away.
		if [ "$dir" = "$HOME/.cache/ticplab" ] && [ ! -e "$HOME/.cache" ]; then
			mkdir -m 700 "$HOME/.cache" "$dir" && true >"$dir/ticplab-made-parent"
		fi
		[ -d "$dir" ] || mkdir -m 700 "$dir"
	} 2>/dev/null
	[ -d "$dir" ] || { unfit 'is absent, full or read-only'; return; }
	ours || { unfit 'has a ticplab folder that is a link or belongs to another user'; return; }
	# The node gets its name only when it is whole, so a cut upload harms nobody.
	part=$dir/ticplab-part-$token
	{ true >"$part" && chmod 700 "$part"; } 2>/dev/null || { unfit 'is full or read-only'; return; }
	executable "$part" || { unfit 'is mounted noexec'; return; }
	# Hosts that read the same id here share the folder.
	id=
	{
		set -C
		[ -s "$dir/ticplab-id" ] || echo "$token" >"$dir/ticplab-id"
		set +C
		read -r id <"$dir/ticplab-id"
	} 2>/dev/null
	if has gzip; then encoding=packed; else encoding=plain; fi
	say absent "$encoding" "id=${id%% *}" "$part"
	while read -r request argument || exit; do
		case $request in
		look) run_if_there; say absent ;;
		receive) receive "$argument" 2>/dev/null ;;
		store) break ;;
		esac
	done
	if [ "$argument" = packed ]; then
		{ mv -f "$part" "$part.gz" && gzip -dc <"$part.gz" >"$part" && chmod 700 "$part"; } 2>/dev/null
	fi
	intact "$part" || { unfit 'is full, or over its quota'; return; }
	# On NFS, replacing a good copy would pull it from under the hosts that run it.
	run_if_there
	mv -f "$part" "$dir/$name" 2>/dev/null || { unfit 'does not let the node be renamed'; return; }
	[ "$argument" = packed ] || part=
	run
}

# identify sets $platform from a system's name "$1" and its machine "$2".
identify() {
	case $1 in
	Linux) os=linux ;;
	Darwin) os=darwin ;;
	*) os=$1 ;;
	esac
	case $2 in
	x86_64 | amd64) platform=$os-amd64 ;;
	aarch64 | arm64) platform=$os-arm64 ;;
	armv[678]l) platform=$os-arm ;;
	i[3-6]86) platform=$os-386 ;;
	*) platform=$os-$2 ;;
	esac
}

# identify_by_proc spares uname where the home already has the node for the
# machine that /proc names, as it does since Linux 6.1.
identify_by_proc() {
	[ -z "$base" ] && [ -r /proc/sys/kernel/arch ] || return
	read -r machine </proc/sys/kernel/arch
	identify Linux "$machine"
	choose "$platform" && [ -f "$HOME/.cache/ticplab/$name" ]
}

part=
trap '[ -z "$part" ] || discard' EXIT
trap exit HUP PIPE TERM

identify_by_proc || {
	system=$(uname -sm)
	identify "${system%% *}" "${system#* }"
}
say platform "$platform"
choose "$platform" || exit

visit run_if_there
visit install_and_run
say homeless
