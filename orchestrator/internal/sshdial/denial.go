package sshdial

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/ticplab/ticplab/fault"
)

// DenialHint is the next step after a server has denied a login.
const DenialHint = "check the user, and load your key with ssh-add or name it with IdentityFile; " +
	"if the server needs a password or a one-time code, log in once with ssh's ControlMaster and ControlPersist"

// authError is the error of a login that has nothing left to offer.
func (o *keyOffer) authError() error {
	reason := "none of your keys worked"
	switch {
	case slices.Contains(o.methods, "publickey") && len(o.identities) == 0:
		reason = "you have no key, neither in a file nor in an SSH agent"
	case slices.Contains(o.methods, "publickey"):
	case o.question != "":
		reason = fmt.Sprintf("the server asks %q", o.question)
	default:
		reason = "the server requires " + sanitize(strings.Join(o.methods, " or "))
	}
	problems := append([]string{"permission denied for " + o.config.User + ": " + reason}, slices.Compact(o.problems)...)
	return &Refusal{
		Err:   fault.New(fault.Failed, errors.New(strings.Join(problems, "; "))).WithHint(DenialHint),
		Stage: Authentication, Denial: o.denial(),
	}
}

// denial returns Refusal.Denial. Where ssh has a credential that was not
// offered, any server may accept it, so the text then names the server too.
func (o *keyOffer) denial() string {
	s := o.config
	text := fmt.Sprintf("%q", [][]string{{s.User, s.Agent, o.serverVersion}, s.IdentityFiles, o.fingerprints, o.methods, o.passed})
	sshOnlyMethod := slices.ContainsFunc(s.SSHOnlyMethods, func(method string) bool { return slices.Contains(o.methods, method) })
	if o.incomplete || sshOnlyMethod || o.keysChanged() {
		text += s.Route()
	}
	return text
}

// keysChanged reports whether the files and the agent now hold other keys than
// were offered. A ProxyCommand may have fetched one.
func (o *keyOffer) keysChanged() bool {
	var fresh keyring
	defer fresh.close()
	now, err := fresh.newOffer(o.config)
	return err != nil || now.incomplete || !slices.Equal(now.fingerprints, o.fingerprints)
}

// fingerprints returns a sorted list that stands for identities.
func fingerprints(identities []identity) (all []string) {
	for _, id := range identities {
		switch {
		case id.certificate != nil:
			all = append(all, ssh.FingerprintSHA256(id.certificate))
		case id.key() != nil:
			all = append(all, ssh.FingerprintSHA256(id.key()))
		}
	}
	slices.Sort(all)
	return all
}
