package protocols

import (
	"crypto/sha256"
	"encoding/hex"
)

// File is a file that a [Process] role finds in its working folder.
type File struct {
	// Name is the file's name in that folder.
	Name string `json:"name"`
	// Platform, such as "linux-amd64", limits the file to the hosts of that platform.
	Platform string `json:"platform,omitempty"`
	// Digest is the SHA-256 of Content, in hexadecimal.
	Digest string `json:"digest"`
	// Content is sent only to the hosts that lack it.
	Content string `json:"-"`
}

// NewFile returns a file with its digest.
func NewFile(name, platform, content string) File {
	digest := sha256.Sum256([]byte(content))
	return File{Name: name, Platform: platform, Digest: hex.EncodeToString(digest[:]), Content: content}
}

// MaxOutput is how many bytes of a program's stdout, and of its stderr, a report holds.
const MaxOutput = 64 << 10

// Output is what the program of a [Process] role has printed.
type Output struct {
	// Title names the program and its role.
	Title string `json:"title"`
	// Failure says how the program has failed, if it has: it crashed, hung or the like.
	Failure string `json:"failure,omitempty"`
	Stdout  []byte `json:"stdout,omitempty"`
	Stderr  []byte `json:"stderr,omitempty"`
}
