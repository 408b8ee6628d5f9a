package suitefile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/setting"
)

// Warnings returns the doubts about values that have been read, anywhere in the file.
func (s *Section) Warnings() []string { return slices.Clone(s.document.warnings) }

// checkShare warns of a share without its percent sign. Mininet and netem read loss 0.5 as 0.5%.
func (s *Section) checkShare(key setting.Setting, item *node, value setting.Value) {
	text := strings.TrimSpace(item.text)
	if value.Kind() != setting.Fraction || value.Float() == 0 || strings.HasSuffix(text, "%") {
		return
	}
	s.warnAt(item.line, fmt.Sprintf("%s %s has no percent sign, so it means %s, not %[2]s%%", key.Name, text, value),
		fmt.Sprintf("write %s or %s%%", value, text))
}

// Warn notes a doubt about key, and what to do about it.
func (s *Section) Warn(key, doubt, hint string) { s.warnAt(s.line(key), doubt, hint) }

func (s *Section) warnAt(line int, doubt, hint string) {
	warning := fmt.Sprintf("%s:%d: %s: %s", s.document.file, line, doubt, hint)
	if len(s.document.warnings) < shownErrors && !slices.Contains(s.document.warnings, warning) {
		s.document.warnings = append(s.document.warnings, warning)
	}
}
