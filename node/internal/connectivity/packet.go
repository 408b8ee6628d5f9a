// Package connectivity finds the address at which another node answers. It follows the
// connectivity checks of ICE (RFC 8445): authenticated requests go to the candidate
// addresses in order of priority, and the best one that answers is selected. The packets
// are not STUN's.
package connectivity

import (
	"encoding/binary"

	"github.com/ticplab/ticplab/node/control"
)

// A packet's header is the key's index, of 4 bytes, and the number of the check.
const (
	headerSize = 5
	tagSize    = 16
)

// packet is a request or a response. Both have one size, so nothing is amplified.
type packet [headerSize + tagSize]byte

// direction keeps a request that is sent back from passing for its response.
type direction string

const (
	request  direction = "check request"
	response direction = "check response"
)

// header identifies one check.
type header struct {
	keyIndex uint32
	number   byte
}

func (h header) seal(key control.Key, d direction) packet {
	var p packet
	binary.BigEndian.PutUint32(p[:], h.keyIndex)
	p[headerSize-1] = h.number
	tag := key.Derive(string(d), p[:headerSize])
	copy(p[headerSize:], tag[:])
	return p
}

func (p packet) header() header {
	return header{keyIndex: binary.BigEndian.Uint32(p[:]), number: p[headerSize-1]}
}
