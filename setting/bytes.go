package setting

import (
	"math"
	"strconv"
	"strings"
)

// maxBytes is the largest size. A float64 holds every whole number up to it exactly.
const maxBytes = 1e15

// byteUnits has the largest first.
var byteUnits = []struct {
	name string
	size int64
}{{"TiB", 1 << 40}, {"TB", 1e12}, {"GiB", 1 << 30}, {"GB", 1e9}, {"MiB", 1 << 20}, {"MB", 1e6}, {"KiB", 1 << 10}, {"kB", 1e3}, {"B", 1}}

// parseBytes insists on a capital B, since "Mb" means bits. A bare whole number is bytes.
func parseBytes(text string) (float64, bool) {
	if !strings.HasSuffix(text, "B") {
		n, ok := parse(Count, text)
		return n.number, ok && n.number >= 0 && n.number <= maxBytes
	}
	for _, unit := range byteUnits {
		if digits, found := strings.CutSuffix(strings.ToLower(text), strings.ToLower(unit.name)); found {
			n, ok := parseNumber(digits)
			n = math.Round(n * float64(unit.size))
			return n, ok && n >= 0 && n <= maxBytes
		}
	}
	return 0, false
}

// formatBytes takes the unit that writes the size exactly in the fewest digits.
func formatBytes(bytes int64) string {
	shortest, name := strconv.FormatInt(bytes, 10), "B"
	for _, unit := range byteUnits {
		digits := decimal(float64(bytes) / float64(unit.size))
		if bytes >= unit.size && len(digits) < len(shortest) {
			shortest = digits
			name = unit.name
		}
	}
	return shortest + name
}
