package inventory

import (
	"net/netip"
	"regexp"
	"slices"
	"strings"
)

var (
	// accountName matches the usual logins of cloud images and shared machines. With a
	// number, as in pi1 or ubuntu2, most of them name machines.
	accountName = regexp.MustCompile(`^(root|administrator|ubuntu|debian|centos|fedora|rocky|almalinux|alpine|core|pi|opc|cc|` +
		`ec2-user|cloud-user|azureuser|vagrant|ansible|deploy|(admin|user|student|guest)\d*)$`)
	// machineName matches words that name machines and not people.
	machineName = regexp.MustCompile(`(?i)^(master|slave|worker|node|server|client|head|compute|controller|gateway|router|host|web|db|vm)([\d._-]|$)`)
	// systemName matches the names that an operating system puts into /etc/hosts.
	systemName = regexp.MustCompile(`(?i)^(localhost[46]?(\..*)?|ip(v?6)-.*|broadcasthost)$`)
	// ownAddress is where Debian puts the machine's own name.
	ownAddress = netip.AddrFrom4([4]byte{127, 0, 1, 1})
)

// manyUsers is how many hosts, each with a user of its own, are less likely than as many host names.
const manyUsers = 3

func isAccount(word string) bool { return accountName.MatchString(word) }

// addressLine is "address name [alias...]".
type addressLine struct {
	number  int
	address netip.Addr
	names   []string
}

// addressLines returns nil unless every line of content has the form of /etc/hosts.
func addressLines(content string) []addressLine {
	var lines []addressLine
	for number, line := range statements(content) {
		line, _, _ = strings.Cut(trailingComment.ReplaceAllString(line, ""), "#")
		words := strings.Fields(line)
		if len(words) < 2 {
			return nil
		}
		address, err := netip.ParseAddr(words[0])
		if err != nil || slices.ContainsFunc(words[1:], func(name string) bool { return checkAddress(name) != nil || isIP(name) }) {
			return nil
		}
		lines = append(lines, addressLine{number, address, words[1:]})
	}
	return lines
}

// isHostsFile tells /etc/hosts from pssh's "address user", and warns if it cannot be sure.
func (b *builder) isHostsFile(content string) bool {
	lines := addressLines(content)
	if len(lines) == 0 {
		return false
	}
	var repeated, machine, alike bool
	accounts := 0
	seen, shapes := map[string]netip.Addr{}, map[string]bool{}
	for _, l := range lines {
		name := l.names[0]
		if systemName.MatchString(name) || len(l.names) > 1 && !isAccount(name) {
			return true
		}
		earlier, again := seen[name]
		if isAccount(name) {
			accounts++
		}
		repeated = repeated || again && earlier.Is4() == l.address.Is4()
		machine = machine || machineName.MatchString(name) || strings.Count(name, ".") > 1
		_, domain, _ := strings.Cut(name, ".")
		alike = alike || !again && (shapes[shape(name)] || domain != "" && shapes["."+domain])
		seen[name] = l.address
		shapes[shape(name)] = true
		shapes["."+domain] = true
	}
	first := lines[0]
	switch {
	case accounts == len(lines), repeated && (accounts > 0 || len(seen) == 1):
		return false
	case repeated: // users, or machines that have several addresses
	case accounts == 0 && (machine || alike):
		return true
	case machine || accounts == 0 && (len(lines) >= manyUsers || strings.ContainsAny(first.names[0], "0123456789")):
		b.warn(first.number, "the second words are read as host names, as in /etc/hosts; if they are users, write user@address")
		return true
	}
	b.warn(first.number, "the second word is read as the user, as in pssh; if it is the host's name, as in /etc/hosts, add the header: address name")
	return false
}

// readHostsFile reads /etc/hosts. A host has the first name on its line, and the first address of that name.
func readHostsFile(b *builder, content string) error {
	byName, byAddress := map[string]netip.Addr{}, map[netip.Addr]string{}
	for _, l := range addressLines(content) {
		name := l.names[0]
		earlier, named := byName[identity(name)]
		switch {
		case slices.ContainsFunc(l.names, systemName.MatchString), l.address.IsUnspecified(), l.address.IsMulticast():
		case l.address == ownAddress:
			b.warn(l.number, "the line for %s is skipped, since %s is a machine's address for itself", name, l.address)
		case named && earlier.Is4() != l.address.Is4():
		case byAddress[l.address] != "":
			if identity(name) != identity(byAddress[l.address]) {
				b.warn(l.number, "%s is skipped, since it has the address of %s", name, byAddress[l.address])
			}
		default:
			byName[identity(name)] = l.address
			byAddress[l.address] = name
			r := record{line: l.number, columns: []field{nameColumn, addressField}, cells: []string{name, l.address.String()}}
			if err := b.addRecord(r); err != nil {
				return err
			}
		}
	}
	return nil
}
