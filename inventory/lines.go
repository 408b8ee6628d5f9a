package inventory

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	sectionLine     = regexp.MustCompile(`^\[\s*([\pL\w. -]+?|[^:,\[\]\s]+)\s*(?::\s*(\w+)\s*)?\]\s*(?:[#;].*)?$`)
	spacedEquals    = regexp.MustCompile(`(?i)(\s(?:(?:ansible|data)_\w+|(?:max[_-])?slots))\s*=\s*`)
	spacedList      = regexp.MustCompile(`([,;])\s+`)
	trailingComment = regexp.MustCompile(`\s+(#|;\s).*`)
	digits          = regexp.MustCompile(`[0-9]+`)
)

const lineHint = "write one [user@]host[:port] on each line, and start a comment with #"

// section is where a line of an INI file stands. Its zero value is the top.
type section struct {
	group *group
	kind  string // "", "vars" or "children"
}

// readLines reads plain lists, pssh's host files and Ansible's INI, which are
// one format with more or less of it used.
func readLines(b *builder, content string) error {
	b.ansibleFiles++
	var in section
	list := listReader{builder: b, whole: trim(content), slots: b.isMachineFile(content)}
	for number, line := range statements(content) {
		var err error
		switch header := sectionLine.FindStringSubmatch(line); {
		case strings.HasPrefix(line, codeFence):
		case header != nil:
			in, err = b.readSection(header[1], strings.ToLower(header[2]), number)
		case in.kind == "vars":
			err = b.readVariable(in.group, line, number)
		case in.kind == "children":
			err = b.readChild(in.group, line, number)
		default:
			err = list.readHosts(in.group, line, number)
		}
		if err != nil {
			return err
		}
	}
	return b.checkRows(list.rows)
}

func (b *builder) readSection(name, kind string, number int) (section, error) {
	if !slices.Contains([]string{"", "hosts", "vars", "children"}, kind) {
		return section{}, b.fail(number, fmt.Errorf("unknown kind of section %.40q", kind)).
			WithHint("write [group], [group:vars] or [group:children]")
	}
	g, err := b.group(name, number)
	switch {
	case err != nil:
	case kind == "vars":
		b.declare(g)
	default:
		b.define(g)
	}
	return section{g, kind}, err
}

func (b *builder) readChild(parent *group, line string, number int) error {
	name, _, _ := strings.Cut(trailingComment.ReplaceAllString(line, ""), "#")
	child, err := b.group(name, number)
	if err == nil {
		b.addChild(parent, child, b.at(number))
	}
	return err
}

func (b *builder) readVariable(g *group, line string, number int) error {
	name, value, ok := strings.Cut(line, "=")
	if !ok {
		return b.fail(number, fmt.Errorf("%.80q is not name=value", line)).WithHint("hosts belong under [" + g.name + "]")
	}
	// The value is the rest of the line, with or without quotes around it all.
	if words, err := splitWords(value); err == nil && len(words) == 1 && !strings.HasPrefix(trim(value), "-") {
		value = words[0]
	}
	if strings.EqualFold(trim(name), priorityVariable) {
		b.setPriority(g, value, number)
	}
	g.vars.setVariable(trim(name), value, b.at(number))
	return nil
}
