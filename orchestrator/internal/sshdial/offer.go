package sshdial

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
)

var errLocked = errors.New("the key needs its passphrase")

// identity is one key to offer: a signer, or a file that may still be encrypted.
type identity struct {
	signer      ssh.Signer
	file        *keyFile
	certificate *ssh.Certificate
}

func (id identity) key() ssh.PublicKey {
	if id.signer != nil {
		return id.signer.PublicKey()
	}
	return id.file.public
}

func sameKey(a, b ssh.PublicKey) bool {
	return a != nil && b != nil && bytes.Equal(a.Marshal(), b.Marshal())
}

// keyOffer walks through the keys for one login, over as many connections as it takes.
type keyOffer struct {
	ring       *keyring
	config     *sshconfig.HostConfig
	identities []identity
	next       int
	// locked is set when the last key offered is wanted but encrypted.
	locked   bool
	methods  []string // those that the server takes
	problems []string
	hardware bool
}

// newOffer lists the keys that the configuration names, then the agent's others, then
// those that would need a passphrase. A certificate goes before its key.
func (k *keyring) newOffer(s *sshconfig.HostConfig) *keyOffer {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.files == nil {
		k.files = map[string]*keyFile{}
		k.agents = map[string][]ssh.Signer{}
		k.preferred = map[string]bool{}
	}
	o := &keyOffer{ring: k, config: s}
	if _, err := os.Stat(s.KeyFile); s.KeyFile != "" && err != nil {
		o.problems = append(o.problems, "the inventory's key file "+sanitize(s.KeyFile)+" cannot be found")
	}
	agentKeys := k.agent(s.Agent)
	var named, encrypted []identity
	certificateFiles := slices.Clone(s.CertificateFiles)
	for _, path := range s.IdentityFiles {
		f := k.file(path)
		certificateFiles = append(certificateFiles, strings.TrimSuffix(path, ".pub")+"-cert.pub")
		inAgent := slices.IndexFunc(agentKeys, func(signer ssh.Signer) bool { return sameKey(signer.PublicKey(), f.public) })
		switch signer := f.signer.Load(); {
		case signer != nil:
			named = append(named, identity{signer: *signer})
		case inAgent >= 0:
			named = append(named, identity{signer: agentKeys[inAgent]})
		case f.hardware:
			o.hardware = true
		case f.encrypted != nil:
			encrypted = append(encrypted, identity{file: f})
		case f.err != nil:
			o.problems = append(o.problems, f.err.Error())
		}
	}
	keys := named
	for _, signer := range agentKeys {
		own := slices.ContainsFunc(named, func(id identity) bool { return sameKey(id.key(), bareKey(signer.PublicKey())) })
		if own || !s.IdentitiesOnly {
			keys = append(keys, identity{signer: signer})
		}
	}
	keys = append(keys, encrypted...)

	var certificates []*ssh.Certificate
	for _, path := range certificateFiles {
		if certificate, ok := readPublic(path).(*ssh.Certificate); ok {
			certificates = append(certificates, certificate)
		}
	}
	var first, rest []identity
	for i, id := range keys {
		if slices.ContainsFunc(keys[:i], func(earlier identity) bool { return sameKey(earlier.key(), id.key()) }) {
			continue
		}
		list := &rest
		if id.key() != nil && k.preferred[string(id.key().Marshal())] {
			list = &first
		}
		for _, certificate := range certificates {
			if sameKey(certificate.Key, id.key()) {
				*list = append(*list, identity{id.signer, id.file, certificate})
			}
		}
		*list = append(*list, id)
	}
	o.identities = slices.Concat(first, rest)
	return o
}

// bareKey returns the key that a certificate is for, and any other key as it is.
func bareKey(key ssh.PublicKey) ssh.PublicKey {
	parsed, _ := ssh.ParsePublicKey(key.Marshal()) // an agent's keys come unparsed
	if certificate, ok := parsed.(*ssh.Certificate); ok {
		return certificate.Key
	}
	return key
}

func (o *keyOffer) exhausted() bool { return o.next == len(o.identities) }

// current returns the key that was offered last.
func (o *keyOffer) current() ssh.PublicKey { return o.identities[o.next-1].key() }

// method is the ssh.ClientAuthCallback. It offers one key at a time, so that
// another connection can go on where a server stopped listening.
func (o *keyOffer) method(state *ssh.ClientAuthContext) (ssh.AuthMethod, error) {
	if o.locked {
		return nil, errLocked
	}
	o.methods = state.AllowedMethods
	if o.exhausted() || !slices.Contains(o.methods, "publickey") {
		return nil, o.authError()
	}
	id := o.identities[o.next]
	o.next++
	signer := id.signer
	if signer == nil {
		if id.key() == nil {
			o.locked = true
			return nil, errLocked
		}
		signer = lockedSigner{id.key(), &o.locked}
	}
	if id.certificate != nil {
		var err error
		signer, err = ssh.NewCertSigner(id.certificate, signer)
		if err != nil {
			return nil, err
		}
	}
	return ssh.PublicKeys(signer), nil
}

// unlock readies the last key to be offered again, or notes why it cannot be.
func (o *keyOffer) unlock(ctx context.Context, ask func(context.Context, string) ([]byte, error)) {
	if ask == nil || o.config.BatchMode {
		ask = func(context.Context, string) ([]byte, error) {
			return nil, errors.New("asking for its passphrase is turned off")
		}
	}
	o.locked = false
	id := &o.identities[o.next-1]
	if err := o.ring.unlock(ctx, id.file, ask); err != nil {
		o.problems = append(o.problems, err.Error())
		return
	}
	id.signer = *id.file.signer.Load()
	o.next--
}

func (o *keyOffer) authError() error {
	s := o.config
	problem := fmt.Sprintf("permission denied for %s: none of your keys worked", s.User)
	switch {
	case !slices.Contains(o.methods, "publickey"):
		problem = fmt.Sprintf("permission denied for %s: the server wants %s", s.User, sanitize(strings.Join(o.methods, " or ")))
	case len(o.identities) == 0:
		problem = fmt.Sprintf("permission denied for %s: you have no key, in a file or in an agent", s.User)
	}
	err := errors.New(strings.Join(append([]string{problem}, slices.Compact(o.problems)...), "; "))
	if o.hardware || slices.ContainsFunc(s.SSHOnlyMethods, func(m string) bool { return slices.Contains(o.methods, m) }) {
		err = fmt.Errorf("%w; %w", err, ErrNeedsSSH)
	}
	return fault.New(fault.Failed, err).WithHint("check the user, and load your key with ssh-add or name it with IdentityFile; " +
		"where a password or a code is needed, log in once with ssh's ControlMaster and ControlPersist")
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
