package suitefile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/setting"
)

// Warnings returns the warnings about values that have been read, anywhere in the file.
func (s *Section) Warnings() []string { return slices.Clone(s.document.warnings) }

// checkFraction warns of a fraction without its percent sign. Mininet and netem read loss 0.5 as 0.5%.
func (s *Section) checkFraction(key setting.Setting, item *node, value setting.Value) {
	text := strings.TrimSpace(item.text)
	if value.Kind() != setting.Fraction || value.Float() == 0 || strings.HasSuffix(text, "%") {
		return
	}
	s.warnAt(item.line, fmt.Sprintf("%s %s has no percent sign, so it means %s, not %[2]s%%", key.Name, text, value),
		fmt.Sprintf("write %s or %s%%", value, text))
}

// Warn records a warning about key, with a hint.
func (s *Section) Warn(key, problem, hint string) { s.warnAt(s.line(key), problem, hint) }

func (s *Section) warnAt(line int, problem, hint string) {
	warning := fmt.Sprintf("%s:%d: %s: %s", s.document.file, line, problem, hint)
	if len(s.document.warnings) < shownErrors && !slices.Contains(s.document.warnings, warning) {
		s.document.warnings = append(s.document.warnings, warning)
	}
}
