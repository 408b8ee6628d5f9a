#!/bin/sh
# Usage: fetch.sh SOURCES FOLDER CONNECTIONS
# Fetches each line "NAME ADDRESS PORT" of SOURCES into FOLDER/NAME with one curl.
set -eu

while read -r name address port; do
	case $address in *:*) address="[$address]" ;; esac
	printf 'url = "http://%s:%s/data"\noutput = "%s"\n' "$address" "$port" "$name"
done <"$1" >urls

status=0
curl --disable --config urls --output-dir "$2" --parallel --parallel-immediate --parallel-max "$3" \
	--noproxy '*' --globoff --fail --silent --show-error --no-progress-meter \
	--connect-timeout 120 --speed-limit 1 --speed-time 120 || status=$?

# A source that cannot be reached or breaks off is only missing. Anything else fails the trial.
case $status in 0 | 7 | 18 | 28 | 52 | 56) ;; *) exit "$status" ;; esac
