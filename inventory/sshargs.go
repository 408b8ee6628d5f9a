package inventory

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// The flags of ssh that have a value, as the options that they set.
var sshFlags = map[byte]string{'o': "", 'J': "ProxyJump=", 'i': "IdentityFile=", 'p': "Port=", 'l': "User="}

// addSSHArguments turns a part of an ssh command line into options.
func (h *Host) addSSHArguments(line string) error {
	args, err := splitWords(line)
	for i := 0; err == nil && i < len(args); i++ {
		flags, dashed := strings.CutPrefix(args[i], "-")
		if !dashed {
			return fmt.Errorf("%.40q is not a flag of ssh", args[i])
		}
		// These have no bearing on how a host is reached.
		flags = strings.TrimLeft(flags, "ACTXYaqtvx")
		switch flags {
		case "":
			continue
		case "4":
			err = h.addOption("AddressFamily=inet")
			continue
		case "6":
			err = h.addOption("AddressFamily=inet6")
			continue
		}
		option, known := sshFlags[flags[0]]
		if !known {
			return fmt.Errorf("ssh's flag %.40q cannot be used here: write it with -o, or in a file for ticplab's -F", args[i])
		}
		value := flags[1:]
		if value == "" && i+1 < len(args) {
			i++
			value = args[i]
		}
		err = h.addOption(option + value)
	}
	return err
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

// splitWords splits a line as a shell would, without expanding anything. A
// word that starts with # begins a comment.
func splitWords(line string) ([]string, error) {
	var (
		words           []string
		word            strings.Builder
		quote           rune
		begun, escaping bool
	)
	for _, c := range line + " " {
		switch {
		case escaping:
			if c != '"' && c != '\\' && (quote != 0 || c != ' ' && c != '\'') {
				word.WriteByte('\\')
			}
			word.WriteRune(c)
			escaping = false
		case c == '\\' && quote != '\'':
			escaping = true
			begun = true
		case quote != 0 && c == quote:
			quote = 0
		case quote != 0:
			word.WriteRune(c)
		case c == '"' || c == '\'':
			quote = c
			begun = true
		case c == '#' && !begun:
			return words, nil
		case !unicode.IsSpace(c):
			word.WriteRune(c)
			begun = true
		case begun:
			words = append(words, word.String())
			begun = false
			word.Reset()
		}
	}
	if begun {
		return nil, errors.New("the line ends within quotes or after a backslash")
	}
	return words, nil
}
