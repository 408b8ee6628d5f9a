package setting

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// Rate is a number of bits per second.
type Rate float64

// Multiples are decimal, as for all link rates.
const (
	Kbps Rate = 1e3
	Mbps Rate = 1e6
	Gbps Rate = 1e9
)

var rateUnits = []struct {
	prefix string
	size   Rate
}{{"G", Gbps}, {"M", Mbps}, {"k", Kbps}, {"", 1}}

// String returns r as a suite writes it.
func (r Rate) String() string {
	for _, unit := range rateUnits {
		if r >= unit.size {
			return decimal(float64(r/unit.size)) + unit.prefix + "bps"
		}
	}
	return decimal(float64(r)) + "bps"
}

// Time returns how long the given bytes take at rate r.
func (r Rate) Time(bytes int64) time.Duration {
	return time.Duration(float64(bytes) * 8e9 / float64(r))
}

func (k Kind) example() string {
	return [...]string{
		Text:     "a word",
		Count:    "a whole number",
		Number:   "a number",
		Fraction: "a percentage from 0% to 100%",
		Duration: "a time with its unit, such as 50ms or 2s",
		BitRate:  "a rate in bits per second with its unit, such as 400kbps or 10Mbps",
		Switch:   "true or false",
		Bytes:    "a size in bytes with its unit, such as 500B, 64KiB or 2MB",
	}[k]
}

func parse(kind Kind, text string) (Value, bool) {
	var number float64
	var ok bool
	switch kind {
	case Count:
		n, err := strconv.ParseInt(strings.ReplaceAll(text, "_", ""), 10, 54) // exact in a float64
		number = float64(n)
		ok = err == nil
	case Number:
		number, ok = parseNumber(text)
	case Fraction:
		number, ok = parseFraction(text)
	case Duration:
		d, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
		number = float64(d)
		ok = err == nil && d.Abs() < 1<<53
	case BitRate:
		number, ok = parseRate(text)
	case Bytes:
		number, ok = parseBytes(text)
	case Switch:
		number, ok = switches[strings.ToLower(text)]
	case Text:
	}
	return Value{kind: kind, number: number}, ok
}

var switches = map[string]float64{"true": 1, "yes": 1, "on": 1, "false": 0, "no": 0, "off": 0}

func parseNumber(text string) (float64, bool) {
	n, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return n, err == nil && !math.IsNaN(n) && !math.IsInf(n, 0)
}

func parseFraction(text string) (float64, bool) {
	digits, percent := strings.CutSuffix(text, "%")
	n, ok := parseNumber(digits)
	if percent {
		n /= 100
	}
	// A bare 1 could mean 1% or 100%.
	return n, ok && n >= 0 && (n < 1 || percent && n == 1)
}

// maxRate is the highest rate in bits a second. A float64 holds every whole
// number up to it exactly.
const maxRate = 1e15

// parseRate insists on a small b, since "MBps" means bytes to many, and on a
// unit, since a bare 10 is more likely megabits than bits.
func parseRate(text string) (float64, bool) {
	for _, suffix := range []string{"bps", "bit/s", "b/s", "bit"} {
		rest, found := strings.CutSuffix(text, suffix)
		if !found {
			continue
		}
		for _, unit := range rateUnits {
			if digits, found := strings.CutSuffix(strings.ToLower(rest), strings.ToLower(unit.prefix)); found {
				n, ok := parseNumber(digits)
				n = math.Round(n * float64(unit.size))
				return n, ok && n >= 1 && n <= maxRate
			}
		}
	}
	return 0, false
}

func decimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// formatDuration keeps to one unit: 100s, not 1m40s.
func formatDuration(d time.Duration) string {
	if d != 0 && d.Abs() < time.Second {
		return decimal(float64(d)/1e6) + "ms"
	}
	return decimal(float64(d)/1e9) + "s"
}
