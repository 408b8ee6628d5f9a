package experiments

import "slices"

// Warnings returns the warnings about the suite's text and the files that it names.
func (s *Suite) Warnings() []string { return slices.Clone(s.warnings) }

// Warnings returns the suite's warnings, and the warnings that depend on the hosts and the testbed. A run prints them itself.
func (p *Plan) Warnings() []string { return slices.Clone(p.warnings) }

// Readings says, for each matrix that the suite names, which column and unit were used.
func (s *Suite) Readings() []string { return slices.Clone(s.readings) }
