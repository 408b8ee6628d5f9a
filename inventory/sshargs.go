package inventory

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// sshOptions are the flags of ssh that bear on how a host is reached, as the options that they set.
var sshOptions = map[byte]string{
	'o': "", 'J': "ProxyJump=", 'i': "IdentityFile=", 'p': "Port=", 'l': "User=",
	'4': "AddressFamily=inet", '6': "AddressFamily=inet6",
}

const (
	// flagsWithValue is from ssh(1).
	flagsWithValue = "BDEFIJLOPQRSWbceilmopw"
	// sessionFlags concern the session, its output and its forwardings, which ticplab sets itself.
	sessionFlags = "ACDELNRTXYaefgnqtvxy"
)

// sshArguments is a part of an ssh command line.
type sshArguments struct {
	options  []string // as -o takes them
	operands []string
	err      error // about the first flag that cannot be used
}

// parseSSHArguments reads flags before and after the first operand, as ssh does.
func parseSSHArguments(args []string) sshArguments {
	var parsed sshArguments
	for len(args) > 0 {
		arg := args[0]
		switch {
		case arg == "--":
			parsed.operands = append(parsed.operands, args[1:]...)
			return parsed
		case strings.HasPrefix(arg, "-"):
			args = parsed.addFlags(arg, args[1:])
		case len(parsed.operands) > 0:
			parsed.operands = append(parsed.operands, args...)
			return parsed
		default:
			parsed.operands = []string{arg}
			args = args[1:]
		}
	}
	return parsed
}

// addFlags reads a word such as -4qp22, and returns rest less any value that it took from there.
func (a *sshArguments) addFlags(word string, rest []string) []string {
	for flags := word[1:]; flags != ""; {
		flag, value := flags[0], ""
		flags = flags[1:]
		if strings.IndexByte(flagsWithValue, flag) >= 0 {
			value, flags = flags, ""
			if value == "" && len(rest) > 0 {
				value, rest = rest[0], rest[1:]
			}
		}
		if flag == 'i' && strings.Contains(value, " ") && !strings.Contains(value, `"`) {
			value = `"` + value + `"` // ssh splits an option's value at spaces
		}
		if option, known := sshOptions[flag]; known {
			a.options = append(a.options, option+value)
		} else if strings.IndexByte(sessionFlags, flag) < 0 && a.err == nil {
			a.err = fmt.Errorf("ssh's flag %.40q cannot be used here: write it with -o, or in a file for ticplab's -F", word)
		}
	}
	return rest
}

// addSSHArguments turns flags of ssh into options. After an error, h has those that can be used.
func (h *Host) addSSHArguments(line string) error {
	args, err := splitWords(line)
	parsed := parseSSHArguments(args)
	if len(parsed.operands) > 0 {
		err = fmt.Errorf("%.40q is not a flag of ssh", parsed.operands[0])
	}
	for _, option := range parsed.options {
		err = cmp.Or(err, h.addOption(option))
	}
	return cmp.Or(parsed.err, err)
}

// addLeadingArguments is addSSHArguments for ansible_ssh_args. Ansible puts those
// before the host's own port and user, and ssh takes the first value of an option.
func (h *Host) addLeadingArguments(line string) error {
	var leading Host
	err := leading.addSSHArguments(line)
	port, rest := takeOption(leading.SSHOptions, "Port")
	user, rest := takeOption(rest, "User")
	h.SSHOptions = slices.Concat(h.SSHOptions, rest)
	for f, value := range []string{portField: port, userField: user} {
		if value == "" {
			continue
		}
		changed := *h
		if problem := changed.set(field(f), value); problem != nil {
			err = cmp.Or(err, problem)
		} else {
			*h = changed
		}
	}
	return err
}

// takeOption returns the first value of key among options such as "Port=22", and the other options.
func takeOption(options []string, key string) (first string, rest []string) {
	for _, option := range options {
		if name, value, _ := strings.Cut(option, "="); strings.EqualFold(name, key) {
			first = cmp.Or(first, strings.Trim(value, `"`))
		} else {
			rest = append(rest, option)
		}
	}
	return first, rest
}

// asArguments writes options so that addSSHArguments reads them back.
func asArguments(options []string) string {
	words := make([]string, len(options))
	for i, option := range options {
		words[i] = "-o '" + strings.ReplaceAll(option, "'", `'"'"'`) + "'"
	}
	return strings.Join(words, " ")
}

func (h *Host) addOption(option string) error {
	value := strings.TrimLeftFunc(option, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) })
	key := option[:len(option)-len(value)]
	value = strings.TrimLeft(value, " =")
	if key == "" || value == "" || len(key)+len(value) == len(option) {
		return fmt.Errorf("%.80q is not an ssh option such as ProxyJump=gate", option)
	}
	if strings.EqualFold(key, "ProxyJump") {
		value = strings.Trim(value, `"`)
		for hop := range strings.SplitSeq(value, ",") {
			var jumpHost Host
			if err := jumpHost.setEndpoint(splitEndpoint(hop)); err != nil {
				return fmt.Errorf("jump host: %w", err)
			}
		}
	}
	h.SSHOptions = append(h.SSHOptions, key+"="+value)
	return nil
}
