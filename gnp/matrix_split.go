package gnp

import (
	"encoding/csv"
	"slices"
	"strings"
)

func split(text string, separator rune) ([]string, bool) {
	var fields []string
	switch {
	case strings.Contains(text, `"`):
		if separator == ' ' {
			text = strings.TrimSpace(strings.ReplaceAll(text, "\t", " "))
		}
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma = separator
		reader.TrimLeadingSpace = separator != '\t'
		var err error
		if fields, err = reader.Read(); err != nil {
			return nil, false
		}
	case separator == ' ':
		return joinUnits(withoutArrow(strings.Fields(text))), true
	default:
		fields = strings.Split(text, string(separator))
	}
	for i, field := range fields {
		fields[i] = strings.TrimSpace(field)
	}
	if separator == ' ' {
		fields = joinUnits(fields)
	}
	return fields, true
}

// withoutArrow reads "a -> b 12.5" and "a -> b: 12.5" as "a b 12.5".
func withoutArrow(fields []string) []string {
	if len(fields) > 3 && slices.Contains([]string{"->", "<->", "=>", "→", "↔"}, fields[1]) {
		if !strings.HasSuffix(fields[2], "::") { // an IPv6 address
			fields[2] = strings.TrimSuffix(fields[2], ":")
		}
		return slices.Delete(fields, 1, 2)
	}
	return fields
}

// joinUnits puts "12.5 ms" and "rtt (ms)" together again, after a split at spaces.
func joinUnits(fields []string) []string {
	isUnit := func(i int) bool {
		if c := fields[i][:min(1, len(fields[i]))]; c == "" || c >= "0" && c <= "9" {
			return false
		}
		bracketed := strings.Trim(fields[i], "()[]")
		if unitNamed(bracketed) == 0 {
			return false
		}
		if bracketed == fields[i] {
			return isQuantity(fields[i-1])
		}
		return bracketed != "US" || readHeading(fields[i-1]).relevance < namesUnknown // not Dallas (US)
	}
	var joined []string
	for i, field := range fields {
		// In "1 us 12.5", us is a host.
		if i > 0 && isUnit(i) && (i > 1 || len(fields) > 3 && isUnit(3) || !isQuantity(fields[0])) {
			joined[len(joined)-1] += " " + field
		} else {
			joined = append(joined, field)
		}
	}
	return joined
}

func trimEmpty(fields []string) []string {
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}
