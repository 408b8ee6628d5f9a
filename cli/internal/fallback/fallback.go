// Package fallback words why collect and push move a host's data over SSH.
package fallback

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/protocols"
)

// ErrNoUDP is the usual cause.
var ErrNoUDP = fmt.Errorf("UDP datagrams of %d bytes do not get through (a firewall, a bastion or a small MTU)", protocols.DefaultDatagram)

// TrialFailed returns the cause for the failure of a whole UDP transfer, less
// the advice that only a suite can follow.
func TrialFailed(failure string) error {
	return fmt.Errorf("UDP has failed (%s)", strings.TrimSuffix(failure, ": lower packet_size"))
}

// Warnings returns a line for each cause, given the causes by host.
func Warnings(causes map[string]error) (warnings []string) {
	hosts := map[string][]string{}
	for host, cause := range causes {
		hosts[cause.Error()] = append(hosts[cause.Error()], host)
	}
	for _, cause := range slices.Sorted(maps.Keys(hosts)) {
		warnings = append(warnings, "using SSH for the data of "+hostrange.Brief(hosts[cause])+": "+cause)
	}
	return warnings
}
