package endpoint

import (
	"math"
	"net/netip"
)

// maxUnvalidatedPackets is how many packets an address gets before it has echoed its
// token: the first window of ticp-fast, which would take fewer for loss.
const maxUnvalidatedPackets = 16

// path is an address of a peer, with ours that it last wrote to.
type path struct {
	remote netip.AddrPort
	local  netip.Addr
}

// pathValidator decides where a peer's packets go: to where its newest one came
// from. An attacker can resend a captured packet from any address, so a new address
// is only a candidate until the peer echoes the token that is sent only there. Since
// no attacker can forge the echo, a token need not be secret, only never reused.
type pathValidator struct {
	validated, candidate path
	validating           bool // the newest packet came from the candidate
	token                byte // the candidate's
	unvalidatedPackets   int  // sent to candidates since the last validation
	echo                 byte // the peer's latest token
}

// observe notes the peer's newest packet.
func (p *pathValidator) observe(via path, h header) {
	if h.token != 0 {
		p.echo = h.token
	}
	if p.candidate.remote.IsValid() && h.echo == p.token {
		p.validated = p.candidate
		p.candidate = path{}
		p.unvalidatedPackets = 0
	}
	switch {
	case via.remote == p.validated.remote:
		p.validated = via
		p.validating = false
	case via.remote == p.candidate.remote:
		p.candidate = via
		p.validating = true
	case p.token < math.MaxUint8:
		p.candidate = via
		p.validating = true
		p.token++
	default:
		p.validating = false
	}
}

// limitReached reports whether the candidate may get no more packets until it is
// validated.
func (p *pathValidator) limitReached() bool {
	return p.validating && p.unvalidatedPackets >= maxUnvalidatedPackets
}

// next returns the path of the next packet, which may be none, and its token.
func (p *pathValidator) next() (path, byte) {
	if !p.validating || p.limitReached() {
		return p.validated, 0
	}
	p.unvalidatedPackets++
	return p.candidate, p.token
}
