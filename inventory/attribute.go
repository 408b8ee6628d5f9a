package inventory

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ticplab/ticplab/internal/text"
)

// maxValueLength is the most bytes in one value: the longest path on Linux.
const maxValueLength = 4096

// field is something that an inventory can say about a host.
type field int

// Fields are applied in this order, which for ssh's arguments is Ansible's.
const (
	addressField field = iota
	portField
	userField
	keyFileField
	jumpField
	sshArgsField
	commonArgsField
	extraArgsField
	dataAddressField
	dataPortsField
	connectionField
	sshAddressField
	sshPortField
	sshUserField
	sshKeyFileField
	fieldCount
)

// synonyms pairs the variables that have a second name. Ansible keeps the two
// apart while it merges groups and hosts, and then prefers the one with "ssh".
var synonyms = []struct{ plain, ssh field }{
	{addressField, sshAddressField},
	{portField, sshPortField},
	{userField, sshUserField},
	{keyFileField, sshKeyFileField},
}

// variables are the Ansible variables that matter here. All others, such as a
// plain "port", belong to the user's playbooks.
var variables = map[string]field{
	"ansible_host":                 addressField,
	"ansible_ssh_host":             sshAddressField,
	"ansible_port":                 portField,
	"ansible_ssh_port":             sshPortField,
	"ansible_user":                 userField,
	"ansible_ssh_user":             sshUserField,
	"ansible_private_key_file":     keyFileField,
	"ansible_ssh_private_key_file": sshKeyFileField,
	"ansible_ssh_args":             sshArgsField,
	"ansible_ssh_common_args":      commonArgsField,
	"ansible_ssh_extra_args":       extraArgsField,
	"ansible_connection":           connectionField,
	"data_address":                 dataAddressField,
	"data_ports":                   dataPortsField,
}

var (
	ownNameTemplate = regexp.MustCompile(`\{\{\s*inventory_hostname\s*\}\}`)
	errVault        = errors.New("the value is encrypted with Ansible Vault: write it in plain text, or set it in your SSH configuration")
)

// attribute is a field's value as it was written. An empty value cancels an inherited one.
type attribute struct {
	position
	value    string
	variable string // empty if the value was not written as Ansible writes it
	err      error  // why the value cannot be read
}

func (a *attribute) String() string {
	if a == nil {
		return ""
	}
	return a.value
}

// attributes has nil for each field that is not given.
type attributes [fieldCount]*attribute

// give sets f, unless value is empty.
func (a *attributes) give(f field, value string, at position) {
	if value != "" {
		a[f] = &attribute{position: at, value: value}
	}
}

// setVariable ignores a variable that does not matter.
func (a *attributes) setVariable(name, value string, at position) {
	if f, ok := variables[strings.ToLower(name)]; ok {
		a[f] = &attribute{position: at, value: trim(value), variable: name}
	}
}

// override takes over what other gives.
func (a *attributes) override(other *attributes) {
	for f, given := range other {
		if given != nil {
			a[f] = given
		}
	}
}

// plainValue returns a's value for the host called name.
func (a *attribute) plainValue(name string) (string, error) {
	value := a.value
	if strings.Contains(value, "{{") {
		value = ownNameTemplate.ReplaceAllLiteralString(value, name)
	}
	switch {
	case a.err != nil:
		return "", a.err
	case strings.HasPrefix(value, vaultHeader):
		return "", errVault
	case strings.Contains(value, "{{") || strings.Contains(value, "{%"):
		return "", fmt.Errorf("%.80q is a template, which only Ansible can expand: replace it with its value", value)
	case len(value) > maxValueLength:
		return "", fmt.Errorf("%.40q is longer than %d characters", value, maxValueLength)
	case text.Printable(value) != value:
		return "", fmt.Errorf("%.80q contains a control character", value)
	}
	return value, nil
}

func (h *Host) set(f field, value string) error {
	var err error
	switch f {
	case addressField:
		h.Address = bareIP(value)
		err = checkAddress(h.Address)
	case portField:
		h.Port, err = parsePort(value)
	case userField:
		h.User = value
		err = checkUser(value)
	case keyFileField:
		h.KeyFile = expandHome(value)
	case jumpField:
		err = h.addOption("ProxyJump=" + value)
	case sshArgsField:
		err = h.addLeadingArguments(value)
	case commonArgsField, extraArgsField:
		err = h.addSSHArguments(value)
	case dataAddressField:
		if prefix, err := netip.ParsePrefix(value); err == nil {
			value = prefix.Addr().String()
		}
		h.DataAddress = bareIP(value)
		err = checkAddress(h.DataAddress)
	case dataPortsField:
		h.DataPorts, err = parsePortRange(value)
	default: // the other fields have no place in a Host
	}
	return err
}

func expandHome(path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	return path
}

func (h *Host) setEndpoint(e endpoint) error {
	err := h.set(addressField, e.host)
	if err == nil && e.port != "" {
		err = h.set(portField, e.port)
	}
	if err == nil && e.user != "" {
		err = h.set(userField, e.user)
	}
	return err
}
