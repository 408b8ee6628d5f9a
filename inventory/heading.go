package inventory

import (
	"regexp"
	"slices"
	"strings"
)

// Columns that are no field of attributes.
const (
	nameColumn field = fieldCount + iota
	hostColumn       // a name beside an address, and an address beside a name
	groupsColumn
	labelColumn   // a name where no other column gives one
	commandColumn // an ssh command, as testbeds show one for each node
	otherColumn
	// The addresses in a cloud console's export, in order of preference.
	publicIPv4Column
	publicNameColumn
	publicIPv6Column
	privateIPColumn
	privateNameColumn
)

// headings are in lower case, without spaces, dashes and underscores.
var headings = map[field][]string{
	nameColumn:       {"name", "alias", "nodename", "servername"},
	hostColumn:       {"host", "hosts", "hostname", "hostnames", "fqdn", "node", "server", "machine"},
	addressField:     {"address", "addr", "ip", "ipaddress", "sshaddress", "sshhost", "publicip", "managementip"},
	portField:        {"port", "sshport"},
	userField:        {"user", "username", "login", "sshuser"},
	groupsColumn:     {"group", "groups", "role", "roles", "tags"},
	keyFileField:     {"key", "keyfile", "identityfile", "sshkey"},
	jumpField:        {"jump", "jumphost", "proxyjump", "bastion"},
	dataAddressField: {"dataaddress", "dataip"},
	dataPortsField:   {"dataports", "dataport"},
	labelColumn: {
		"label", "instance", "instancename", "vm", "vmname", "virtualmachine", "droplet", "dropletname",
		"displayname", "computername", "machinename", "devicename",
	},
}

var headingFillers = strings.NewReplacer(" ", "", "\u00a0", "", "_", "", "-", "")

// The words of which headings such as "Public IPv4 address" and "IP (internal)" are made.
const (
	privateWords = `private|internal|lan|vpc|local`
	nameWords    = `dns|fqdn|hostname`
	addressWords = `ipv[46]|ip[46]?|address|addr|endpoint|` + nameWords
	fillerWords  = `public|external|elastic|floating|reserved|static|wan|nat|primary|main|access|server|host|instance|` +
		`management|mgmt|ssh|name|v[46]|[()]`
)

var (
	addressHeading = regexp.MustCompile(`^(` + privateWords + `|(` + addressWords + `)(e?s)?|` + fillerWords + `)+$`)
	addressWord    = regexp.MustCompile(addressWords)
	privateWord    = regexp.MustCompile(privateWords)
	nameWord       = regexp.MustCompile(nameWords)
	// resolverHeading matches the columns that hold a host's DNS servers.
	resolverHeading = regexp.MustCompile(`^(primary)?dns(servers?|ip|address)?$`)
)

func columnOf(heading string) field {
	heading = strings.ToLower(trim(heading))
	if f, ok := variables[heading]; ok {
		for _, pair := range synonyms {
			if f == pair.ssh {
				return pair.plain
			}
		}
		return f
	}
	heading = headingFillers.Replace(heading)
	if strings.HasPrefix(heading, "sshcommand") {
		return commandColumn
	}
	for column, known := range headings {
		if slices.Contains(known, heading) {
			return column
		}
	}
	if !addressHeading.MatchString(heading) || !addressWord.MatchString(heading) || resolverHeading.MatchString(heading) {
		return otherColumn
	}
	switch private, named := privateWord.MatchString(heading), nameWord.MatchString(heading); {
	case private && named:
		return privateNameColumn
	case private:
		return privateIPColumn
	case named:
		return publicNameColumn
	case strings.Contains(heading, "6"):
		return publicIPv6Column
	}
	return publicIPv4Column
}

// identifies reports the columns of which a table needs one.
func (f field) identifies() bool {
	return f == nameColumn || f == hostColumn || f == addressField || f.isCloudAddress()
}

func (f field) isCloudAddress() bool { return f >= publicIPv4Column }

// mayRepeat reports the columns of which a table may have several.
func (f field) mayRepeat() bool { return f >= groupsColumn }
