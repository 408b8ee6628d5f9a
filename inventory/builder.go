package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"strconv"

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
	groups  []string
	own     attributes
}

// hostEntry is a host with the attributes of all its mentions.
type hostEntry struct {
	name   string
	key    hostKey
	line   int
	groups []*group
	own    attributes
}

// hostKey tells hosts apart. Ports count, as one address may lead to many machines.
type hostKey struct {
	identity string
	port     uint16
}

// builder accumulates the hosts and groups that the reader of any format finds.
type builder struct {
	file    string
	entries []*hostEntry
	byKey   map[hostKey]*hostEntry
	byName  map[string][]*hostEntry
	groups  map[string]*group
	steps   int
}

func newBuilder(file string) *builder {
	return &builder{file: file, byKey: map[hostKey]*hostEntry{}, byName: map[string][]*hostEntry{}, groups: map[string]*group{}}
}

func (b *builder) fail(line int, err error) *fault.Error {
	return fault.New(fault.BadInput, err).At(b.file, line)
}

func (b *builder) tooMany(line int, err error) error {
	return b.fail(line, err).WithHint(fmt.Sprintf("an inventory holds at most %d hosts; check its ranges", maxHosts))
}

func (b *builder) countSteps(steps, line int) error {
	b.steps += steps
	if b.steps > maxSteps {
		return b.tooMany(line, errors.New("hosts or groups are repeated too often"))
	}
	return nil
}

func (b *builder) add(l hostSpec) error {
	e := splitEndpoint(l.pattern)
	written := attributes{portField: {e.port, l.line}, userField: {e.user, l.line}}
	written.override(&l.own)
	var port uint16
	names, err := hostrange.Expand(e.host, maxHosts)
	if err == nil && e.port != "" {
		port, err = parsePort(e.port)
	}
	switch {
	case errors.Is(err, hostrange.ErrTooMany):
		return b.tooMany(l.line, err)
	case err != nil:
		return b.fail(l.line, err)
	}
	if err := b.countSteps(len(names)*(1+len(l.groups)), l.line); err != nil {
		return err
	}
	groups := make([]*group, len(l.groups))
	for i, name := range l.groups {
		if groups[i], err = b.group(name, l.line); err != nil {
			return err
		}
	}
	for _, name := range names {
		if err := checkName(name); err != nil {
			return b.fail(l.line, err)
		}
		m := b.entry(name, port, l.line)
		if len(b.entries) > maxHosts {
			return b.tooMany(l.line, hostrange.ErrTooMany)
		}
		for _, f := range []field{addressField, portField} {
			if was, is := m.own[f].value, written[f].value; was != "" && is != "" && was != is && identity(was) != identity(is) {
				return b.fail(l.line, fmt.Errorf("%s was listed before with %.80q, and now with %.80q", name, was, is)).
					WithHint("give each host a name of its own")
			}
		}
		m.own.override(&written)
		m.groups = append(m.groups, groups...)
	}
	return nil
}

// entry finds or makes a host. Port 0 is a mention without a port.
func (b *builder) entry(name string, port uint16, line int) *hostEntry {
	key := hostKey{identity(name), cmp.Or(port, sshPort)}
	if m := b.byKey[key]; m != nil {
		return m
	}
	// As in Ansible, a host that was given its port once is called by its name after that.
	if known := b.byName[key.identity]; port == 0 && len(known) == 1 && len(known[0].groups) > 0 {
		return known[0]
	}
	m := &hostEntry{name: bareIP(name), key: key, line: line}
	b.entries = append(b.entries, m)
	b.byKey[key] = m
	b.byName[key.identity] = append(b.byName[key.identity], m)
	return m
}

func (b *builder) hosts() ([]Host, error) {
	if len(b.entries) == 0 {
		return nil, b.fail(0, errors.New("lists no hosts")).WithHint("write one [user@]host[:port] on each line")
	}
	hosts := make([]Host, len(b.entries))
	for i, m := range b.entries {
		var err error
		if hosts[i], err = b.host(m); err != nil {
			return nil, err
		}
	}
	return hosts, nil
}

func (b *builder) host(m *hostEntry) (Host, error) {
	h := Host{Name: m.name}
	var attrs attributes
	var err error
	if h.Groups, attrs, err = b.inherit(m); err != nil {
		return h, err
	}
	attrs.override(&m.own)
	if attrs[addressField].value == "" {
		attrs[addressField] = attribute{m.name, m.line}
	}
	for f, a := range attrs {
		if a.value == "" {
			continue
		}
		if err := h.set(field(f), a.value); err != nil {
			return h, b.fail(a.line, err)
		}
	}
	if len(b.byName[m.key.identity]) > 1 {
		h.Name = net.JoinHostPort(m.name, strconv.Itoa(int(m.key.port)))
	}
	return h, nil
}
