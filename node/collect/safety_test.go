package collect_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/ticplab/ticplab/node/collect"
)

func TestAnErrorThatWrapsEOFFailsTheSource(t *testing.T) {
	conn := listen()
	source := listen()
	defer func() { _ = errors.Join(conn.Close(), source.Close()) }()
	var collector collect.Collector
	ticket := collector.Add(source.LocalAddr().(*net.UDPAddr).AddrPort(), func(io.Reader) error { return nil })
	ctx, stop := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	defer serving.Wait()
	defer stop()
	data := io.MultiReader(strings.NewReader("half"), iotest.ErrReader(fmt.Errorf("connection broke: %w", io.EOF)))
	serving.Go(func() { _ = collect.Serve(ctx, source, ticket, data) })
	if failures, err := collector.Run(ctx, conn); err != nil || !strings.Contains(fmt.Sprint(failures), "connection broke") {
		t.Error(failures, err)
	}
}

func TestLogsLeaveOutTheKey(t *testing.T) {
	var collector collect.Collector
	ticket := collector.Add(netip.AddrPort{}, nil)
	written, _ := ticket.MarshalText()
	_, key, _ := bytes.Cut(written, []byte("-"))
	var log bytes.Buffer
	for _, handler := range []slog.Handler{slog.NewTextHandler(&log, nil), slog.NewJSONHandler(&log, nil)} {
		slog.New(handler).Info("issued", "value", ticket, "pointer", &ticket)
	}
	fmt.Fprintf(&log, "%#v", ticket)
	if bytes.Contains(log.Bytes(), key) || strings.Count(log.String(), "ticket 1") != 5 {
		t.Error(log.String())
	}
}
