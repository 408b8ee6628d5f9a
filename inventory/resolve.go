package inventory

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
)

// sshConnections are the values of ansible_connection that mean a shell over SSH.
var sshConnections = []string{"", "ssh", "smart", "paramiko", "paramiko_ssh", "libssh", "mitogen_ssh"}

// hosts returns the hosts that the limit selects. The values of the others are not checked.
func (b *builder) hosts() ([]Host, error) {
	if len(b.entries) == 0 {
		return nil, b.fail(0, errors.New("lists no hosts")).WithHint("write one [user@]host[:port] on each line")
	}
	if err := b.finishGroups(); err != nil {
		return nil, err
	}
	names := make([]string, len(b.entries))
	for i, m := range b.entries {
		names[i] = m.name
		if len(b.byName[m.key.identity]) > 1 {
			names[i] = net.JoinHostPort(m.name, strconv.Itoa(int(m.key.port)))
		}
	}
	chosen, err := newSelector(names, b.groupNames(), b.members, &b.warnings).choose(b.options.Limit)
	if err != nil {
		return nil, err
	}
	hosts := make([]Host, len(chosen))
	for i, index := range chosen {
		m := b.entries[index]
		if hosts[i], err = b.host(m); err != nil {
			return nil, err
		}
		hosts[i].Name = names[index]
		b.noteDifferences(m)
		b.noteUnreadVars(m)
		for _, note := range m.notes {
			b.warnings.add(note.position, note.message, names[index])
		}
	}
	return hosts, nil
}

// noteDifferences warns where Ansible would not do what the inventory evidently means.
func (b *builder) noteDifferences(m *hostEntry) {
	if !m.ansible || m.ancestors[0] == b.ungrouped {
		return
	}
	if len(b.byName[m.key.identity]) > 1 {
		m.note(m.position, "one name with several ports is several hosts here, but one host in Ansible")
	}
	g := b.groups[m.name]
	if g != nil && m.own != (attributes{}) && slices.ContainsFunc(g.hosts, func(other *hostEntry) bool { return other != m }) {
		m.note(m.position, "a group has the same name; the variables are the host's here, but Ansible may give them to the group")
	}
}

func (b *builder) host(m *hostEntry) (Host, error) {
	h := Host{Name: m.name, Address: m.name, Groups: m.groupNames()}
	inline, all := b.inherit(m)
	m.preferSynonyms(&inline)
	for _, lost := range m.preferSynonyms(&all) {
		winner := all[variables[strings.ToLower(lost.variable)]]
		m.note(winner.position, "%s overrides %s wherever each is set, as in Ansible; use only one of the two variables", winner.variable, lost.variable)
	}
	inline[sshArgsField] = all[sshArgsField]
	for f := range connectionField {
		// A value that cannot be used is an error only where the inventory itself gives it.
		if a := all[f]; a != inline[f] {
			tried := h
			err := tried.apply(f, a)
			if err == nil {
				h = tried
				continue
			}
			m.note(a.position, "%s is ignored: %v", a.variable, err)
		}
		if err := m.applyInline(&h, f, inline[f]); err != nil {
			return h, err
		}
	}
	if a := all[connectionField]; a != nil && (a.err != nil || !slices.Contains(sshConnections, pluginName(a.value))) {
		m.note(a.position, "ansible_connection is %.40q, but ticplab uses SSH or --via; to exclude the host, use --limit", a.value)
	}
	if err := checkAddress(h.Address); err != nil {
		return h, m.fail(err)
	}
	return h, nil
}

// pluginName drops the collection from a name such as ansible.builtin.ssh.
func pluginName(name string) string { return name[strings.LastIndexByte(name, '.')+1:] }

func (m *hostEntry) applyInline(h *Host, f field, a *attribute) error {
	switch err := h.apply(f, a); {
	case err == nil:
		return nil
	case f == sshArgsField: // it often holds flags for Ansible's own ssh, such as -F
		m.note(a.position, "ansible_ssh_args is not used in full: %v", err)
		return nil
	case a.variable != "":
		return a.fail(fmt.Errorf("%s of %s: %w", a.variable, m.name, err))
	default:
		return a.fail(err)
	}
}

func (h *Host) apply(f field, a *attribute) error {
	if a == nil {
		return nil
	}
	value, err := a.plainValue(h.Name)
	if err != nil || value == "" {
		return err
	}
	return h.set(f, value)
}

// inherit merges m's variables in Ansible's order of precedence, without and
// with those of group_vars/ and host_vars/.
func (b *builder) inherit(m *hostEntry) (inline, all attributes) {
	inline = b.all.vars
	for _, g := range m.ancestors {
		inline.override(&g.vars)
	}
	all = inline
	for _, folder := range b.varsFolders {
		all.override(b.varsOf(&folder.groups, allGroup))
	}
	for _, folder := range b.varsFolders {
		for _, g := range m.ancestors {
			all.override(b.varsOf(&folder.groups, g.name))
		}
	}
	inline.override(&m.own)
	all.override(&m.own)
	for _, folder := range b.varsFolders {
		all.override(b.varsOf(&folder.hosts, m.name))
	}
	return inline, all
}

// preferSynonyms moves the values of ansible_ssh_user and its like to the plain
// fields, and returns the different values that they replace.
func (m *hostEntry) preferSynonyms(a *attributes) (replaced []*attribute) {
	for _, pair := range synonyms {
		plain, ssh := a[pair.plain], a[pair.ssh]
		if ssh == nil || ssh.value == "" && ssh.err == nil {
			continue
		}
		if plain.String() != "" && plain.variable == "" && ssh != m.own[pair.ssh] {
			continue // user@host, or a table's cell, wins over what the host inherits
		}
		if plain.String() != "" && plain.variable != "" && plain.value != ssh.value {
			replaced = append(replaced, plain)
		}
		a[pair.plain] = ssh
	}
	return replaced
}
