// Package collect fetches data from many sources over UDP with ticp-fast, for
// programs that bring their own sockets.
//
// A [Collector] issues a [Ticket] for each source. The program takes it there by
// a confidential channel of its own, as ticplab does by SSH, and the source
// passes it to [Serve]. All packets are encrypted and authenticated, there is no
// handshake, and the collector may be behind NAT.
//
// This package is meant for use by other modules.
package collect

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"time"

	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/endpoint"
	"github.com/ticplab/ticplab/node/transfer"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp"
)

// ErrSilent is in the error of a source that stopped answering, or never began.
var ErrSilent = ticp.ErrSilent

// Collector runs one session. The zero value is ready.
type Collector struct {
	// PacketSize is the bytes of data in a packet, at most ticp.MaxPacketSize.
	// 0 fills 1200 bytes of UDP payload.
	PacketSize int
	// GiveUp is how long a source must be silent before it fails, which also
	// takes 30 unanswered requests. 0 means 10 s.
	GiveUp time.Duration

	peers     []control.Peer
	consumers []func(io.Reader) error
}

// Add adds the source at address, and returns its ticket. Run calls use with the
// source's data once that is whole and verified, perhaps beside other such calls.
// Until then data beyond 64 KiB waits in a temporary file.
func (c *Collector) Add(address netip.AddrPort, use func(data io.Reader) error) Ticket {
	ticket := Ticket{member: protocols.Member(len(c.peers) + 1), key: control.NewKey()}
	c.consumers = append(c.consumers, use)
	c.peers = append(c.peers, control.Peer{
		Name: address.String(), Address: address, Key: ticket.key, Members: []protocols.MemberRange{{First: ticket.member, Count: 1}},
	})
	return ticket
}

// Run collects from the sources that were added, and forgets them. It returns
// each one's error in the order of Add, nil where use has succeeded. err is that
// of ctx or of conn, if either ended the session. conn stays open, and its
// addresses must be *net.UDPAddr.
func (c *Collector) Run(ctx context.Context, conn net.PacketConn) (failures []error, err error) {
	peers := c.peers
	consumers := c.consumers
	c.peers = nil
	c.consumers = nil // no key serves twice
	sink := transfer.NewSink(len(peers), spool.Incoming{Dir: os.TempDir(), Limit: spool.DefaultLimit},
		func(source int, data *io.SectionReader) error { return consumers[source](data) })
	machine, err := sink.Collector(ticp.Options{PacketSize: c.PacketSize, GiveUp: c.GiveUp})
	if err != nil {
		return nil, err
	}
	role := protocols.Role{Duty: protocols.Awaited, Count: 1}
	e, err := endpoint.New(conn, endpoint.Config{Roles: []endpoint.LocalRole{{Role: role, Machine: machine}}, Peers: peers, Offload: true})
	if err != nil {
		return nil, err
	}
	_, err = e.RunUntilDone(ctx)
	if err == nil && !machine.Done() {
		err = ctx.Err()
	}
	for _, result := range sink.Results(cmp.Or(err, ErrSilent)) {
		failures = append(failures, result.Err)
	}
	return failures, err
}

// Serve answers the collector that issued ticket with all that data yields, up
// to 4 GiB. Any error of data but io.EOF itself fails the source at the
// collector. data is read once, ahead of the collector, and beyond 256 KiB kept
// in a temporary file.
//
// A source is not told when the collector has all, so Serve goes on until ctx
// ends, and then returns nil. conn stays open, and its addresses must be
// *net.UDPAddr.
func Serve(ctx context.Context, conn net.PacketConn, ticket Ticket, data io.Reader) error {
	if ticket.member == 0 {
		return errors.New("the ticket is empty: get one from Collector.Add")
	}
	outgoing := spool.FromReader(data, spool.DefaultLimit)
	source := transfer.NewSource(ticket.member, outgoing)
	e, err := endpoint.New(conn, endpoint.Config{
		Roles:   []endpoint.LocalRole{{Role: protocols.Role{First: ticket.member, Count: 1}, Machine: source}},
		Peers:   []control.Peer{{Name: "the collector", Key: ticket.key, Members: []protocols.MemberRange{{Count: 1}}}},
		Offload: true,
	})
	if err == nil {
		_, err = e.Run(ctx)
	}
	return errors.Join(err, outgoing.Close())
}
