package endpoint

import (
	"math"
	"net/netip"
)

// firstFlight is how many packets an address gets before it has echoed its
// token: the first window of ticp-fast, which would take fewer for loss.
const firstFlight = 16

// path is an address of a peer, with ours that it last wrote to.
type path struct {
	remote netip.AddrPort
	local  netip.Addr
}

// paths decides where a peer's packets go: to where its newest one came from.
// A stranger can resend a captured packet from any address, so a new address is
// on trial until the peer echoes the token that is sent only there. Since no
// stranger can forge the echo, a token need not be secret, only never reused.
type paths struct {
	proven, trial path
	onTrial       bool // the newest packet came by trial
	token         byte // that of trial
	spent         int  // packets sent on trial since the last proof
	echo          byte // the peer's latest token
}

// heard notes the peer's newest packet.
func (p *paths) heard(by path, h header) {
	if h.token != 0 {
		p.echo = h.token
	}
	if p.trial.remote.IsValid() && h.echo == p.token {
		p.proven = p.trial
		p.trial = path{}
		p.spent = 0
	}
	switch {
	case by.remote == p.proven.remote:
		p.proven, p.onTrial = by, false
	case by.remote == p.trial.remote:
		p.trial, p.onTrial = by, true
	case p.token < math.MaxUint8:
		p.trial, p.onTrial = by, true
		p.token++
	default:
		p.onTrial = false
	}
}

// stalled reports whether the first flight is used up without proof.
func (p *paths) stalled() bool { return p.onTrial && p.spent >= firstFlight }

// next returns the path of the next packet, which may be none, and its token.
func (p *paths) next() (path, byte) {
	if !p.onTrial || p.stalled() {
		return p.proven, 0
	}
	p.spent++
	return p.trial, p.token
}
