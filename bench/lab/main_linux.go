// Command lab measures how closely the lab keeps to the network that it was given.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/internal/labtest"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/network/lab"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

const (
	hostCount = 500
	probers   = 10 // hosts that are probed at once
	probes    = 5

	warmup   = 2 * time.Second
	flowTime = 5 * time.Second
	flowRTT  = 20 * time.Millisecond
)

func main() {
	if err := lab.Enter(); err != nil {
		fmt.Println("skipped:", err)
		return
	}
	harness.Check("lab", run())
}

func run() error {
	// Round trips from the first host run from 1 ms to 100 ms.
	var star network.Layout
	for i := range hostCount {
		wire := network.Wire{Delay: time.Duration(i%100+1) * time.Millisecond / 2}
		if i == 0 {
			wire.Delay = 0
		}
		star.Hosts = append(star.Hosts, network.Host{Name: fmt.Sprint("h", i), At: "core", Up: wire, Down: wire})
	}
	star.Links = []network.Link{{From: "core", To: "edge"}}
	topology, err := network.New(star)
	if err != nil {
		return err
	}
	began := time.Now()
	l, err := lab.Start(topology)
	if err != nil {
		return err
	}
	table := harness.Table()
	fmt.Fprintln(table, "lab\tmeasured\tratio\ttarget")
	fmt.Fprintf(table, "start of %d hosts\t%.1f s\t\t\n", hostCount, time.Since(began).Seconds())
	return errors.Join(measure(table, l, topology), table.Flush(), l.Close())
}

func measure(table io.Writer, l *lab.Lab, topology *network.Topology) (err error) {
	hosts := make([]*labtest.Host, hostCount)
	for i, host := range l.Hosts() {
		if hosts[i], err = login(host); err != nil {
			return err
		}
	}
	if err := roundTrips(table, hosts, topology); err != nil {
		return err
	}
	for _, rate := range []setting.Rate{10e6, 100e6} {
		for _, control := range []string{"cubic", "reno"} {
			if err := fill(table, l, hosts[0], hosts[1], rate, control); err != nil {
				return err
			}
		}
	}
	return nil
}

func login(h inventory.Host) (*labtest.Host, error) {
	return labtest.Login(labtest.Target{
		Address: h.Address, Port: h.Port, User: h.User, KeyFile: h.KeyFile,
		KnownHostsOption: h.SSHOptions[0], DataAddress: h.DataAddress,
	})
}

func roundTrips(table io.Writer, hosts []*labtest.Host, topology *network.Topology) error {
	excess, shares, errs := make([]time.Duration, hostCount), make([]float64, hostCount), make([]error, hostCount)
	var all sync.WaitGroup
	for first := range probers {
		all.Go(func() {
			for i := 1 + first; i < hostCount; i += probers {
				var times []time.Duration
				times, errs[i] = hosts[0].RoundTrips(hosts[i], probes)
				if errs[i] != nil {
					return
				}
				slices.Sort(times)
				want := topology.RoundTrip("h0", topology.Hosts()[i])
				excess[i] = (times[probes/2] - want).Abs()
				shares[i] = float64(excess[i]) / float64(1500*time.Microsecond+want/50)
			}
		})
	}
	all.Wait()
	if err := errors.Join(errs...); err != nil {
		return err
	}
	slices.Sort(excess)
	slices.Sort(shares)
	fmt.Fprintf(table, "RTT error, median host\t%v\t%.2f of 1.5 ms + 2%%\tat most 1\n", excess[hostCount/2].Round(time.Microsecond), shares[hostCount/2])
	fmt.Fprintf(table, "RTT error, worst host\t%v\t%.2f of 1.5 ms + 2%%\t\n", excess[hostCount-1].Round(time.Microsecond), shares[hostCount-1])
	return nil
}

// flow is a testbed whose one trial is a kernel TCP flow.
type flow struct {
	testbed.Testbed
	from, to *labtest.Host
	control  string
	goodput  float64 // bits a second
}

func (f *flow) Run(context.Context, testbed.Trial) (testbed.Outcome, error) {
	sender, receiver, err := f.from.TCP(f.to)
	if err != nil {
		return testbed.Outcome{}, err
	}
	raw, err := sender.(*net.TCPConn).SyscallConn()
	if err != nil {
		return testbed.Outcome{}, err
	}
	var errControl error
	err = raw.Control(func(fd uintptr) {
		errControl = unix.SetsockoptString(int(fd), unix.IPPROTO_TCP, unix.TCP_CONGESTION, f.control)
	})
	go func() {
		for block := make([]byte, 64<<10); ; {
			if _, err := sender.Write(block); err != nil {
				return
			}
		}
	}()
	for _, period := range []time.Duration{warmup, flowTime} {
		err = errors.Join(err, receiver.SetReadDeadline(time.Now().Add(period)))
		got, _ := io.Copy(io.Discard, receiver) // until the deadline
		f.goodput = float64(got) * 8 / period.Seconds()
	}
	return testbed.Outcome{}, errors.Join(err, errControl, sender.Close(), receiver.Close())
}

// fill uses a queue of one bandwidth-delay product, and at least 20 packets.
func fill(table io.Writer, l *lab.Lab, from, to *labtest.Host, rate setting.Rate, control string) error {
	wire := network.Wire{Rate: rate, Delay: flowRTT / 2, Queue: max(20, int(float64(rate)*flowRTT.Seconds()/8/1500))}
	topology, err := network.New(network.Layout{
		Links: []network.Link{{From: "left", To: "right", Forward: wire, Back: wire}},
		Hosts: []network.Host{{Name: "h0", At: "left"}, {Name: "h1", At: "right"}},
	})
	if err != nil {
		return err
	}
	f := &flow{from: from, to: to, control: control}
	outcome, err := l.Wrap(f).Run(context.Background(), testbed.Trial{Topology: topology})
	if err != nil {
		return err
	}
	fmt.Fprintf(table, "one %s flow on %v\t%.2f Mb/s\t%.2f of the rate\tat least 0.90\n", control, rate, f.goodput/1e6, f.goodput/float64(rate))
	for _, warning := range outcome.Warnings {
		fmt.Fprintf(os.Stderr, "%s on %v: %s\n", control, rate, warning)
	}
	return nil
}
