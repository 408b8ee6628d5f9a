// Package hostrange converts between lists of names and patterns such as
// "node[01-10,15]".
package hostrange

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// ErrTooMany is wrapped by Expand's error for a pattern past its limit.
var ErrTooMany = errors.New("too many hosts")

const (
	maxDigits = 18   // fit an int64
	maxName   = 1024 // bounds the memory of a full expansion
)

// span is one item between brackets: "7", "01-10", "1:9:2" or "a:f".
type span struct {
	first, last, step int64
	width             int // with leading zeros
	letters           bool
}

// segment is a literal text and the brackets that follow it, if any.
type segment struct {
	text  string
	spans []span
}

// Expand returns the names that pattern stands for, in order. Ranges are
// written as in ClusterShell and Slurm ("n[01-10,15]", "n[1-9/2]") or as in
// Ansible ("n[01:10]", "n[:9]", "n[1:9:2]", "n[a:f]"), and a name may hold several.
// More than limit names are refused before any is made.
func Expand(pattern string, limit int) ([]string, error) {
	segments, err := parse(pattern)
	if err != nil {
		return nil, fmt.Errorf("%.80q: %w", pattern, err)
	}
	count, length := 1.0, 0
	for _, p := range segments {
		count *= p.count()
		length += p.length()
	}
	if count > float64(limit) {
		return nil, fmt.Errorf("%w: %.80q expands to %.0f names", ErrTooMany, pattern, count)
	}
	if length > maxName {
		return nil, fmt.Errorf("%.80q: the name is longer than %d characters", pattern, maxName)
	}
	names := []string{""}
	for _, p := range segments {
		endings := p.values()
		longer := make([]string, 0, len(names)*len(endings))
		for _, name := range names {
			for _, ending := range endings {
				longer = append(longer, name+p.text+ending)
			}
		}
		names = longer
	}
	return names, nil
}

func (p segment) count() float64 {
	count := 0.0
	for _, s := range p.spans {
		count += float64((s.last-s.first)/s.step + 1)
	}
	return max(count, 1)
}

func (p segment) length() int {
	longest := 0
	for _, s := range p.spans {
		longest = max(longest, len(s.format(s.last)))
	}
	return len(p.text) + longest
}

func (p segment) values() []string {
	if len(p.spans) == 0 {
		return []string{""}
	}
	var values []string
	for _, s := range p.spans {
		for n := s.first; n <= s.last; n += s.step {
			values = append(values, s.format(n))
		}
	}
	return values
}

func (s span) format(n int64) string {
	if s.letters {
		return string(rune(n))
	}
	return fmt.Sprintf("%0*d", s.width, n)
}

func parse(pattern string) ([]segment, error) {
	var segments []segment
	for more := true; more; {
		var p segment
		p.text, pattern, more = strings.Cut(pattern, "[")
		if strings.Contains(p.text, "]") {
			return nil, errors.New("a ] has no [ before it")
		}
		if more {
			inside, rest, closed := strings.Cut(pattern, "]")
			if !closed {
				return nil, errors.New("a [ is not closed")
			}
			pattern = rest
			for item := range strings.SplitSeq(inside, ",") {
				s, err := parseSpan(strings.TrimSpace(item))
				if err != nil {
					return nil, err
				}
				p.spans = append(p.spans, s)
			}
		}
		segments = append(segments, p)
	}
	return segments, nil
}

func parseSpan(item string) (span, error) {
	to, by := "-", "/"
	if strings.Contains(item, ":") {
		to, by = ":", ":"
	}
	first, rest, ranged := strings.Cut(item, to)
	last, step, stepped := strings.Cut(rest, by)
	if !ranged {
		last = first
	}
	if first == "" && to == ":" {
		first = "0"
		for len(last) > 1 && last[0] == '0' { // Ansible pads by the first end alone
			last = last[1:]
		}
	}
	if !stepped {
		step = "1"
	}
	s := span{step: number(step), first: number(first), last: number(last)}
	if sameCaseLetters(first, last) {
		s.first = int64(first[0])
		s.last = int64(last[0])
		s.letters = true
	} else if strings.HasPrefix(first, "0") {
		s.width = len(first)
	}
	switch {
	case s.first < 0 || s.last < 0 || s.step <= 0:
		return s, fmt.Errorf("%.40q is not a range such as 1-10 or 01:10", item)
	case s.last < s.first:
		return s, fmt.Errorf("the range %s runs backwards", item)
	case s.format(s.last) != last:
		return s, fmt.Errorf("the ends of the range %s are padded differently with zeros", item)
	}
	return s, nil
}

// number returns -1 for anything but digits.
func number(digits string) int64 {
	n, err := strconv.ParseUint(digits, 10, 63)
	if err != nil || len(digits) > maxDigits {
		return -1
	}
	return int64(n)
}

func sameCaseLetters(first, last string) bool {
	within := func(s string, low, high byte) bool { return len(s) == 1 && low <= s[0] && s[0] <= high }
	return within(first, 'a', 'z') && within(last, 'a', 'z') || within(first, 'A', 'Z') && within(last, 'A', 'Z')
}
