package kerneltcp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcp"
)

// chunkSize is the most bytes that one read or write moves.
const chunkSize = 64 << 10

type collector struct {
	tcp.CollectorConfig
	host *Host
	self protocols.Member

	next, requests, packets atomic.Int64
	complete                []bool // for each of Sources

	// With Preconnect, these are set before the session starts.
	early     map[protocols.Member]*earlyConn
	unready   int
	postponed time.Duration

	mutex       sync.Mutex
	throughput  protocols.ThroughputRecorder
	duration    time.Duration
	completions protocols.Completions
	failure     error
}

func newCollector(h *Host, role protocols.Role, config tcp.CollectorConfig) (Task, error) {
	if config.Connections < 1 || config.Data.Size() < 1 || config.GiveUp <= 0 {
		return nil, errors.New("a TCP collector needs a connection limit, data to collect and a timeout")
	}
	return &collector{CollectorConfig: config, host: h, self: role.First, complete: make([]bool, len(config.Sources))}, nil
}

func (c *collector) run(ctx context.Context) error {
	if c.Preconnect {
		closeAll, err := c.preconnect(ctx)
		defer closeAll()
		if err != nil {
			return err
		}
	}
	if !c.host.sleep(ctx, c.Start) {
		return nil
	}
	if c.Limit > 0 {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, c.Limit)
		defer cancel()
	}
	var workers sync.WaitGroup
	began := time.Now()
	c.throughput.Start = began.Sub(c.host.epoch())
	for range min(c.Connections, len(c.Sources)) {
		workers.Go(func() { c.work(ctx, began) })
	}
	workers.Wait()
	return c.failure
}

// work fetches one source after another.
func (c *collector) work(ctx context.Context, began time.Time) {
	buffer := make([]byte, min(c.Data.Size(), chunkSize))
	for ctx.Err() == nil {
		i := c.next.Add(1) - 1
		if i >= int64(len(c.Sources)) {
			return
		}
		verified, ended, err := c.fetch(ctx, c.Sources[i], buffer)
		c.complete[i] = verified == c.Data.Size()
		c.packets.Add(verified / int64(c.Data.PacketSize))
		c.mutex.Lock()
		c.duration = max(c.duration, ended.Sub(began))
		if c.complete[i] {
			c.completions.Add(c.Sources[i], ended.Sub(began))
		}
		if err != nil {
			c.failure = err
			c.next.Store(int64(len(c.Sources)))
		}
		c.mutex.Unlock()
	}
}

// fetch returns how many bytes it has verified, and when the last came or the
// source was given up. An error voids the session.
func (c *collector) fetch(ctx context.Context, source protocols.Member, buffer []byte) (verified int64, ended time.Time, err error) {
	last := time.Now()
	conn, closeConn, err := c.ask(ctx, source)
	if err != nil {
		return 0, time.Now(), resourceError(err)
	}
	defer closeConn()
	c.requests.Add(1)
	var reader deadlineReader = conn
	if c.Trace {
		reader = c.host.newMeteredReader(conn, c.count)
	}
	for readErr := error(nil); verified < c.Data.Size() && readErr == nil; {
		var n int
		readErr = reader.SetReadDeadline(last.Add(c.GiveUp))
		if readErr == nil {
			n, readErr = reader.Read(buffer)
		}
		if !c.Data.Matches(source, verified, buffer[:n]) {
			return verified, last, fmt.Errorf("member %d sent wrong data after byte %d", source, verified)
		}
		verified += int64(n)
		last = time.Now()
	}
	return verified, last, nil
}

// ask sends a source its request. The caller must call closeConn.
func (c *collector) ask(ctx context.Context, source protocols.Member) (conn *net.TCPConn, closeConn func(), err error) {
	if c.Preconnect {
		return c.early[source].ask(ctx, requestSize+c.RequestSize, c.GiveUp)
	}
	return c.host.dial(ctx, c.self, source, tcp.Stack{}, c.RequestSize, c.GiveUp)
}

func (c *collector) count(at time.Duration, bytes int) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.throughput.Add(at, bytes)
}

func (c *collector) Report() protocols.Report {
	collection := &protocols.Collection{Duration: c.duration, Postponed: c.postponed, Packets: c.packets.Load(), Completions: c.completions}
	for i, source := range c.Sources {
		if !c.complete[i] {
			collection.Missing = append(collection.Missing, source)
		}
	}
	slices.Sort(collection.Missing)
	report := protocols.Report{Collection: collection, Requests: c.requests.Load(), Session: c.Session, Warnings: tcp.UnreadyWarnings(c.unready)}
	if c.Trace {
		report.Traces = []protocols.Trace{c.throughput.Trace(fmt.Sprintf("session %d", c.Session+1), c.throughput.Start+c.duration)}
	}
	return report
}
