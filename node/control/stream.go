package control

import (
	"encoding/json"
	"io/fs"

	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/internal/text"
)

// A stream is the data of collect or push on one host. A node has at most one,
// from [OpenSource] or [OpenReplica] to [CloseStream], beside any trial. Each of
// its requests gets one response, in their order: a [StreamStatus], or for
// [ReadSource] perhaps a [Chunk].
const (
	// ChunkSize is the most bytes in a chunk. Each chunk that a node takes is a sign
	// of life, which must come within the host timeout also on a slow link.
	ChunkSize = 32 << 10
	// StreamWindow is the most requests of a stream that are unanswered. As chunks
	// they fill the 2 MiB window of an OpenSSH channel.
	StreamWindow = 64
)

// OpenSource has the node begin to read a file, or else a command's output. The
// data and its hash are then served both to a [DataSourceKind] role and to
// [ReadSource], so a command runs once whichever way its output takes.
type OpenSource struct {
	File    text.Raw `json:"file,omitempty"`
	Command text.Raw `json:"command,omitempty"`
	// Limit is the most bytes that the data may have.
	Limit int64 `json:"limit"`
}

// ReadSource asks for the source's next chunk. The node answers once bytes are ready.
type ReadSource struct{}

// OpenReplica has the node begin a copy of Original, which each [Chunk] extends.
type OpenReplica struct {
	Original spool.Original `json:"original"`
	Dest     text.Raw       `json:"dest"`
}

// Chunk is the next bytes of a stream. Its frame holds them as they are, not as JSON.
type Chunk []byte

// CommitReplica has the copy verified and moved to its destination.
type CommitReplica struct{}

// CloseStream ends the stream and the requests that wait. It kills a command that
// still runs, and removes a copy that is not committed.
type CloseStream struct{}

// StreamStatus answers a stream's request. After a ReadSource, it marks the end
// of the data unless it has a Failure.
type StreamStatus struct {
	Failure string `json:"failure,omitempty"`
	// Mode and Stderr answer the CloseStream of a source. They are the file's
	// permissions, and the last lines of the command's stderr.
	Mode   fs.FileMode `json:"mode,omitempty"`
	Stderr []string    `json:"stderr,omitempty"`
}

func (s *StreamStatus) sanitizeText() {
	s.Failure = sanitize(s.Failure)
	for i, line := range s.Stderr {
		s.Stderr[i] = sanitize(line)
	}
}

// encode returns the body of a message's frame.
func encode(message Message) ([]byte, error) {
	if chunk, ok := message.(Chunk); ok {
		return chunk, nil
	}
	return json.Marshal(message)
}

// Chunk returns the frame's bytes, if it is a chunk.
func (f Frame) Chunk() (Chunk, bool) { return f.body, f.Kind == Chunk{}.Kind() }

// OfStream reports whether messages of this kind belong to a stream.
func (k Kind) OfStream() bool {
	switch k {
	case OpenSource{}.Kind(), ReadSource{}.Kind(), OpenReplica{}.Kind(), Chunk{}.Kind(),
		CommitReplica{}.Kind(), CloseStream{}.Kind(), StreamStatus{}.Kind():
		return true
	}
	return false
}

// Kind implements [Message].
func (OpenSource) Kind() Kind { return '1' }

// Kind implements [Message].
func (ReadSource) Kind() Kind { return '2' }

// Kind implements [Message].
func (OpenReplica) Kind() Kind { return '3' }

// Kind implements [Message].
func (Chunk) Kind() Kind { return '4' }

// Kind implements [Message].
func (CommitReplica) Kind() Kind { return '5' }

// Kind implements [Message].
func (CloseStream) Kind() Kind { return '6' }

// Kind implements [Message].
func (StreamStatus) Kind() Kind { return '7' }
