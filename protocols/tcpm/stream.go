package tcpm

import (
	"io"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

const synAck = engine.Syn | engine.HasData | engine.HasAck

// stream is the sending end of the embedded TCP.
type stream struct {
	conn *engine.Conn
	// content is nil where the bytes do not matter, and are sent as padding.
	content io.ReaderAt
	// written is how much the engine has been offered.
	written int64

	segment engine.Segment
	buffer  []byte
}

func newStream(config engine.Config, content io.ReaderAt) *stream {
	return &stream{conn: engine.Dial(config), content: content}
}

// offer makes the first size bytes ready to be sent. If they are all, the stream ends.
func (s *stream) offer(size int64, all bool) {
	s.conn.Out.Write(size - s.written)
	s.written = size
	if all {
		s.conn.Out.Close()
	}
}

// next returns the body and padding of a packet to send now, if there is one.
// Its header stays in s.segment.
func (s *stream) next(now time.Duration) (packet protocols.Packet, ok bool, err error) {
	if !s.conn.Next(now, &s.segment) {
		return packet, false, nil
	}
	s.buffer = s.segment.Append(s.buffer[:0])
	switch header, length := len(s.buffer), s.length(); {
	case s.content == nil:
		packet.Padding = length
	case length > 0:
		s.buffer = slices.Grow(s.buffer, length)[:header+length]
		if n, err := s.content.ReadAt(s.buffer[header:], s.segment.Data.Offset); n < length {
			return packet, false, err
		}
	}
	packet.Body = s.buffer
	return packet, true, nil
}

// length returns the bytes of data in the packet that next returned.
func (s *stream) length() int {
	if s.segment.Flags&engine.HasData == 0 {
		return 0
	}
	return s.segment.Data.Length
}
