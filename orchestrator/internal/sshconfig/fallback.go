package sshconfig

import (
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostpattern"
)

// This file stands in for ssh where that is not installed. It reads Host
// blocks, as in the configuration of the lab, and refuses to guess at more.

type block struct {
	patterns []string
	options  []string
}

func parse(file, content string) ([]block, error) {
	blocks := []block{{patterns: []string{"*"}}}
	for i, line := range strings.Split(content, "\n") {
		switch keyword, argument := split(line); {
		case keyword == "" || keyword[0] == '#':
		case keyword == "match" || keyword == "include":
			return nil, fault.Input("only ssh can read Match and Include, but ssh is not installed").
				At(file, i+1).WithHint("install OpenSSH's client")
		case argument == "":
			return nil, fault.Input("a keyword needs an argument").At(file, i+1).WithHint("see man ssh_config")
		case keyword == "host":
			blocks = append(blocks, block{patterns: strings.Fields(argument)})
		default:
			last := &blocks[len(blocks)-1]
			last.options = append(last.options, line)
		}
	}
	return blocks, nil
}

// split takes "Keyword argument" or "Keyword=argument" apart.
func split(line string) (keyword, argument string) {
	line = strings.TrimSpace(line)
	end := strings.IndexAny(line+" ", " \t=")
	keyword = strings.ToLower(line[:end])
	argument = strings.TrimLeft(line[end:], " \t=")
	if keyword != "proxycommand" {
		argument, _, _ = strings.Cut(argument, " #")
		argument = strings.ReplaceAll(strings.TrimSpace(argument), `"`, "")
	}
	return keyword, argument
}

// lookUp returns what ssh -G would, given options as -o.
func (r *Resolver) lookUp(alias string, options []string) values {
	v := values{}
	add := func(options ...string) {
		for _, option := range options {
			keyword, argument := split(option)
			// Of ProxyJump and ProxyCommand, the one that is set first counts.
			if !strings.HasPrefix(keyword, "proxy") || v["proxyjump"] == nil && v["proxycommand"] == nil {
				v[keyword] = append(v[keyword], argument)
			}
		}
	}
	add(options...)
	for _, b := range r.blocks {
		if hostpattern.Match(b.patterns, alias) {
			add(b.options...)
		}
	}
	add("HostName %h", "Port 22", "User "+r.user,
		"UserKnownHostsFile ~/.ssh/known_hosts", "GlobalKnownHostsFile /etc/ssh/ssh_known_hosts")
	if v["identityfile"] == nil {
		add("IdentityFile ~/.ssh/id_rsa", "IdentityFile ~/.ssh/id_ecdsa", "IdentityFile ~/.ssh/id_ed25519")
	}
	v["hostname"][0] = strings.ReplaceAll(v["hostname"][0], "%h", alias)
	for _, keyword := range []string{"ciphers", "kexalgorithms", "macs", "hostkeyalgorithms", "pubkeyacceptedalgorithms"} {
		if strings.IndexAny(v.get(keyword), "+-^") == 0 {
			delete(v, keyword) // relative to ssh's defaults, which we do not know
		}
	}
	return v
}
