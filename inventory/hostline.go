package inventory

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/hostrange"
)

// otherClients would pass for a host, and their argument for its user.
var otherClients = []string{"mosh", "sftp", "scp", "ssh-copy-id", "autossh"}

// capitalised matches a word such as Paris, which few logins are.
var capitalised = regexp.MustCompile(`^\p{Lu}`)

// listReader reads the lines of one file that name hosts.
type listReader struct {
	*builder
	whole string    // the file's content
	slots bool      // whether host:4 gives a number of processes
	rows  []hostRow // the lines with several hosts
}

// readHosts reads "HOSTS [USER] [name=value...]", or an ssh command. The group may be nil.
func (r *listReader) readHosts(g *group, line string, number int) error {
	l := hostSpec{line: number}
	if g != nil {
		l.groups = []*group{g}
	}
	if name, words := namedSSHCommand(line); words != nil {
		l.pattern = name
		return r.readSSHCommand(l, words)
	}
	alone := line == r.whole
	if strings.Contains(line, "=") {
		line = spacedEquals.ReplaceAllString(line, "$1=")
	} else if strings.ContainsAny(line, ",;") {
		line = spacedList.ReplaceAllString(trailingComment.ReplaceAllString(line, ""), "$1")
	}
	words, err := splitWords(line)
	if err != nil {
		return r.fail(number, err)
	}
	if len(words) == 0 {
		return nil
	}
	if len(words) > 1 && slices.Contains(otherClients, words[0]) && !strings.Contains(words[1], "=") {
		return r.fail(number, fmt.Errorf("this is a command of %s, and only ssh commands are read", words[0])).WithHint(lineHint)
	}
	l.ansible = true
	if err := r.readSettings(&l, words); err != nil {
		return err
	}
	patterns := hostrange.Split(words[0], ",;")
	if err := checkRow(patterns, words[0], alone); err != nil {
		return r.fail(number, err).WithHint(headerHint)
	}
	if len(patterns) > 1 {
		r.rows = append(r.rows, hostRow{number, patterns})
	}
	return r.addAll(l, patterns)
}

func (r *listReader) addAll(l hostSpec, patterns []string) error {
	for _, pattern := range patterns {
		one := l
		one.pattern = pattern
		if e := splitEndpoint(pattern); r.slots && e.port != "" {
			one.pattern = strings.TrimSuffix(pattern, ":"+e.port)
		} else {
			one.notes = append(lowPortNotes(pattern), l.notes...)
		}
		if err := r.add(one); err != nil {
			return err
		}
	}
	return nil
}

// readSettings reads the words that follow the hosts, words[0].
func (r *listReader) readSettings(l *hostSpec, words []string) error {
	for i, word := range words[1:] {
		switch name, value, isVariable := strings.Cut(word, "="); {
		case word == ";":
			return nil
		case isVariable:
			l.own.setVariable(name, unquote(value), r.at(l.line))
		case i == 0 && couldBeUser(word, words[0]):
			l.own.give(userField, word, r.at(l.line))
			if looksLikeHost(word, words[0]) {
				l.notes = []string{"the second word is read as the user, but looks like a host name; write user@host, or give the table a header"}
			} else if capitalised.MatchString(word) && !isAccount(strings.ToLower(word)) {
				l.notes = []string{"the second word is read as the user; write user@host, or give the table a header"}
			}
		default:
			return r.fail(l.line, fmt.Errorf("%.80q is neither the host's user nor name=value", word)).WithHint(headerHint)
		}
	}
	return nil
}

// unquote removes a second pair of quotes, as Ansible does by reading the value as a Python string.
func unquote(value string) string {
	for _, quote := range []string{`"`, `'`} {
		if strings.Count(value, quote) == 2 && strings.HasPrefix(value, quote) && strings.HasSuffix(value, quote) {
			return value[1 : len(value)-1]
		}
	}
	return value
}

// shape is equal for names that differ only in their numbers.
func shape(name string) string { return digits.ReplaceAllString(name, "0") }

// couldBeUser is false for what is more likely a port or a second host.
func couldBeUser(word, host string) bool {
	_, domain, dotted := strings.Cut(host, ".")
	sibling := word != shape(word) && shape(word) == shape(host) || dotted && strings.HasSuffix(word, "."+domain)
	return !sibling && !isIP(word) && shape(word) != "0"
}

// looksLikeHost reports a user that is probably the host's other name, or a cell of a table.
func looksLikeHost(user, host string) bool {
	if isAccount(user) || strings.Contains(user, "@") {
		return false
	}
	numbered := user != shape(user)
	return strings.HasPrefix(user, host+".") || strings.Count(user, ".") > 1 || numbered && (isIP(host) || strings.ContainsAny(user, ".-"))
}
