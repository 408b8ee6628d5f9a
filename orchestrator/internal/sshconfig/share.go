package sshconfig

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/internal/hostpattern"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/inventory"
)

// This file spares ssh -G for most hosts. Hosts to which the same lines of the
// configuration apply, but for HostName and Port, share one answer. Whatever
// could make ssh read the lines otherwise than we do turns the sharing off.

var (
	readFilePattern = regexp.MustCompile(`(?m)^debug1: Reading configuration data (.*?)\r?$`)
	// plainPatterns matches a Host line that means the same to ssh and to path.Match.
	plainPatterns = regexp.MustCompile(`^[\w.:*?! \t-]+$`)
	// plainName matches a name that ssh neither lowers nor takes for an address.
	plainName = regexp.MustCompile(`^[a-z][a-z0-9._-]*$`)
	plainPort = regexp.MustCompile(`^[1-9][0-9]*$`)
)

// layout holds the Host blocks of each file that ssh reads.
type layout [][]block

// readLayout returns false if the configuration needs ssh for each host.
func (r *Resolver) readLayout(ctx context.Context) (layout, bool) {
	var log strings.Builder
	_, err := r.run(ctx, []string{"-v", "-o", "CanonicalizeHostname=no", "-G", "-T", "--", unmatchedAlias}, &log)
	if err != nil || !strings.Contains(log.String(), "OpenSSH_") {
		return nil, false
	}
	// Only -F none reads no file. Otherwise, ssh may have worded its log differently.
	matches := readFilePattern.FindAllStringSubmatch(log.String(), -1)
	if matches == nil && !slices.Contains(r.ssh, "none") {
		return nil, false
	}
	var files layout
	for _, match := range matches {
		content, err := text.ReadFile(match[1], maxConfigSize)
		blocks, ok := plainBlocks(content)
		if err != nil || !ok {
			return nil, false
		}
		files = append(files, blocks)
	}
	return files, true
}

// plainBlocks splits a file that has no Match, and no Include for only some hosts.
func plainBlocks(content string) (blocks []block, ok bool) {
	blocks = []block{{patterns: []string{"*"}}}
	for line := range strings.Lines(content) {
		last := &blocks[len(blocks)-1]
		switch keyword, argument := split(line); {
		case strings.TrimSpace(line) == "" || strings.HasPrefix(keyword, "#"):
		case keyword == "" || keyword == "match" || strings.Contains(keyword, `"`):
			return nil, false
		case keyword == "include" && strings.Join(last.patterns, " ") != "*":
			return nil, false
		case keyword == "host":
			if strings.Contains(line, `"`) || !plainPatterns.MatchString(argument) {
				return nil, false
			}
			blocks = append(blocks, block{patterns: strings.Fields(argument)})
		default:
			last.options = append(last.options, strings.TrimSpace(line))
		}
	}
	return blocks, true
}

// hostLines is what the configuration and the inventory say of one host.
type hostLines struct {
	hostName, port string
	// common holds all else, and is equal for the hosts that share an answer.
	common string
}

// linesFor returns false if the host needs an ssh -G of its own.
func (l layout) linesFor(alias string, host inventory.Host) (hostLines, bool) {
	var common strings.Builder
	fmt.Fprintf(&common, "%q\n", append([]string{host.User, host.KeyFile}, host.SSHOptions...))
	for _, option := range append([]string{"User " + host.User}, host.SSHOptions...) {
		if keyword, _ := split(option); keyword == "hostname" || keyword == "port" || dependsOnHost(option) {
			return hostLines{}, false
		}
	}
	own := map[string]string{}
	fileOf := map[string]int{}
	for file, blocks := range l {
		for _, b := range blocks {
			if !hostpattern.Match(b.patterns, alias) {
				continue
			}
			for _, option := range b.options {
				keyword, argument := split(option)
				first, seen := fileOf[keyword]
				switch {
				case dependsOnHost(option):
					return hostLines{}, false
				case keyword != "hostname" && keyword != "port":
					fmt.Fprintln(&common, file, option)
				case seen && first != file: // which comes first depends on where the Include is
					return hostLines{}, false
				case !seen:
					own[keyword] = argument
					fileOf[keyword] = file
				}
			}
		}
	}
	lines := hostLines{
		hostName: strings.ReplaceAll(cmp.Or(own["hostname"], alias), "%h", alias),
		port:     cmp.Or(own["port"], "22"), common: common.String(),
	}
	if host.Port != 0 {
		lines.port = strconv.Itoa(int(host.Port))
	}
	return lines, isPlainHost(alias) && isPlainHost(lines.hostName) && plainPort.MatchString(lines.port)
}

// dependsOnHost reports whether ssh -G may print a line's value differently for each host.
func dependsOnHost(option string) bool {
	switch keyword, argument := split(option); keyword {
	case "hostname", "identityfile", "certificatefile", "proxycommand", "proxyjump": // we expand their tokens
		return false
	case "canonicalizehostname":
		return argument != "no"
	default:
		return strings.Contains(option, "%")
	}
}

// isPlainHost reports whether ssh leaves a name or an address as it is written.
func isPlainHost(name string) bool {
	address, err := netip.ParseAddr(name)
	return plainName.MatchString(name) || err == nil && address.Zone() == "" && address.String() == name
}

// settings returns what ssh -G prints for a host, given args.
func (r *Resolver) settings(ctx context.Context, host inventory.Host, args []string, alias string) (values, error) {
	r.layoutOnce.Do(func() { r.layout, r.sharing = r.readLayout(ctx) })
	lines, ok := r.layout.linesFor(alias, host)
	if !r.sharing || !ok {
		return r.query(ctx, args, alias)
	}
	stored, _ := r.groups.LoadOrStore(lines.common, &firstOfGroup{lines, args, alias})
	first := stored.(*firstOfGroup)
	v, err := r.query(ctx, first.args, first.alias)
	// The first host also shows whether we have read HostName and Port as ssh does.
	if err != nil || v.get("hostname") != first.hostName || v.get("port") != first.port {
		return r.query(ctx, args, alias)
	}
	v = maps.Clone(v)
	v["hostname"] = []string{lines.hostName}
	v["port"] = []string{lines.port}
	return v, nil
}

// firstOfGroup is the host about which ssh is asked, for all with the same common lines.
type firstOfGroup struct {
	hostLines
	args  []string
	alias string
}
