package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"slices"
	"time"

	"github.com/quic-go/quic-go"
)

const (
	writeSize = 16 << 10
	// sampleInterval is the time between two looks at the latest round trip.
	sampleInterval = 10 * time.Millisecond
)

// receive takes one flow, and prints its goodput after the warm-up.
func receive(ctx context.Context, o options) error {
	listener, err := listen(o.address())
	if err != nil {
		return err
	}
	conn, err := listener.Accept(ctx)
	if err != nil {
		return err
	}
	start := time.Now()
	stream, err := conn.AcceptUniStream(ctx)
	if err != nil {
		return err
	}
	if _, err := readUntil(stream, start.Add(o.warmup)); err != nil {
		return err
	}
	bytes, err := readUntil(stream, start.Add(o.length))
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(map[string]float64{"goodput_bps": 8 * float64(bytes) / (o.length - o.warmup).Seconds()})
}

// readUntil counts the bytes that come before end, or before the sender closes.
func readUntil(stream *quic.ReceiveStream, end time.Time) (int64, error) {
	if err := stream.SetReadDeadline(end); err != nil {
		return 0, err
	}
	bytes, err := io.Copy(io.Discard, stream)
	if _, closed := errors.AsType[*quic.ApplicationError](err); closed || errors.Is(err, os.ErrDeadlineExceeded) {
		return bytes, nil
	}
	return bytes, err
}

// send writes to one stream, and prints its round trips after the warm-up.
func send(ctx context.Context, o options) error {
	conn, err := quic.DialAddr(ctx, o.address(), clientTLS, quicConfig)
	if err != nil {
		return err
	}
	stream, err := conn.OpenUniStreamSync(ctx)
	if err != nil {
		return err
	}
	broken := make(chan error, 1)
	go func() { broken <- writeForEver(stream) }()

	var samples []time.Duration
	ticker := time.NewTicker(sampleInterval)
	defer ticker.Stop()
	for start := time.Now(); time.Since(start) < o.length || len(samples) == 0; {
		select {
		case err := <-broken:
			return err
		case <-ticker.C:
		}
		if time.Since(start) >= o.warmup {
			samples = append(samples, conn.ConnectionStats().LatestRTT)
		}
	}
	slices.Sort(samples)
	percentile := func(p int) float64 { return samples[(len(samples)-1)*p/100].Seconds() * 1000 }
	figures := map[string]float64{"rtt_p50_ms": percentile(50), "rtt_p95_ms": percentile(95)}
	return errors.Join(json.NewEncoder(os.Stdout).Encode(figures), conn.CloseWithError(0, ""))
}

func writeForEver(stream io.Writer) error {
	data := make([]byte, writeSize)
	for {
		if _, err := stream.Write(data); err != nil {
			return err
		}
	}
}
