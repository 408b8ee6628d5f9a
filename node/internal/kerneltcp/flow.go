package kerneltcp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/protocols/tcp"
)

// sampleInterval is how often the kernel's counters are read: five times for each
// bin of a meter.
const sampleInterval = protocols.MeterStep / 5

type sender struct {
	flow.End
	host      *Host
	stack     tcp.Stack
	segment   int // the size that the kernel has put in force, if known
	connected bool
	tried     bool
	limits    bufferLimits
}

func newSender(h *Host, role protocols.Role, config tcp.FlowConfig) (Task, error) {
	cc, err := effectiveCC(config.Settings.CC)
	stack := tcp.Stack{CC: cc, SegmentSize: config.Settings.SegmentSize}
	return &sender{End: flow.End{Spec: config.Spec, Self: role.First, Facts: ccFacts(cc)}, host: h, stack: stack}, err
}

func (s *sender) run(ctx context.Context) error {
	if !s.host.sleep(ctx, s.Start) || s.Start >= s.Stop {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, s.Stop-s.host.now())
	defer cancel()
	s.tried = true
	// Once it is made, the connection outlasts ctx by the last sample.
	dialling, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	detach := context.AfterFunc(ctx, abandon)
	conn, closeConn, err := s.host.dial(dialling, s.Self, s.Peer, s.stack, 0, 0)
	detach()
	if err != nil {
		if ctx.Err() != nil || errors.Is(err, errDown) {
			return nil // Report warns of it
		}
		return fmt.Errorf("flow %d cannot connect: %w", s.Number+1, err)
	}
	s.connected = true

	var written atomic.Int64
	var writer sync.WaitGroup
	var finished time.Duration
	writer.Go(func() {
		defer cancel()
		if s.write(conn, &written) && awaitReceipt(conn) {
			finished = s.host.now()
		}
	})
	limits := watchBuffers(conn)
	s.sample(ctx, conn, &written)
	s.limits = limits()
	closeConn()
	writer.Wait()
	if finished > 0 {
		s.Finish(finished)
	}
	return nil
}

// write reports whether the kernel has taken all of the flow's Size.
func (s *sender) write(conn *net.TCPConn, written *atomic.Int64) bool {
	zeros := make([]byte, chunkSize)
	for left := cmp.Or(s.Size, math.MaxInt64); left > 0; {
		n, err := conn.Write(zeros[:min(left, chunkSize)])
		written.Add(int64(n))
		left -= int64(n)
		if err != nil {
			return false
		}
	}
	return true
}

// awaitReceipt waits for the byte with which the receiver answers the last of a
// flow's Size. The kernel wakes nobody for a bare acknowledgement.
func awaitReceipt(conn *net.TCPConn) bool {
	n, _ := conn.Read(make([]byte, 1))
	return n == 1
}

// sample meters what the kernel puts on the wire, or failing that what it takes.
func (s *sender) sample(ctx context.Context, conn *net.TCPConn, written *atomic.Int64) {
	counted := int64(requestSize)
	var acknowledged int64
	for on := true; on; {
		at := s.host.now()
		on = s.host.sleep(ctx, at+sampleInterval)
		sent := requestSize + written.Load()
		info, known := readTCPInfo(conn)
		if known {
			sent = info.bytes
			s.segment = info.segmentSize
			s.TraceWindow(at, info.window)
			// The kernel shows only the smoothed round trip.
			s.TraceRoundTrip(at, info.roundTrip, info.roundTrip)
		}
		// Without a new acknowledgement, the kernel's round trip is an old one.
		if info.acknowledged > acknowledged {
			acknowledged = info.acknowledged
			s.SampleRoundTrip(s.host.now(), info.roundTrip)
		}
		s.Count(at, int(max(sent-counted, 0)))
		counted = max(counted, sent)
	}
}

func (s *sender) Report() protocols.Report {
	report := s.SenderReport()
	report.Traces = slices.DeleteFunc(report.Traces, func(t protocols.Trace) bool { return t.Name == "rtt" })
	if s.tried && !s.connected {
		report.Warnings = []string{fmt.Sprintf("flow %d never connected: test the hosts with ticplab hosts --check", s.Number+1)}
	}
	if asked := s.stack.SegmentSize; asked != 0 && s.segment != 0 && s.segment != asked {
		report.Warnings = append(report.Warnings,
			fmt.Sprintf("flow %d has a packet_size of %d, but its kernel sent segments of %d bytes", s.Number+1, asked, s.segment))
	}
	report.Warnings = append(report.Warnings, s.limits.warnings(fmt.Sprintf("flow %d", s.Number+1), "its sender", "its receiver")...)
	return report
}

type receiver struct {
	flow.End
	host    *Host
	claimed atomic.Bool
}

func newReceiver(h *Host, role protocols.Role, config tcp.FlowConfig) (Task, error) {
	return &receiver{End: flow.End{Spec: config.Spec, Self: role.First}, host: h}, nil
}

func (r *receiver) run(ctx context.Context) error {
	r.host.sleep(ctx, r.Duration)
	return nil
}

func (r *receiver) claim(from, _ protocols.Member) bool {
	return from == r.Peer && !r.claimed.Swap(true)
}

func (r *receiver) serve(_ context.Context, conn *net.TCPConn, _ protocols.Member) error { //nolint:unparam // it is a server
	reader := r.host.newMeteredReader(conn, func(at time.Duration, bytes int) {
		if at < r.Duration {
			r.Count(at, bytes)
		}
	})
	buffer := make([]byte, chunkSize)
	for left := r.Size; ; {
		n, err := reader.Read(buffer)
		left -= int64(n)
		if n > 0 && left == 0 {
			_, err = conn.Write([]byte{0}) // see awaitReceipt
		}
		if err != nil {
			return nil //nolint:nilerr // every flow ends with a reset
		}
	}
}

func (*receiver) closing(tcpInfo) {}

func (r *receiver) Report() protocols.Report { return r.ReceiverReport() }
