package inventory

import (
	"cmp"
	"errors"
	"path"
	"regexp"
	"strings"
)

// shellPrompt matches what is copied along with a command: "$ " or "me@box:~$ ".
var shellPrompt = regexp.MustCompile(`^(\S*|\[[^\]]*\])[$%>]\s+`)

// sshCommandWords returns nil unless line is a command such as "ssh -p 2222 me@host".
func sshCommandWords(line string) []string {
	if !strings.Contains(strings.ToLower(line), "ssh") {
		return nil
	}
	words, err := splitWords(shellPrompt.ReplaceAllString(strings.Trim(line, "`"), ""))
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
		if sshCommandWords(line) == nil {
			return false
		}
	}
	return true
}

// readSSHCommand adds the host that the command would log in to, with l's line and groups.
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
		l.notes = []string{"the words after the host are ignored, as a command for it to run"}
	}
	l.pattern = endpoint{cmp.Or(user, e.user), e.host, cmp.Or(port, e.port)}.String()
	l.own.give(commonArgsField, asArguments(options), b.at(l.line))
	return b.add(l)
}
