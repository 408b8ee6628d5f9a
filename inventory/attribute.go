package inventory

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"

	"github.com/ticplab/ticplab/internal/text"
)

// maxValueLength is the most bytes in one value: the longest path on Linux.
const maxValueLength = 4096

// field is something that an inventory can say about a host.
type field int

const (
	addressField field = iota
	portField
	userField
	keyFileField
	jumpField
	commonArgsField
	extraArgsField
	dataAddressField
	dataPortsField
	fieldCount
)

// attribute is a field's value as it was written. Empty is unset.
type attribute struct {
	value string
	line  int
}

type attributes [fieldCount]attribute

// variables are the Ansible variables that matter here. All others, such as a
// plain "port", belong to the user's playbooks.
var variables = map[string]field{
	"ansible_host":                 addressField,
	"ansible_ssh_host":             addressField,
	"ansible_port":                 portField,
	"ansible_ssh_port":             portField,
	"ansible_user":                 userField,
	"ansible_ssh_user":             userField,
	"ansible_private_key_file":     keyFileField,
	"ansible_ssh_private_key_file": keyFileField,
	"ansible_ssh_common_args":      commonArgsField,
	"ansible_ssh_extra_args":       extraArgsField,
	"data_address":                 dataAddressField,
	"data_ports":                   dataPortsField,
}

func (a *attributes) setVariable(name, value string, line int) {
	if f, ok := variables[strings.ToLower(name)]; ok {
		a[f] = attribute{trim(value), line}
	}
}

// override takes over what other sets.
func (a *attributes) override(other *attributes) {
	for f, set := range other {
		if set.value != "" {
			a[f] = set
		}
	}
}

func (h *Host) set(f field, value string) error {
	for _, ownName := range []string{"{{ inventory_hostname }}", "{{inventory_hostname}}"} {
		value = strings.ReplaceAll(value, ownName, h.Name)
	}
	if strings.Contains(value, "{{") {
		return fmt.Errorf("%.80q is a template, which only Ansible can fill in: write the value out", value)
	}
	if len(value) > maxValueLength {
		return fmt.Errorf("%.40q is longer than %d characters", value, maxValueLength)
	}
	if text.Printable(value) != value {
		return fmt.Errorf("%.80q holds a control character", value)
	}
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
	default: // a column that is no attribute, which addRecord has consumed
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
