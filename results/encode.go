package results

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/setting"
)

// record is a row of a CSV file or an object in JSON, with its fields in order.
type record []field

// field holds a value that JSON can. A float64 that is NaN is absent.
type field struct {
	name  string
	value any
}

// cellParams are one object in JSON, and a column each in CSV.
type cellParams struct{ cell *cell }

func (p cellParams) MarshalJSON() ([]byte, error) { return json.Marshal(p.cell.params) }

// cellFacts are one object in JSON. In CSV each shares the column of a param of its name.
type cellFacts struct{ cell *cell }

func (f cellFacts) MarshalJSON() ([]byte, error) { return json.Marshal(f.cell.facts) }

func absent(value any) bool {
	number, isNumber := value.(float64)
	return isNumber && (math.IsNaN(number) || math.IsInf(number, 0))
}

func (r record) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for _, f := range r {
		if absent(f.value) {
			continue
		}
		value, err := json.Marshal(f.value)
		if err != nil {
			return nil, err
		}
		if len(out) > 1 {
			out = append(out, ',')
		}
		out = append(append(strconv.AppendQuote(out, f.name), ':'), value...)
	}
	return append(out, '}'), nil
}

func encodeJSON(tree any) ([]byte, error) {
	data, err := json.MarshalIndent(tree, "", "  ")
	// The encoder lets through some characters that steer a terminal.
	var out bytes.Buffer
	for _, r := range string(data) {
		if r >= 0x7f && unicode.In(r, unicode.Cc, unicode.Bidi_Control) {
			fmt.Fprintf(&out, `\u%04x`, r)
		} else {
			out.WriteRune(r)
		}
	}
	out.WriteByte('\n')
	return out.Bytes(), err
}

// encodeCSV has a column for each field and each param that any record fills.
func encodeCSV(records []record) ([]byte, error) {
	var header []string
	rows, known := make([]map[string]string, len(records)), map[string]bool{}
	for i, r := range records {
		rows[i] = make(map[string]string, len(r))
		previous := ""
		for _, f := range r.flat() {
			if !known[f.name] {
				header = slices.Insert(header, slices.Index(header, previous)+1, f.name)
				known[f.name] = true
			}
			rows[i][f.name] = csvCell(f.value)
			previous = f.name
		}
	}
	if len(header) == 0 {
		header = []string{"experiment", "protocol"}
	}
	var out bytes.Buffer
	writer, line := csv.NewWriter(&out), make([]string, len(header))
	for i, name := range header {
		line[i] = csvCell(name)
	}
	_ = writer.Write(line) // Error reports it
	for _, row := range rows {
		for i, name := range header {
			line[i] = row[name]
		}
		_ = writer.Write(line)
	}
	writer.Flush()
	return out.Bytes(), writer.Error()
}

// flat has a field for each param, with its unit in its name, and for each fact.
func (r record) flat() record {
	var flat record
	add := func(column field, prefixIfTaken string) {
		if slices.ContainsFunc(r, func(other field) bool { return other.name == column.name }) {
			column.name = prefixIfTaken + column.name
		}
		flat = append(flat, column)
	}
	for _, f := range r {
		switch value := f.value.(type) {
		case cellParams:
			for _, name := range sortedKeys(value.cell.params) {
				add(paramField(name, value.cell.params[name], value.cell.setting(name)), "param_")
			}
		case cellFacts:
			for _, name := range sortedKeys(excluding(value.cell.facts, value.cell.params)) {
				add(field{name, value.cell.facts[name].String()}, "fact_")
			}
		default:
			flat = append(flat, f)
		}
	}
	return flat
}

func paramField(name string, value setting.Value, display setting.Display) field {
	switch value.Kind() {
	case setting.Duration:
		return field{name + "_ms", value.Float() / float64(time.Millisecond)}
	case setting.BitRate:
		return field{name + "_bps", value.Float()}
	case setting.Bytes:
		return field{name + "_bytes", value.Float()}
	case setting.Fraction:
		return field{name + "_fraction", value.Float()}
	case setting.Count, setting.Number:
		if display.Meaning == setting.ByteCount {
			name += "_bytes"
		}
		return field{name, value.Float()}
	default:
		return field{name, value.String()}
	}
}

// formula matches where a spreadsheet would begin one. Some split at semicolons.
var formula = regexp.MustCompile(`(^|;)([\s\p{Z}"]*[-+=@＝＋－＠])`)

func csvCell(value any) string {
	switch v := value.(type) {
	case float64:
		if absent(v) {
			return ""
		}
		return strconv.FormatFloat(v, 'f', -1, 64)
	case string:
		if !strings.ContainsAny(v, "-+=@＝＋－＠") {
			return text.Printable(v)
		}
		return formula.ReplaceAllString(text.Printable(v), "$1'$2")
	case []string:
		return csvCell(strings.Join(v, " "))
	}
	return fmt.Sprint(value)
}
