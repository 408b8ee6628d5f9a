# shellcheck shell=sh disable=SC2154
# Removes what start.sh and the node have left, and nothing that someone else has put beside it.

remove_files() {
	ours || return
	for file in "$dir"/ticplab-node-* "$dir"/ticplab-part-* "$dir"/ticplab-file-* "$dir"/.ticplab-push-* "$dir"/ticplab-work-* "$dir/ticplab-id"; do
		case ${file##*/} in ticplab-work-*) [ -d "$file" ] ;; *) [ -f "$file" ] ;; esac || continue
		rm -rf "$file" 2>/dev/null
		if [ -e "$file" ]; then say stuck "$where"; else say removed; fi
	done
	if rm "$dir/ticplab-made-parent"; then
		rmdir "$dir" "${dir%/*}"
	else
		rmdir "$dir"
	fi 2>/dev/null
}

visit remove_files
say finished
