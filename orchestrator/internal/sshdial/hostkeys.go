package sshdial

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/skeema/knownhosts"
	"golang.org/x/crypto/ssh"
	xknownhosts "golang.org/x/crypto/ssh/knownhosts"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/filelimit"
	"github.com/ticplab/ticplab/orchestrator/internal/shellquote"
	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
)

// hostKeys holds the known_hosts files, each read once, and the keys accepted since.
type hostKeys struct {
	mu       sync.Mutex
	files    map[string]knownHostsFile
	accepted map[string]ssh.PublicKey // by file and host
}

type knownHostsFile struct {
	db  *knownhosts.HostKeyDB
	err error
}

// hostKeyVerifier checks the key of one server.
type hostKeyVerifier struct {
	store     *hostKeys
	config    *sshconfig.HostConfig
	acceptNew bool
	warnOnce  func(subject, message string)
	// unparsed says why a known_hosts file, which may hold the server's key, was left out.
	unparsed error
	files    []*knownhosts.HostKeyDB
	// name is the server's HOST:PORT in known_hosts; portless is what ssh tries next.
	name, portless string
	sawKey         atomic.Bool
}

func (h *hostKeys) verifier(s *sshconfig.HostConfig, acceptNew bool, warnOnce func(subject, message string)) (*hostKeyVerifier, error) {
	v := &hostKeyVerifier{store: h, config: s, acceptNew: acceptNew || s.AcceptNew, warnOnce: warnOnce, name: s.Endpoint()}
	v.portless = net.JoinHostPort(cmp.Or(s.HostKeyAlias, s.HostName), "22")
	if s.HostKeyAlias != "" {
		v.name = v.portless
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.files == nil {
		h.files = map[string]knownHostsFile{}
		h.accepted = map[string]ssh.PublicKey{}
	}
	for _, path := range slices.Concat(s.UserKnownHosts, s.GlobalKnownHosts) {
		file, read := h.files[path]
		if !read {
			file.db, file.err = knownhosts.NewDB(path)
			if filelimit.Reached(file.err) {
				return nil, file.err
			}
			h.files[path] = file
		}
		// Like ssh, go on without a file that is absent or unreadable.
		if _, unreadable := errors.AsType[*fs.PathError](file.err); file.err == nil {
			v.files = append(v.files, file.db)
		} else if !unreadable {
			v.unparsed = file.err
		}
	}
	return v, nil
}

// known returns the keys that are recorded for a name, and whether an authority is.
func (v *hostKeyVerifier) known(name string) (keys []ssh.PublicKey, authority bool) {
	for _, db := range v.files {
		for _, key := range db.HostKeys(name) {
			if key.Cert {
				authority = true
			} else {
				keys = append(keys, key.PublicKey)
			}
		}
	}
	return keys, authority
}

// knownFirst orders algorithms so that the server shows a key that we can judge.
func (v *hostKeyVerifier) knownFirst(algorithms []string) []string {
	keys, authority := v.known(v.name)
	if keys == nil && !authority && v.name != v.portless {
		keys, authority = v.known(v.portless)
	}
	// A lower rank is preferred.
	rank := func(algorithm string) int {
		certificate := strings.Contains(algorithm, "-cert-")
		switch {
		case certificate && authority:
			return 0
		case certificate:
			return 4
		case slices.ContainsFunc(keys, func(key ssh.PublicKey) bool {
			return key.Type() == algorithm || key.Type() == ssh.KeyAlgoRSA && strings.HasPrefix(algorithm, "rsa-")
		}):
			return 1
		case algorithm == ssh.KeyAlgoED25519: // the one that ssh would record
			return 2
		default:
			return 3
		}
	}
	slices.SortStableFunc(algorithms, func(a, b string) int { return rank(a) - rank(b) })
	return algorithms
}

func (v *hostKeyVerifier) check(shown ssh.PublicKey) error {
	v.sawKey.Store(true)
	key := shown
	signer := shown
	certificate, certified := shown.(*ssh.Certificate)
	if certified {
		key = certificate.Key
		signer = certificate.SignatureKey
	}
	// Files are asked one by one, so one's revocation must outweigh another's entry.
	for _, db := range v.files {
		for _, candidate := range []ssh.PublicKey{key, signer} {
			if revoked, ok := errors.AsType[*xknownhosts.RevokedError](verify(db, v.name, candidate)); ok {
				return fault.New(fault.Failed, fmt.Errorf("the host key is revoked in %s:%d", revoked.Revoked.Filename, revoked.Revoked.Line)).
					WithHint("ask the host's owner for a new key")
			}
		}
	}
	if v.unparsed != nil && (v.acceptNew || v.config.SSHCommand != nil) {
		return hostKeyError("cannot read the known host keys: "+sanitize(v.unparsed.Error()), "correct or remove that line")
	}
	if v.accepts(v.name, shown) || certified && v.accepts(v.name, key) {
		return nil
	}
	keys, authority := v.known(v.name)
	switch {
	case keys != nil:
		return v.changed(key)
	case v.accepts(v.portless, shown) || certified && v.accepts(v.portless, key):
		return nil
	case certified && authority:
		return hostKeyError("the host's certificate has expired, names another host or is from an unknown authority",
			"run `ssh -v HOST` for details")
	case !v.acceptNew:
		return hostKeyError("the host key is unknown", "pass --accept-new to trust and record the keys of hosts not seen before")
	}
	return v.record(key)
}

func verify(db *knownhosts.HostKeyDB, name string, key ssh.PublicKey) error {
	return db.HostKeyCallback()(name, &net.TCPAddr{IP: net.IPv4zero}, key) // the name outweighs the address
}

func (v *hostKeyVerifier) accepts(name string, key ssh.PublicKey) bool {
	return slices.ContainsFunc(v.files, func(db *knownhosts.HostKeyDB) bool { return verify(db, name, key) == nil })
}

const changedKey = "the host key has changed, or someone is intercepting the connection"

func (v *hostKeyVerifier) changed(key ssh.PublicKey) error {
	for _, db := range v.files {
		if mismatch, ok := errors.AsType[*xknownhosts.KeyError](verify(db, v.name, key)); ok && len(mismatch.Want) > 0 {
			old := mismatch.Want[0]
			return changedKeyError(fmt.Sprintf("%s: %s is not the key in %s:%d", changedKey, ssh.FingerprintSHA256(key), old.Filename, old.Line),
				fmt.Sprintf("if the host was reinstalled, run ssh-keygen -f %s -R %s and pass --accept-new",
					shellquote.Quote(old.Filename), shellquote.Quote(knownhosts.Normalize(v.name))))
		}
	}
	return changedKeyError(changedKey, "run `ssh HOST` for details")
}

// record appends a new key to the user's first known_hosts file. Like ssh, it goes
// on if it cannot, and the server is then held to its key only while we run.
func (v *hostKeyVerifier) record(key ssh.PublicKey) error {
	if len(v.config.UserKnownHosts) == 0 || v.config.UserKnownHosts[0] == os.DevNull {
		return nil
	}
	file := v.config.UserKnownHosts[0]
	name := knownhosts.Normalize(v.name)
	v.store.mu.Lock()
	defer v.store.mu.Unlock()
	if earlier, ok := v.store.accepted[file+" "+name]; ok {
		if !bytes.Equal(earlier.Marshal(), key.Marshal()) {
			return changedKeyError(changedKey+": it is not the key that this run recorded", "run `ssh HOST` for details")
		}
		return nil
	}
	pattern := name
	if v.config.HashKnownHosts {
		pattern = xknownhosts.HashHostname(name)
	}
	if err := appendLine(file, pattern+" "+string(ssh.MarshalAuthorizedKey(key))); filelimit.Reached(err) {
		return fault.New(fault.Failed, err)
	} else if err != nil {
		v.warnOnce(file, "new host keys are trusted but not recorded: "+err.Error())
	}
	v.store.accepted[file+" "+name] = key
	return nil
}

func appendLine(path, line string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	if info, err := file.Stat(); err == nil && info.Size() > 0 {
		var last [1]byte
		if _, err := file.ReadAt(last[:], info.Size()-1); err != nil || last[0] != '\n' {
			line = "\n" + line
		}
	}
	_, err = file.WriteString(line)
	return errors.Join(err, file.Close())
}

func hostKeyError(problem, hint string) *Refusal {
	return &Refusal{Err: fault.New(fault.Failed, errors.New(problem)).WithHint(hint), Stage: HostKey}
}

func changedKeyError(problem, hint string) *Refusal {
	refusal := hostKeyError(problem, hint)
	refusal.ChangedKey = true
	return refusal
}
