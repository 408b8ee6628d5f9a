package sshdial

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
)

var (
	errLocked   = errors.New("the key needs its passphrase")
	errQuestion = errors.New("the server asks a question")
)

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
	problems []string
	// fingerprints stands for the identities as they were first listed.
	fingerprints []string
	// incomplete is set if the user has a key that this client cannot use.
	incomplete bool
	// interactiveTried is set once keyboard-interactive was tried on this connection.
	interactiveTried bool

	// What the server has said: its software, the methods that it takes and that have
	// succeeded in part, and its keyboard-interactive question.
	serverVersion   string
	methods, passed []string
	question        string
}

// newOffer lists the keys that the configuration names, then the agent's others, then
// those that would need a passphrase. A certificate goes before its key.
func (k *keyring) newOffer(s *sshconfig.HostConfig) (*keyOffer, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.files == nil {
		k.files = map[string]*keyFile{}
		k.agents = map[string]agentKeys{}
		k.preferred = map[string]bool{}
	}
	o := &keyOffer{ring: k, config: s}
	if _, err := os.Stat(s.KeyFile); s.KeyFile != "" && err != nil {
		o.problems = append(o.problems, "the inventory's key file "+sanitize(s.KeyFile)+" cannot be found")
	}
	listed, err := k.agent(s.Agent)
	if err != nil {
		return nil, err
	}
	o.incomplete = listed.err != nil
	var named, encrypted []identity
	certificateFiles := slices.Clone(s.CertificateFiles)
	for _, path := range s.IdentityFiles {
		f, err := k.file(path)
		if err != nil {
			return nil, err
		}
		if _, ok := f.public.(*ssh.Certificate); ok {
			certificateFiles = append(certificateFiles, path, path+".pub")
		}
		certificateFiles = append(certificateFiles, strings.TrimSuffix(path, ".pub")+"-cert.pub")
		inAgent := slices.IndexFunc(listed.signers, func(signer ssh.Signer) bool { return sameKey(signer.PublicKey(), f.public) })
		switch signer := f.signer.Load(); {
		case signer != nil:
			named = append(named, identity{signer: *signer})
		case inAgent >= 0:
			named = append(named, identity{signer: listed.signers[inAgent]})
		case f.hardware:
			o.incomplete = true
		case f.encrypted != nil:
			encrypted = append(encrypted, identity{file: f})
		case f.err != nil:
			o.incomplete = true
			o.problems = append(o.problems, f.err.Error())
		}
	}
	keys := named
	for _, signer := range listed.signers {
		own := slices.ContainsFunc(named, func(id identity) bool { return sameKey(id.key(), bareKey(signer.PublicKey())) })
		if own || !s.IdentitiesOnly {
			keys = append(keys, identity{signer: signer})
		}
	}
	keys = append(keys, encrypted...)

	o.identities = k.withCertificates(keys, certificateFiles)
	o.fingerprints = fingerprints(o.identities)
	return o, nil
}

// withCertificates returns each key once, after its certificates. Preferred keys come first.
func (k *keyring) withCertificates(keys []identity, certificateFiles []string) []identity {
	var certificates []*ssh.Certificate
	for _, path := range certificateFiles {
		certificate, ok := readPublic(path).(*ssh.Certificate)
		if ok && !slices.ContainsFunc(certificates, func(earlier *ssh.Certificate) bool { return sameKey(earlier, certificate) }) {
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
	return slices.Concat(first, rest)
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
func (o *keyOffer) method(state *ssh.ClientAuthContext, clock *loginClock) (ssh.AuthMethod, error) {
	if o.locked {
		return nil, errLocked
	}
	o.serverVersion = string(state.Metadata.ServerVersion())
	o.methods = state.AllowedMethods
	o.passed = state.PartialSuccessMethods
	switch {
	case o.question != "":
		return nil, o.authError()
	case !o.exhausted() && slices.Contains(o.methods, "publickey"):
		return o.nextKey(clock)
	case o.config.KeyboardInteractive && !o.interactiveTried && slices.Contains(o.methods, "keyboard-interactive"):
		o.interactiveTried = true
		return ssh.KeyboardInteractive(o.answer), nil
	default:
		return nil, o.authError()
	}
}

// answer passes the keyboard-interactive steps that ask nothing. It sends no
// answer to a question, as a wrong one may lock the account.
func (o *keyOffer) answer(_, _ string, questions []string, _ []bool) ([]string, error) {
	if len(questions) == 0 {
		return nil, nil
	}
	o.question = cmp.Or(sanitize(strings.TrimSpace(questions[0])), "?")
	return nil, errQuestion
}

func (o *keyOffer) nextKey(clock *loginClock) (ssh.AuthMethod, error) {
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
	var err error
	if choosing, ok := signer.(ssh.AlgorithmSigner); ok {
		signer, err = orderRSA(timedSigner{choosing, clock, &o.incomplete}, o.config.SignatureAlgorithms)
		if err != nil {
			return nil, err
		}
	}
	if id.certificate != nil {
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
