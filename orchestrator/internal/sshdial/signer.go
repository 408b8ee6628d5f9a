package sshdial

import (
	"errors"
	"io"
	"slices"

	"golang.org/x/crypto/ssh"
)

// timedSigner keeps the time that a signature takes out of the server's timeout.
type timedSigner struct {
	ssh.AlgorithmSigner
	clock *loginClock
	// failed is set if the key gives no signature.
	failed *bool
}

func (s timedSigner) Sign(random io.Reader, data []byte) (*ssh.Signature, error) {
	return s.SignWithAlgorithm(random, data, "")
}

func (s timedSigner) SignWithAlgorithm(random io.Reader, data []byte, algorithm string) (*ssh.Signature, error) {
	s.clock.awaitSignature()
	defer s.clock.awaitServer()
	signature, err := s.AlgorithmSigner.SignWithAlgorithm(random, data, algorithm)
	if err != nil && !errors.Is(err, errLocked) {
		*s.failed = true
	}
	return signature, err
}

// orderRSA makes an RSA key try its signature types in the order of ssh's
// PubkeyAcceptedAlgorithms. A server may announce types that it then refuses.
func orderRSA(signer ssh.AlgorithmSigner, accepted []string) (ssh.Signer, error) {
	if bareKey(signer.PublicKey()).Type() != ssh.KeyAlgoRSA {
		return signer, nil
	}
	types := []string{ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256, ssh.KeyAlgoRSA}
	rank := func(name string) int {
		if index := slices.Index(accepted, name); index >= 0 {
			return index
		}
		return len(accepted)
	}
	slices.SortStableFunc(types, func(a, b string) int { return rank(a) - rank(b) })
	return ssh.NewSignerWithAlgorithms(signer, types)
}

// lockedSigner lets a server say whether it wants a key before the user is
// asked for its passphrase.
type lockedSigner struct {
	key    ssh.PublicKey
	wanted *bool
}

func (l lockedSigner) PublicKey() ssh.PublicKey { return l.key }

func (l lockedSigner) Sign(io.Reader, []byte) (*ssh.Signature, error) {
	*l.wanted = true
	return nil, errLocked
}

func (l lockedSigner) SignWithAlgorithm(random io.Reader, data []byte, _ string) (*ssh.Signature, error) {
	return l.Sign(random, data)
}
