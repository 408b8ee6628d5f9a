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

// listing is one mention of hosts in an inventory.
type listing struct {
	pattern string // [user@]host[:port], perhaps with ranges
	line    int
	groups  []string
	own     attributes
}

// member is a host with all that its listings have said.
type member struct {
	name   string
	key    memberKey
	line   int
	groups []*group
	own    attributes
}

// memberKey tells hosts apart. Ports count, as one address may lead to many machines.
type memberKey struct {
	identity string
	port     uint16
}

// roster gathers what the readers of all forms find.
type roster struct {
	file    string
	members []*member
	byKey   map[memberKey]*member
	byName  map[string][]*member
	groups  map[string]*group
	steps   int
}

func newRoster(file string) *roster {
	return &roster{file: file, byKey: map[memberKey]*member{}, byName: map[string][]*member{}, groups: map[string]*group{}}
}

func (r *roster) fail(line int, err error) *fault.Error {
	return fault.New(fault.BadInput, err).At(r.file, line)
}

func (r *roster) tooMany(line int, err error) error {
	return r.fail(line, err).WithHint(fmt.Sprintf("an inventory holds at most %d hosts; check its ranges", maxHosts))
}

func (r *roster) spend(steps, line int) error {
	r.steps += steps
	if r.steps > maxSteps {
		return r.tooMany(line, errors.New("hosts or groups are repeated too often"))
	}
	return nil
}

func (r *roster) add(l listing) error {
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
		return r.tooMany(l.line, err)
	case err != nil:
		return r.fail(l.line, err)
	}
	if err := r.spend(len(names)*(1+len(l.groups)), l.line); err != nil {
		return err
	}
	groups := make([]*group, len(l.groups))
	for i, name := range l.groups {
		if groups[i], err = r.group(name, l.line); err != nil {
			return err
		}
	}
	for _, name := range names {
		if err := checkName(name); err != nil {
			return r.fail(l.line, err)
		}
		m := r.member(name, port, l.line)
		if len(r.members) > maxHosts {
			return r.tooMany(l.line, hostrange.ErrTooMany)
		}
		for _, f := range []field{addressField, portField} {
			if was, is := m.own[f].value, written[f].value; was != "" && is != "" && was != is && identity(was) != identity(is) {
				return r.fail(l.line, fmt.Errorf("%s was listed before with %.80q, and now with %.80q", name, was, is)).
					WithHint("give each host a name of its own")
			}
		}
		m.own.override(&written)
		m.groups = append(m.groups, groups...)
	}
	return nil
}

// member finds or makes a host. Port 0 is a mention without a port.
func (r *roster) member(name string, port uint16, line int) *member {
	key := memberKey{identity(name), cmp.Or(port, sshPort)}
	if m := r.byKey[key]; m != nil {
		return m
	}
	// As in Ansible, a host that was given its port once is called by its name after that.
	if known := r.byName[key.identity]; port == 0 && len(known) == 1 && len(known[0].groups) > 0 {
		return known[0]
	}
	m := &member{name: bareIP(name), key: key, line: line}
	r.members = append(r.members, m)
	r.byKey[key] = m
	r.byName[key.identity] = append(r.byName[key.identity], m)
	return m
}

func (r *roster) hosts() ([]Host, error) {
	if len(r.members) == 0 {
		return nil, r.fail(0, errors.New("lists no hosts")).WithHint("write one [user@]host[:port] on each line")
	}
	hosts := make([]Host, len(r.members))
	for i, m := range r.members {
		var err error
		if hosts[i], err = r.host(m); err != nil {
			return nil, err
		}
	}
	return hosts, nil
}

func (r *roster) host(m *member) (Host, error) {
	h := Host{Name: m.name}
	var settings attributes
	var err error
	if h.Groups, settings, err = r.inherit(m); err != nil {
		return h, err
	}
	settings.override(&m.own)
	if settings[addressField].value == "" {
		settings[addressField] = attribute{m.name, m.line}
	}
	for f, a := range settings {
		if a.value == "" {
			continue
		}
		if err := h.set(field(f), a.value); err != nil {
			return h, r.fail(a.line, err)
		}
	}
	if len(r.byName[m.key.identity]) > 1 {
		h.Name = net.JoinHostPort(m.name, strconv.Itoa(int(m.key.port)))
	}
	return h, nil
}
