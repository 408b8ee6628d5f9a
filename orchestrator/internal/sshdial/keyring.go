package sshdial

import (
	"bytes"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"github.com/ticplab/ticplab/internal/filelimit"
)

const (
	// passphraseTries is ssh's default NumberOfPasswordPrompts.
	passphraseTries = 3
	// agentTimeout keeps an agent that hangs from holding up every login.
	agentTimeout = 10 * time.Second
)

// keyring holds the user's keys, each file and agent read once.
type keyring struct {
	mu        sync.Mutex
	files     map[string]*keyFile
	agents    map[string]agentKeys
	sockets   []io.Closer
	preferred map[string]bool // keys that worked only after a server had reached its MaxAuthTries
	asking    sync.Mutex
}

// agentKeys is an agent's answer to the request for its keys.
type agentKeys struct {
	signers []ssh.Signer
	err     error
}

// keyFile is a private key on disk, or only the public half of one in an agent.
type keyFile struct {
	path      string
	public    ssh.PublicKey // nil if it cannot be known without the passphrase
	encrypted []byte
	signer    atomic.Pointer[ssh.Signer]
	// err says why a file that is there gives no signer.
	err      error
	hardware bool
	// unlockErr says why the passphrase was not had. It is guarded by keyring.asking.
	unlockErr error
}

// file reads a key file once. It fails only if this process may open no more files.
func (k *keyring) file(path string) (*keyFile, error) {
	if f, ok := k.files[path]; ok {
		return f, nil
	}
	f := readKeyFile(path)
	if filelimit.Reached(f.err) {
		return nil, f.err
	}
	k.files[path] = f
	return f, nil
}

func readKeyFile(path string) *keyFile {
	f := &keyFile{path: path, public: readPublic(path + ".pub")}
	content, err := os.ReadFile(path)
	if err != nil {
		if !errors.Is(err, fs.ErrNotExist) {
			f.err = err
		}
		return f
	}
	signer, err := ssh.ParsePrivateKey(content)
	if locked, ok := errors.AsType[*ssh.PassphraseMissingError](err); ok {
		f.encrypted = content
		if locked.PublicKey != nil {
			f.public = locked.PublicKey
		}
	} else if err == nil {
		f.public = signer.PublicKey()
		f.signer.Store(&signer)
	} else if public := readPublic(path); public != nil {
		f.public = public
	} else {
		f.err = fmt.Errorf("%s: %w", path, err)
	}
	f.hardware = f.public != nil && strings.HasPrefix(f.public.Type(), "sk-")
	if f.hardware {
		f.encrypted = nil
	}
	return f
}

func readPublic(path string) ssh.PublicKey {
	content, _ := os.ReadFile(path) // most such files are absent
	key, _, _, _, _ := ssh.ParseAuthorizedKey(content)
	return key
}

// agent returns the keys of an agent. Like ssh, it goes on without one that is gone.
func (k *keyring) agent(socket string) (agentKeys, error) {
	keys, ok := k.agents[socket]
	if ok || socket == "" {
		return keys, nil
	}
	if conn, err := net.DialTimeout("unix", socket, agentTimeout); err == nil {
		k.sockets = append(k.sockets, conn)
		timer := time.AfterFunc(agentTimeout, func() { _ = conn.Close() })
		keys.signers, keys.err = agent.NewClient(conn).Signers()
		timer.Stop()
	} else if filelimit.Reached(err) {
		return keys, err
	}
	k.agents[socket] = keys
	return keys, nil
}

func (k *keyring) prefer(key ssh.PublicKey) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.preferred[string(key.Marshal())] = true
}

// unlock asks for a file's passphrase, once for all hosts.
func (k *keyring) unlock(ctx context.Context, f *keyFile, ask func(context.Context, string) ([]byte, error)) error {
	k.asking.Lock()
	defer k.asking.Unlock()
	if f.signer.Load() != nil || f.unlockErr != nil {
		return f.unlockErr
	}
	err := x509.IncorrectPasswordError
	for try := 0; try < passphraseTries && errors.Is(err, x509.IncorrectPasswordError); try++ {
		var passphrase []byte
		passphrase, err = ask(ctx, f.path)
		if err != nil {
			break
		}
		var signer ssh.Signer
		signer, err = decryptKey(f.encrypted, passphrase)
		if err == nil {
			f.signer.Store(&signer)
			return nil
		}
	}
	if errors.Is(err, x509.IncorrectPasswordError) {
		err = errors.New("the passphrase is wrong")
	}
	f.unlockErr = fmt.Errorf("%s is encrypted: %w", f.path, err)
	return f.unlockErr
}

// decryptKey recognises every wrong passphrase. In the old PEM format, one in 256
// yields valid padding, and so fails only when the garbage is parsed.
func decryptKey(encrypted, passphrase []byte) (ssh.Signer, error) {
	signer, err := ssh.ParsePrivateKeyWithPassphrase(encrypted, passphrase)
	if err != nil && bytes.Contains(encrypted, []byte("DEK-Info:")) && strings.Contains(err.Error(), "asn1: ") {
		return nil, x509.IncorrectPasswordError
	}
	return signer, err
}

// Close lets go of the agents.
func (d *Dialer) Close() { d.keys.close() }

func (k *keyring) close() {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, socket := range k.sockets {
		_ = socket.Close() // nothing is left to send
	}
	k.sockets = nil
	clear(k.agents)
}
