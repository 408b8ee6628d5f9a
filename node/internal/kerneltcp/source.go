package kerneltcp

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcp"
)

type source struct {
	tcp.SourceConfig
	host  *Host
	first protocols.Member
	cc    string // the one in force

	mutex   sync.Mutex
	claimed []bool
	limits  bufferLimits // of any connection
}

func newSource(h *Host, role protocols.Role, config tcp.SourceConfig) (Task, error) {
	cc, err := effectiveCC(config.Stack.CC)
	if h.cc == "" {
		h.cc = cc
	}
	return &source{SourceConfig: config, host: h, first: role.First, cc: cc, claimed: make([]bool, role.Count)}, err
}

func (*source) run(context.Context) error { return nil }

func (s *source) claim(from, to protocols.Member) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if from != s.Collector || s.claimed[to-s.first] {
		return false
	}
	s.claimed[to-s.first] = true
	return true
}

func (s *source) serve(ctx context.Context, conn *net.TCPConn, member protocols.Member) error {
	if s.cc != s.host.cc {
		if err := withConn(conn, func(fd int) error { return setCC(fd, s.cc) }); err != nil {
			return err
		}
	}
	err := s.awaitRequest(conn)
	if err == nil {
		limits := watchBuffers(conn)
		err = s.answer(ctx, conn, member)
		s.addLimits(limits())
	}
	// A connection that breaks is for the collector to report.
	if err == nil && conn.CloseWrite() == nil {
		_, _ = io.Copy(io.Discard, conn) // until the collector's reset
	}
	return nil
}

// awaitRequest reads what follows the header. The peer is authentic, so it may take any time.
func (s *source) awaitRequest(conn *net.TCPConn) error {
	size := int64(s.RequestSize)
	if s.Preconnect {
		size += requestSize
		// The collector waits for the header's acknowledgement. That of the request rides on the answer.
		if err := errors.Join(withConn(conn, quickAcks), withConn(conn, delayAcks)); err != nil {
			return err
		}
	}
	_, err := io.CopyN(io.Discard, conn, size)
	return err
}

func (s *source) answer(ctx context.Context, conn *net.TCPConn, member protocols.Member) error {
	if s.Data.Interval == 0 {
		if err := withConn(conn, cork); err != nil {
			return err
		}
	}
	buffer := make([]byte, min(s.Data.Size(), chunkSize))
	asked := s.host.now()
	for sent := int64(0); sent < s.Data.Size(); {
		packets := s.Data.Ready(s.host.now() - asked)
		chunk := buffer[:min(int64(len(buffer)), int64(packets)*int64(s.Data.PacketSize)-sent)]
		if len(chunk) == 0 {
			if !s.host.sleep(ctx, asked+time.Duration(packets)*s.Data.Interval) {
				return ctx.Err()
			}
			continue
		}
		s.Data.Fill(member, sent, chunk)
		if _, err := conn.Write(chunk); err != nil {
			return err
		}
		sent += int64(len(chunk))
	}
	return nil
}

// closing covers the data that was still in the send buffer when answer returned.
func (s *source) closing(info tcpInfo) {
	if !info.congested() {
		s.addLimits(info.bufferLimits() & receiveBuffer)
	}
}

func (s *source) addLimits(limits bufferLimits) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.limits |= limits
}

// Report names no host, so that a trial has one warning for all its sources.
func (s *source) Report() protocols.Report {
	subject := "parallel TCP"
	if s.Preconnect {
		subject = "preconnected " + subject
	}
	return protocols.Report{Facts: ccFacts(s.cc), Warnings: s.limits.warnings(subject, "the sources", "the collector")}
}

func ccFacts(cc string) map[string]string {
	if cc == "" {
		return nil
	}
	return map[string]string{"cc": cc}
}
