package inventory

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/text"
)

// rspecNode is a node of a GENI RSpec manifest, version 3.
type rspecNode struct {
	line      int
	Name      string       `xml:"client_id,attr"`
	Logins    []rspecLogin `xml:"services>login"`
	Addresses []rspecIP    `xml:"interface>ip"`
}

type rspecLogin struct {
	Host string `xml:"hostname,attr"`
	Port string `xml:"port,attr"`
	User string `xml:"username,attr"`
}

type rspecIP struct {
	Address string `xml:"address,attr"`
	Mask    string `xml:"netmask,attr"`
}

func readRSpec(b *builder, content string) error {
	nodes, err := b.rspecNodes(content)
	if err != nil {
		return err
	}
	// Switches and block stores are nodes too, but have no login.
	nodes = slices.DeleteFunc(nodes, func(n rspecNode) bool { return len(n.Logins) == 0 })
	if len(nodes) == 0 {
		return b.fail(0, errors.New("the XML has no node with services/login")).
			WithHint("use the manifest of a running experiment, not its request RSpec")
	}
	neighbours := map[netip.Prefix]int{}
	for _, n := range nodes {
		for _, ip := range n.Addresses {
			neighbours[ip.subnet()]++
		}
	}
	for _, n := range nodes {
		login, notes := b.chooseLogin(n.Logins)
		if login.Host == "" {
			return b.fail(n.line, errors.New("the node's login has no hostname"))
		}
		var data rspecIP
		if len(n.Addresses) > 0 {
			data = slices.MaxFunc(n.Addresses, func(x, y rspecIP) int { return cmp.Compare(neighbours[x.subnet()], neighbours[y.subnet()]) })
		}
		columns := []field{nameColumn, addressField, portField, userField, dataAddressField}
		cells := []string{trim(n.Name), trim(login.Host), trim(login.Port), trim(login.User), trim(data.Address)}
		if err := b.addRecord(record{line: n.line, columns: columns, cells: cells, notes: notes}); err != nil {
			return err
		}
	}
	return nil
}

// chooseLogin returns the user's own login. A manifest has one for each member of the project.
func (b *builder) chooseLogin(logins []rspecLogin) (login rspecLogin, notes []string) {
	first := logins[0]
	if !slices.ContainsFunc(logins, func(l rspecLogin) bool { return l.User != first.User }) {
		return first, nil
	}
	sshUsers := map[string]string{}
	for _, l := range logins {
		address := trim(l.Host)
		if _, asked := sshUsers[address]; !asked && b.options.SSHUser != nil && checkAddress(address) == nil {
			sshUsers[address] = b.options.SSHUser(Host{Name: address, Address: address})
		}
		if l.User != "" && trim(l.User) == sshUsers[address] {
			return l, nil
		}
	}
	if own := slices.IndexFunc(logins, func(l rspecLogin) bool { return l.User == os.Getenv("USER") }); own >= 0 {
		return logins[own], nil
	}
	return first, []string{fmt.Sprintf("none of the manifest's logins is for the user that ssh would use, so the first login (%.80q) is used; "+
		"set User in your SSH configuration", first.User)}
}

// rspecNodes finds nodes at any depth, so that the manifests of several sites may share a file.
func (b *builder) rspecNodes(content string) ([]rspecNode, error) {
	decoder := xml.NewDecoder(strings.NewReader(content))
	// Whatever the file declares, it is UTF-8 by now.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	var nodes []rspecNode
	for {
		token, err := decoder.Token()
		line, _ := decoder.InputPos()
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "node" {
			node := rspecNode{line: line}
			err = decoder.DecodeElement(&node, &start)
			nodes = append(nodes, node)
		}
		if errors.Is(err, io.EOF) {
			return nodes, nil
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			line = syntax.Line
			err = errors.New(text.Printable(syntax.Msg))
		}
		if err != nil {
			return nil, b.fail(line, err).WithHint("check that the whole manifest was saved")
		}
	}
}

// subnet assumes the usual size where the mask is missing, and is zero for a bad address.
func (ip rspecIP) subnet() netip.Prefix {
	address, _ := netip.ParseAddr(ip.Address)
	bits := 64
	if address.Is4() {
		bits = 24
	}
	if mask := net.ParseIP(ip.Mask).To4(); mask != nil {
		bits, _ = net.IPMask(mask).Size()
	}
	return netip.PrefixFrom(address, bits).Masked()
}
