package suitefile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/setting"
)

// field is one key as it was read.
type field struct {
	key      string
	values   []setting.Value
	section  *Section
	sections []*Section
}

func (s *Section) record(key string, values []setting.Value) {
	if len(values) > 0 {
		s.resolved = append(s.resolved, field{key: key, values: values})
	}
}

// Resolved returns what has been read as YAML, in the order of reading. It is
// the same for files that differ only in comments, layout and spelling of
// units. Its form is fixed here, since the hash of stored runs depends on it.
func (s *Section) Resolved() string {
	var out strings.Builder
	s.writeBlock(&out, "", "")
	return out.String()
}

func (s *Section) writeBlock(out *strings.Builder, first, indent string) {
	for _, f := range s.resolved {
		out.WriteString(first + f.key + ":")
		first = indent
		switch {
		case f.flat():
			out.WriteString(" " + f.inline() + "\n")
		case f.section != nil:
			out.WriteString("\n")
			f.section.writeBlock(out, indent+"  ", indent+"  ")
		default:
			out.WriteString("\n")
			for _, item := range f.sections {
				if item.flat() {
					out.WriteString(indent + "  - " + item.inline() + "\n")
				} else {
					item.writeBlock(out, indent+"  - ", indent+"    ")
				}
			}
		}
	}
}

// flat sections hold no list of sections, and so fit on one line.
func (s *Section) flat() bool {
	return !slices.ContainsFunc(s.resolved, func(f field) bool { return !f.flat() })
}

func (f field) flat() bool { return f.sections == nil && (f.section == nil || f.section.flat()) }

func (s *Section) inline() string {
	parts := make([]string, len(s.resolved))
	for i, f := range s.resolved {
		parts[i] = f.key + ": " + f.inline()
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

var plainScalar = regexp.MustCompile(`^\w[\w.%-]*$`)

func (f field) inline() string {
	if f.section != nil {
		return f.section.inline()
	}
	texts := make([]string, len(f.values))
	for i, value := range f.values {
		texts[i] = value.String()
		if !plainScalar.MatchString(texts[i]) || strings.EqualFold(texts[i], "null") {
			texts[i] = strconv.Quote(texts[i])
		}
	}
	if len(texts) == 1 {
		return texts[0]
	}
	return "[" + strings.Join(texts, ", ") + "]"
}
