package endpoint

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

// headerSize is also the size of GCM's nonce, and the header serves as that: it
// is unique under a key, since no two hosts share a member and none repeats a
// counter. So the tag covers it without further data.
const headerSize = 12

// header is the plain start of a sealed packet.
type header struct {
	from, to protocols.Member
	counter  uint32
	// token is to be echoed, to show that this packet's address reaches its
	// receiver; echo is the latest that the sender got. 0 is none.
	token, echo byte
}

func (h header) put(packet []byte) {
	binary.BigEndian.PutUint32(packet, uint32(h.from)<<8)
	binary.BigEndian.PutUint32(packet[3:], uint32(h.to)<<8)
	binary.BigEndian.PutUint32(packet[6:], h.counter)
	packet[10] = h.token
	packet[11] = h.echo
}

func parseHeader(packet []byte) (header, bool) {
	if len(packet) < protocols.SealOverhead {
		return header{}, false
	}
	from, to := protocols.SealedMembers(packet)
	return header{from: from, to: to, counter: binary.BigEndian.Uint32(packet[6:]), token: packet[10], echo: packet[11]}, true
}

// cipherState is the state of one key at one host.
type cipherState struct {
	aead cipher.AEAD
	sent uint32
	seen replayWindow
}

func newCipherState(key control.Key) (cipherState, error) {
	secret := key.Derive("udp", nil)
	block, err := aes.NewCipher(secret[:16])
	if err != nil {
		return cipherState{}, err
	}
	aead, err := cipher.NewGCM(block)
	return cipherState{aead: aead}, err
}

// seal numbers packet and writes it, padded, to sealed, which has just its size.
func (c *cipherState) seal(sealed []byte, h header, packet protocols.Packet) {
	c.sent++
	h.counter = c.sent
	h.put(sealed)
	plain := packet.Body
	if packet.Padding > 0 {
		plain = sealed[headerSize:][:packet.Size()]
		clear(plain[copy(plain, packet.Body):])
	}
	c.aead.Seal(sealed[:headerSize], sealed[:headerSize], plain, nil)
}

// open decrypts a packet in place, if it is authentic and has not come before.
func (c *cipherState) open(sealed []byte, h header) (body []byte, ok bool) {
	body, err := c.aead.Open(sealed[headerSize:headerSize], sealed[:headerSize], sealed[headerSize:], nil)
	return body, err == nil && c.seen.accept(h.counter)
}

// windowBlocks lets a packet be overtaken by 8128 others, as in WireGuard.
const windowBlocks = 128

// replayWindow remembers which recent counters have come (RFC 6479).
type replayWindow struct {
	newest uint32
	bits   [windowBlocks]uint64
}

// accept reports whether counter is new, and notes it.
func (w *replayWindow) accept(counter uint32) bool {
	block := counter / 64
	newestBlock := w.newest / 64
	if counter > w.newest {
		for i := range min(block-newestBlock, windowBlocks) {
			w.bits[(newestBlock+1+i)%windowBlocks] = 0
		}
		w.newest = counter
	} else if newestBlock-block >= windowBlocks {
		return false
	}
	bits := &w.bits[block%windowBlocks]
	bit := uint64(1) << (counter % 64)
	fresh := *bits&bit == 0
	*bits |= bit
	return fresh
}
