package control

import (
	"io/fs"
	"net/netip"

	"github.com/ticplab/ticplab/protocols"
)

// ProgramPeer is how this host's programs and those of a peer reach each other.
type ProgramPeer struct {
	// Address is the peer's, and Local is this host's as the peer is told it.
	Address netip.Addr `json:"address"`
	Local   netip.Addr `json:"local"`
	// Ports are the peer's [Opened.RolePorts].
	Ports map[protocols.Member]uint16 `json:"ports,omitempty"`
}

// FindFiles asks, between trials, which of the programs' files the host lacks. The
// node answers with [FoundFiles].
type FindFiles struct {
	Digests []string `json:"digests"`
}

// FoundFiles names the files that are absent or damaged. Each is to be written
// as a replica to [StoredName] in Dir.
type FoundFiles struct {
	Missing []string `json:"missing,omitempty"`
	Dir     []byte   `json:"dir"`
	// ID, if not empty, is equal for hosts that share Dir.
	ID string `json:"id,omitempty"`
}

// StoredMode is that of every stored file. The digest covers no mode, so all may be run.
const StoredMode fs.FileMode = 0o500

// StoredName returns the name under which a host keeps the file with that digest.
func StoredName(digest string) string { return "ticplab-file-" + digest }

// Kind implements [Message].
func (FindFiles) Kind() Kind { return 'F' }

// Kind implements [Message].
func (FoundFiles) Kind() Kind { return 'f' }
