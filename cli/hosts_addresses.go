package cli

import (
	"fmt"
	"io"
	"net/netip"
	"strings"

	"github.com/ticplab/ticplab/internal/text"
)

// dataAddresses are where a host has answered the collector.
type dataAddresses struct {
	UDPAddress netip.Addr `json:"udp_address,omitzero"`
	TCPAddress netip.Addr `json:"tcp_address,omitzero"`
}

// describe returns "" unless an address differs from sshAddress.
func (d dataAddresses) describe(sshAddress string) string {
	switch {
	case d.UDPAddress.IsValid() && d.TCPAddress.IsValid() && d.UDPAddress != d.TCPAddress:
		return fmt.Sprintf("%v for UDP, %v for TCP", d.UDPAddress, d.TCPAddress)
	case d.UDPAddress.IsValid() && d.UDPAddress.String() != sshAddress:
		return d.UDPAddress.String()
	case d.TCPAddress.IsValid() && d.TCPAddress.String() != sshAddress:
		return d.TCPAddress.String()
	}
	return ""
}

// printDataAddresses lists the addresses that the table of hosts does not show. As a
// column of that table, IPv6 addresses would make it too wide.
func printDataAddresses(w io.Writer, rows []hostRow) error {
	var lines strings.Builder
	for _, row := range rows {
		if row.Check == nil {
			continue
		}
		if addresses := row.Check.describe(row.Address); addresses != "" {
			fmt.Fprintf(&lines, "%s: data address %s\n", text.Printable(row.Name), addresses)
		}
	}
	_, err := io.WriteString(w, lines.String())
	return err
}
