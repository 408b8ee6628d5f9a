package collect

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// FileName returns the name of a host's file. Bytes that would make it a path,
// hide it, or pass it for an option are written as %XX, and so is % itself.
func FileName(host string) string {
	var name strings.Builder
	for at, size := 0, 0; at < len(host); at += size {
		var r rune
		r, size = utf8.DecodeRuneInString(host[at:])
		if unicode.IsPrint(r) && r != utf8.RuneError && !strings.ContainsRune(`/\%`, r) && (at > 0 || r != '.' && r != '-') {
			name.WriteRune(r)
			continue
		}
		for _, c := range []byte(host[at : at+size]) {
			fmt.Fprintf(&name, "%%%02X", c)
		}
	}
	return name.String()
}

// Prepare makes dir, checks that it can be written, and returns the number of the
// first round that it does not have yet, so that no earlier round is overwritten.
func Prepare(dir string) (nextRound int, err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return 0, err
	}
	probe, err := os.MkdirTemp(dir, ".ticplab-part-")
	if err != nil {
		return 0, err
	}
	if err := os.Remove(probe); err != nil {
		return 0, err
	}
	entries, err := os.ReadDir(dir)
	last := 0
	for _, entry := range entries {
		if round, err := strconv.ParseInt(entry.Name(), 10, 31); err == nil {
			last = max(last, int(round))
		}
	}
	return last + 1, err
}
