package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
)

const (
	sshPort = 22
	// maxSteps bounds the work of a small file that repeats large ranges or nests its groups densely.
	maxSteps = 30 * maxHosts
)

// hostSpec is one mention of hosts in an inventory.
type hostSpec struct {
	pattern string // [user@]host[:port], perhaps with ranges
	line    int
	groups  []*group
	own     attributes
	ansible bool     // whether Ansible's rules for a repeated host apply
	notes   []string // warnings, for those of the hosts that are used
}

// hostEntry is a host with the attributes of all its mentions.
type hostEntry struct {
	position  // of the first mention
	name      string
	key       hostKey
	index     int
	ansible   bool
	groups    []*group
	ancestors []*group // the groups and their parents, in rising precedence
	own       attributes
	notes     []warning
}

// hostKey tells hosts apart. Ports count, as one address may lead to many machines.
type hostKey struct {
	identity string
	port     uint16
}

// builder accumulates the hosts and groups that the readers of all sources find.
type builder struct {
	options Options
	file    string // that is being read
	entries []*hostEntry
	byKey   map[hostKey]*hostEntry
	byName  map[string][]*hostEntry
	groupTree
	ansibleFiles int
	varsFolders  []*varsFolder
	workingVars  *varsFolder // in the working folder, and read only for warnings
	warnings     warnings
	steps        int
}

func newBuilder(options Options) *builder {
	return &builder{options: options, byKey: map[hostKey]*hostEntry{}, byName: map[string][]*hostEntry{}, groupTree: newGroupTree()}
}

func (b *builder) at(line int) position { return position{b.file, line} }

func (b *builder) fail(line int, err error) *fault.Error { return b.at(line).fail(err) }

func (b *builder) warn(line int, format string, args ...any) {
	b.warnings.add(b.at(line), fmt.Sprintf(format, args...))
}

// note keeps a warning until it is known whether the host is used.
func (m *hostEntry) note(at position, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if len(m.notes) < maxWarnings && !slices.ContainsFunc(m.notes, func(w warning) bool { return w.message == message }) {
		m.notes = append(m.notes, warning{position: at, message: message})
	}
}

func tooMany(at position, err error) error {
	return at.fail(err).WithHint(fmt.Sprintf("an inventory holds at most %d hosts; check its ranges", maxHosts))
}

func (b *builder) countSteps(steps int, at position) error {
	b.steps += steps
	if b.steps > maxSteps {
		return tooMany(at, errors.New("hosts or groups are repeated too often"))
	}
	return nil
}

func (b *builder) add(l hostSpec) error {
	e, at := splitEndpoint(l.pattern), b.at(l.line)
	var port uint16
	names, err := hostrange.Expand(e.host, maxHosts)
	if err == nil && e.port != "" {
		port, err = parsePort(e.port)
	}
	switch {
	case errors.Is(err, hostrange.ErrTooMany):
		return tooMany(at, err)
	case err != nil:
		return at.fail(err)
	}
	if err := b.countSteps(len(names)*(1+len(l.groups)), at); err != nil {
		return err
	}
	var written attributes
	written.give(userField, e.user, at)
	written.give(portField, e.port, at)
	if port != 0 && l.ansible {
		written[portField].variable = "ansible_port"
	}
	written.override(&l.own)
	for _, name := range names {
		if err := checkName(name); err != nil {
			return at.fail(err)
		}
		m := b.entry(name, port, &l)
		if len(b.entries) > maxHosts {
			return tooMany(at, hostrange.ErrTooMany)
		}
		if err := m.merge(name, port, &l, written, at); err != nil {
			return err
		}
		if len(l.groups) == 0 {
			b.ungrouped.hosts = append(b.ungrouped.hosts, m) // until it proves to have a group
		}
	}
	return nil
}

// entry finds or makes a host. Port 0 is a mention without a port.
func (b *builder) entry(name string, port uint16, l *hostSpec) *hostEntry {
	key := hostKey{identity(name), cmp.Or(port, sshPort)}
	if m := b.byKey[key]; m != nil {
		return m
	}
	// As in Ansible, a host that is given a port once is the same host in its other groups and files.
	if known := b.byName[key.identity]; len(known) == 1 {
		m := known[0]
		elsewhere := l.ansible && (m.file != b.file || !m.isOnlyIn(l.groups))
		if port == 0 && len(m.groups) > 0 || elsewhere && (port == 0 || m.key.port == sshPort) {
			return m
		}
	}
	m := &hostEntry{position: b.at(l.line), name: bareIP(name), key: key, index: len(b.entries), ansible: l.ansible}
	b.entries = append(b.entries, m)
	b.byKey[key] = m
	b.byName[key.identity] = append(b.byName[key.identity], m)
	return m
}

func (m *hostEntry) isOnlyIn(groups []*group) bool {
	return (len(m.groups) == 0) == (len(groups) == 0) && !slices.ContainsFunc(m.groups, func(g *group) bool { return !slices.Contains(groups, g) })
}

// merge adds the mention l, which calls the host name:port and gives it written.
func (m *hostEntry) merge(name string, port uint16, l *hostSpec, written attributes, at position) error {
	if l.ansible && port != 0 && l.own[portField] == nil && (port != m.key.port || m.own[portField] != nil) {
		if written[portField].value != m.own[portField].String() {
			m.note(at, "port %d is ignored, as in Ansible, since the host was listed before; set ansible_port to change the port", port)
		}
		written[portField] = nil
	}
	for f, is := range written {
		was := m.own[f].String()
		if was == "" || is.String() == "" || was == is.value || identity(was) == identity(is.value) {
			continue
		}
		decidesMachine := slices.Contains([]field{addressField, portField, sshAddressField, sshPortField}, field(f))
		if decidesMachine && (!l.ansible || bareIP(name) != m.name) {
			return is.fail(fmt.Errorf("%s was listed before with %.80q, and now with %.80q", name, was, is.value)).
				WithHint("give each host a unique name")
		}
		m.note(is.position, "listed before with %.80q and now with %.80q; the later value is used", was, is.value)
	}
	m.own.override(&written)
	for _, message := range l.notes {
		m.note(at, "%s", message)
	}
	for _, g := range l.groups {
		m.groups = append(m.groups, g)
		g.hosts = append(g.hosts, m)
	}
	return nil
}
