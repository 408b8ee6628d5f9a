package inventory

import (
	"cmp"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/hostpattern"
)

var (
	configLine = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9]*)(?:\s*=\s*|\s+)(\S.*)$`)
	// configKeyword matches the options of which an ssh_config is likely to have one.
	configKeyword = regexp.MustCompile(`(?i)^(hostname|user|port|include|match|compression|identityfile|identitiesonly|proxy(jump|command)|` +
		`forward(agent|x11)|control(master|path)|serveraliveinterval|stricthostkeychecking|userknownhostsfile|addkeystoagent)$`)
)

const (
	// maxJumps bounds the bastions behind one another, so that a loop ends.
	maxJumps   = 8
	configHint = "pass the file with -F too"
)

// configBlock is the options under one Host line of an ssh_config.
type configBlock struct {
	line     int
	patterns []string
	options  []string // as "Key=value"
}

// sshConfig is the blocks of a file, and an index to those that can match each alias.
type sshConfig struct {
	blocks    []configBlock
	byAlias   map[string][]int
	wildcards []int
}

// isSSHConfig is false for a table under the header "host user", whose rows start with no keyword.
func isSSHConfig(content string) bool {
	hosts, keywords, others := 0, 0, 0
	for _, line := range statements(content) {
		switch parts := configLine.FindStringSubmatch(line); {
		case parts == nil:
			return false
		case strings.EqualFold(parts[1], "host"):
			hosts++
		case configKeyword.MatchString(parts[1]):
			keywords++
		default:
			others++
		}
	}
	return hosts > 0 && (keywords > 0 || others == 0)
}

// readSSHConfig adds a host for each alias that is no pattern.
func readSSHConfig(b *builder, content string) error {
	readBySSH := sameFile(b.file, b.options.SSHConfig)
	config := b.parseSSHConfig(content, readBySSH)
	for _, block := range config.blocks {
		machines := map[endpoint]bool{}
		for _, alias := range slices.DeleteFunc(slices.Clone(block.patterns), isHostPattern) {
			if err := b.countSteps(len(config.wildcards)+len(config.byAlias[alias]), b.at(block.line)); err != nil {
				return err
			}
			e, options := config.lookUp(alias)
			// "Host web www" with one HostName is one machine.
			if machines[e] || b.byName[identity(alias)] != nil && b.byName[identity(alias)][0].file == b.file {
				machines[e] = true
				continue
			}
			machines[e] = true
			l := hostSpec{pattern: alias, line: block.line}
			if !readBySSH {
				options, l.notes = config.withJumpsSpelledOut(options)
				l.own.give(addressField, e.host, b.at(l.line))
				l.own.give(portField, e.port, b.at(l.line))
				l.own.give(userField, e.user, b.at(l.line))
				l.own.give(commonArgsField, asArguments(options), b.at(l.line))
			}
			if err := b.add(l); err != nil {
				return err
			}
		}
	}
	return nil
}

func sameFile(path, other string) bool {
	one, err := os.Stat(path)
	two, errOther := os.Stat(other)
	return err == nil && errOther == nil && os.SameFile(one, two)
}

func isHostPattern(pattern string) bool { return strings.ContainsAny(pattern, "*?!") }

func (b *builder) parseSSHConfig(content string, readBySSH bool) sshConfig {
	blocks := []configBlock{{patterns: []string{"*"}}}
	for number, line := range statements(content) {
		parts := configLine.FindStringSubmatch(line)
		keyword, value := strings.ToLower(parts[1]), strings.ReplaceAll(parts[2], "\t", " ")
		if !strings.HasSuffix(keyword, "command") {
			value = trailingComment.ReplaceAllString(value, "")
		}
		switch keyword {
		case "host":
			blocks = append(blocks, configBlock{line: number, patterns: strings.Fields(strings.ReplaceAll(value, `"`, ""))})
		case "match":
			blocks = append(blocks, configBlock{})
			if !readBySSH {
				b.warn(number, "the options under Match are not used; "+configHint)
			}
		case "include":
			b.warn(number, "the hosts of an included file are not listed; name that file with another -i")
		default:
			last := &blocks[len(blocks)-1]
			last.options = append(last.options, parts[1]+"="+value)
		}
	}
	config := sshConfig{blocks: blocks, byAlias: map[string][]int{}}
	for i, block := range blocks {
		for _, pattern := range block.patterns {
			if isHostPattern(pattern) {
				config.wildcards = append(config.wildcards, i)
			} else {
				config.byAlias[pattern] = append(config.byAlias[pattern], i)
			}
		}
	}
	return config
}

// lookUp returns where alias leads, and its other options in the order in which ssh meets them.
func (c sshConfig) lookUp(alias string) (e endpoint, options []string) {
	candidates := slices.Concat(c.wildcards, c.byAlias[alias])
	slices.Sort(candidates)
	for _, i := range slices.Compact(candidates) {
		if hostpattern.Match(c.blocks[i].patterns, alias) {
			options = append(options, c.blocks[i].options...)
		}
	}
	e.host, options = takeOption(options, "HostName")
	e.port, options = takeOption(options, "Port")
	e.user, options = takeOption(options, "User")
	e.host = strings.NewReplacer("%h", alias, "%%", "%").Replace(cmp.Or(e.host, alias))
	return e, options
}

// withJumpsSpelledOut replaces the aliases of bastions, which ssh would not know
// without this file. The notes tell of what cannot be replaced.
func (c sshConfig) withJumpsSpelledOut(options []string) (changed, notes []string) {
	isAlias := func(word string) bool { return c.byAlias[splitEndpoint(word).host] != nil }
	for i, option := range options {
		switch key, value, _ := strings.Cut(option, "="); {
		case strings.EqualFold(key, "ProxyCommand") && slices.ContainsFunc(strings.Fields(value), isAlias):
			return options, []string{"ProxyCommand uses an alias from this file, but ssh does not read this file; " + configHint}
		case strings.EqualFold(key, "ProxyJump"):
			chain, whole := c.spellOut(strings.Trim(value, `"`), maxJumps)
			options[i] = key + "=" + chain
			if !whole {
				notes = []string{"only the address, port and user of the bastion are taken from this file; " + configHint}
			}
			return options, notes
		}
	}
	return options, nil
}

// spellOut writes each hop as user@address:port. Whole is false if a hop has other options too.
func (c sshConfig) spellOut(chain string, depth int) (spelled string, whole bool) {
	if strings.EqualFold(chain, "none") || depth == 0 {
		return chain, true
	}
	whole = true
	hops := strings.Split(chain, ",")
	for i, hop := range hops[:min(len(hops), maxJumps)] {
		written := splitEndpoint(hop)
		e, options := c.lookUp(written.host)
		hops[i] = endpoint{cmp.Or(written.user, e.user), e.host, cmp.Or(written.port, e.port)}.String()
		before, options := takeOption(options, "ProxyJump")
		whole = whole && len(options) == 0
		if i == 0 && before != "" && before != chain && !strings.EqualFold(before, "none") {
			earlier, wholeEarlier := c.spellOut(before, depth-1)
			hops[i] = earlier + "," + hops[i]
			whole = whole && wholeEarlier
		}
	}
	return strings.Join(hops, ","), whole
}
