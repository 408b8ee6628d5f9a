package main

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"time"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/network/lab"
)

// lossyWire is each direction of the path. Its queue holds one round trip of full packets.
var lossyWire = network.Wire{Rate: 500e6, Delay: 50 * time.Millisecond, Queue: 4000, Loss: 0.01}

// lossyRows name the kernel's congestion control, which SSH uses on both sides.
// Cubic's files are small because it would take minutes for large ones.
var lossyRows = []struct {
	control   string
	megabytes int
}{{"bbr", 50}, {"bbr", 3}, {"cubic", 3}}

// onLossyPath runs OpenSSH servers on the lab's hosts, since the lab's own SSH does not cross its links.
func onLossyPath(table io.Writer) error {
	if os.Geteuid() != 0 {
		return skip(table, errors.New("OpenSSH's server in the lab needs root"))
	}
	if err := lab.Enter(); err != nil {
		return skip(table, err)
	}
	layout := network.Layout{
		Links: []network.Link{{From: "near", To: "far", Forward: lossyWire, Back: lossyWire}},
		Hosts: []network.Host{{Name: "collector", At: "near"}},
	}
	for i := range fileHosts {
		layout.Hosts = append(layout.Hosts, network.Host{Name: fmt.Sprint("h", i+1), At: "far"})
	}
	topology, err := network.New(layout)
	if err != nil {
		return err
	}
	l, err := lab.Start(topology)
	if err != nil {
		return err
	}
	return errors.Join(compareInLab(table, l), l.Close())
}

func compareInLab(table io.Writer, l *lab.Lab) error {
	var namespaces []sshdtest.Namespace
	for _, host := range l.Hosts() {
		namespace, err := namespaceOf(l, host)
		if err != nil {
			return err
		}
		namespaces = append(namespaces, namespace)
	}
	launch := func(dir string, _ int) (*sshdtest.Cluster, error) { return sshdtest.LaunchIn(dir, namespaces[1:]) }
	return harness.OnServers(launch, fileHosts, func(c *sshdtest.Cluster) error {
		printFileHeader(table, "500 Mb/s, 100 ms, 1% loss")
		for _, row := range lossyRows {
			if err := setCongestionControl(namespaces, row.control); err != nil {
				fmt.Fprintf(table, "%s skipped: %v\n", row.control, err)
				continue
			}
			job := fileJob{Cluster: c, name: "TCP with " + row.control, target: "below 1", megabytes: row.megabytes, runs: lossyRuns, prefix: enter(namespaces[0])}
			if err := job.compare(table); err != nil {
				return err
			}
		}
		return nil
	})
}

// namespaceOf leaves a process on host, which ends with the lab, and returns the namespace by way of that process.
func namespaceOf(l *lab.Lab, host inventory.Host) (sshdtest.Namespace, error) {
	path, _, err := harness.Measure(exec.Command("ssh", "-F", l.SSHConfig(), host.Name, `sleep 3600 >/dev/null 2>&1 & printf /proc/$!/ns/net`))
	address, addressErr := netip.ParseAddr(host.DataAddress)
	return sshdtest.Namespace{Path: path, Address: address}, errors.Join(err, addressErr)
}

func enter(namespace sshdtest.Namespace) []string {
	return []string{"nsenter", "--net=" + namespace.Path}
}

// setCongestionControl sets it on the route, since a namespace's sysctl takes only what the machine allows to all users.
func setCongestionControl(namespaces []sshdtest.Namespace, name string) error {
	const change = `PATH=$PATH:/usr/sbin; ip route change $(ip route | grep -o '^.* via .* dev eth0') onlink congctl "$1"`
	for _, namespace := range namespaces {
		args := append(enter(namespace), "sh", "-c", change, "sh", name)
		if _, _, err := harness.Measure(exec.Command(args[0], args[1:]...)); err != nil {
			return err
		}
	}
	return nil
}
