package inventory

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/hostrange"
)

var (
	sectionLine     = regexp.MustCompile(`^\[\s*([\pL\w. -]+?)\s*(?::\s*(\w+)\s*)?\]\s*(?:[#;].*)?$`)
	spacedEquals    = regexp.MustCompile(`(?i)(\s(?:ansible|data)_\w+)\s*=\s*`)
	spacedList      = regexp.MustCompile(`([,;])\s+`)
	trailingComment = regexp.MustCompile(`\s+(#|;\s).*`)
	digits          = regexp.MustCompile(`[0-9]+`)
)

const lineHint = "write one [user@]host[:port] on each line, and start a remark with #"

// section is where a line of an INI file stands. Its zero value is the top.
type section struct {
	group *group
	kind  string // "", "vars" or "children"
}

// readLines reads plain lists, pssh's host files and Ansible's INI, which are
// one format with more or less of it used.
func readLines(b *builder, content string) error {
	var in section
	whole := trim(content)
	for number, line := range statements(content) {
		var err error
		switch header := sectionLine.FindStringSubmatch(line); {
		case header != nil:
			in, err = b.readSection(header[1], strings.ToLower(header[2]), number)
		case in.kind == "vars":
			err = b.readVariable(in.group, line, number)
		case in.kind == "children":
			err = b.addChild(in.group, trailingComment.ReplaceAllString(line, ""), number)
		default:
			err = b.readHosts(in.group, line, number, whole == line)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) readSection(name, kind string, number int) (section, error) {
	if !slices.Contains([]string{"", "hosts", "vars", "children"}, kind) {
		return section{}, b.fail(number, fmt.Errorf("unknown kind of section %.40q", kind)).
			WithHint("write [group], [group:vars] or [group:children]")
	}
	g, err := b.group(name, number)
	return section{g, kind}, err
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
	g.vars.setVariable(trim(name), value, number)
	return nil
}

// readHosts reads "HOSTS [USER] [name=value...]". Alone is whether the file has no other line.
func (b *builder) readHosts(g *group, line string, number int, alone bool) error {
	if strings.Contains(line, "=") {
		line = spacedEquals.ReplaceAllString(line, "$1=")
	} else if strings.ContainsAny(line, ",;") {
		line = spacedList.ReplaceAllString(trailingComment.ReplaceAllString(line, ""), "$1")
	}
	words, err := splitWords(line)
	if err != nil {
		return b.fail(number, err)
	}
	if len(words) == 0 {
		return nil
	}
	l := hostSpec{line: number}
	if g != nil {
		l.groups = []string{g.name}
	}
	for i, word := range words[1:] {
		if word == ";" {
			break
		}
		if name, value, ok := strings.Cut(word, "="); ok {
			l.own.setVariable(name, value, number)
		} else if i == 0 && couldBeUser(word, words[0]) {
			l.own[userField] = attribute{word, number}
		} else {
			return b.fail(number, fmt.Errorf("%.80q is neither the host's user nor name=value", word)).WithHint(lineHint)
		}
	}
	patterns := hostrange.Split(words[0], ",;")
	if err := checkRow(patterns, words[0], alone); err != nil {
		return b.fail(number, err).WithHint(lineHint + "; a table needs a header such as host,port,user")
	}
	for _, l.pattern = range patterns {
		if err := b.add(l); err != nil {
			return err
		}
	}
	return nil
}

// couldBeUser is false for what is more likely a port or a second host.
func couldBeUser(word, host string) bool {
	shape := func(s string) string { return digits.ReplaceAllString(s, "0") }
	_, domain, dotted := strings.Cut(host, ".")
	sibling := word != shape(word) && shape(word) == shape(host) || dotted && strings.HasSuffix(word, "."+domain)
	return !sibling && !isIP(word) && shape(word) != "0"
}

// checkRow refuses several words on a line unless they are surely all hosts:
// "h1,alice" is a row of a table, and "h1;reboot" is no list either.
func checkRow(patterns []string, row string, alone bool) error {
	bareWord := func(s string) bool { return !strings.ContainsAny(s, "0123456789.:@") }
	if len(patterns) > 1 && slices.ContainsFunc(patterns, bareWord) && (!alone || strings.Contains(row, ";")) {
		return errors.New("cannot tell which of the words on this line are hosts")
	}
	return nil
}
