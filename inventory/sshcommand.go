package inventory

import (
	"cmp"
	"errors"
	"path"
	"regexp"
	"strings"
)

const codeFence = "```"

var (
	// shellPrompt matches what is copied along with a command: "$ ", "me@box:~$ ", a list's bullet, or sudo.
	shellPrompt = regexp.MustCompile(`^((\S*|\[[^\]]*\])[$%>]\s+|([-*•]|\d+[.)])\s+)?(sudo\s+)?`)
	// namedCommands match "alias n0='ssh h'", "n0: ssh me@h", and a table's row that ends in a command.
	namedCommands = []*regexp.Regexp{
		regexp.MustCompile(`^alias\s+([\w.-]+)=['"](.*)['"]$`),
		regexp.MustCompile(`^(?:[-*•]\s+)?([\w.-]+)(?::?\s+|\t.*\t)(ssh\s.*@.*)$`),
	}
)

// namedSSHCommand is sshCommandWords for a command that may follow its host's name.
func namedSSHCommand(line string) (name string, words []string) {
	if words := sshCommandWords(line); words != nil || !strings.Contains(line, "ssh") {
		return "", words
	}
	for _, form := range namedCommands {
		if parts := form.FindStringSubmatch(line); parts != nil {
			return parts[1], sshCommandWords(parts[2])
		}
	}
	return "", nil
}

// sshCommandWords returns nil unless line is a command such as "ssh -p 2222 me@host".
func sshCommandWords(line string) []string {
	if !strings.Contains(strings.ToLower(line), "ssh") {
		return nil
	}
	words, err := splitWords(strings.Trim(shellPrompt.ReplaceAllString(strings.Trim(line, "`"), ""), "`"))
	if err != nil || !isSSHCommand(words) {
		return nil
	}
	return words
}

// isSSHCommand is false for a host that is called ssh and has variables.
func isSSHCommand(words []string) bool {
	return len(words) > 1 && strings.EqualFold(strings.TrimSuffix(path.Base(words[0]), ".exe"), "ssh") &&
		(strings.HasPrefix(words[1], "-") || !strings.Contains(words[1], "="))
}

func onlySSHCommands(content string) bool {
	for _, line := range statements(content) {
		if _, words := namedSSHCommand(line); words == nil && !strings.HasPrefix(line, codeFence) {
			return false
		}
	}
	return true
}

// readSSHCommand adds the host that the command would log in to, with l's line and groups.
// l.pattern is its name, or empty.
func (b *builder) readSSHCommand(l hostSpec, words []string) error {
	args := parseSSHArguments(words[1:])
	if args.err == nil && len(args.operands) == 0 {
		args.err = errors.New("the ssh command names no host")
	}
	var flags Host
	for _, option := range args.options {
		args.err = cmp.Or(args.err, flags.addOption(option))
	}
	if args.err != nil {
		return b.fail(l.line, args.err)
	}
	port, options := takeOption(flags.SSHOptions, "Port")
	user, options := takeOption(options, "User")
	e := splitEndpoint(strings.TrimSuffix(args.operands[0], ";"))
	if user != "" && e.user != "" && user != e.user || port != "" && e.port != "" && port != e.port {
		return b.fail(l.line, errors.New("the ssh command gives two users or two ports")).WithHint("remove one of them")
	}
	if command := strings.Join(args.operands[1:], " "); command != "" && command != "&" {
		l.notes = []string{"the words after the host are read as a remote command, and are ignored"}
	}
	e.user = cmp.Or(user, e.user)
	e.port = cmp.Or(port, e.port)
	at := b.at(l.line)
	if l.pattern == "" {
		l.pattern = e.String()
	} else {
		l.own.give(addressField, e.host, at)
		l.own.give(portField, e.port, at)
		l.own.give(userField, e.user, at)
	}
	l.own.give(commonArgsField, asArguments(options), at)
	return b.add(l)
}
