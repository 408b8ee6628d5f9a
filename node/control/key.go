package control

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
)

// Key is a secret that two hosts share, or the hosts of a group. It serves one
// Endpoint on each of them, once: packets are numbered from the start by every
// Endpoint, and a number used twice under one key breaks the encryption.
type Key [32]byte

// NewKey returns a random key.
func NewKey() Key {
	var key Key
	_, _ = rand.Read(key[:]) // never fails
	return key
}

// Derive returns a key of its own for each purpose and context.
func (k Key) Derive(purpose string, context []byte) Key {
	mac := hmac.New(sha256.New, k[:])
	mac.Write(append([]byte(purpose), 0))
	mac.Write(context)
	return Key(mac.Sum(nil))
}

// MarshalText writes the key in hexadecimal.
func (k Key) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, k[:]), nil }

// UnmarshalText reads what MarshalText wrote.
func (k *Key) UnmarshalText(text []byte) error {
	if len(text) != hex.EncodedLen(len(k)) {
		return errors.New("a key is 64 hexadecimal digits")
	}
	_, err := hex.Decode(k[:], text)
	return err
}
