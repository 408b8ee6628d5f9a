package sshconfig

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/inventory"
)

const sample = `# comment
Host gate
	HostName=gate.example
	Port 2200
Host n* !n3
	hostname %h.example # comment
	ProxyJump ann@gate
	IdentityFile "~/keys/for %h"
Host n?
	ProxyCommand nc %h %p
	StrictHostKeyChecking accept-new
Host *
	User bob
	Port 22
	IdentityFile ~/.ssh/id
	UserKnownHostsFile "/a b/known" ~/second
	GlobalKnownHostsFile none
	ConnectTimeout 7
`

func TestTheFallbackParserAgreesWithSSH(t *testing.T) {
	testenv.Program(t, "ssh")
	file := filepath.Join(t.TempDir(), "config")
	if err := os.WriteFile(file, []byte(sample), 0o600); err != nil {
		t.Fatal(err)
	}
	resolve := func() (all []*HostConfig) {
		r, err := New(t.Context(), file)
		if err != nil {
			t.Fatal(err)
		}
		for _, host := range []inventory.Host{
			{Address: "n1"}, {Address: "n3"}, {Address: "other.example", User: "eve", Port: 5, KeyFile: file},
			{Address: "n1", SSHOptions: []string{"ProxyJump=[2001:db8::1]:5,gate"}},
		} {
			s, err := r.Resolve(t.Context(), host)
			if err != nil {
				t.Fatal(err)
			}
			for ; s != nil; s = s.Jump {
				s.SSHCommand = nil
				s.Ciphers = nil
				s.KeyExchanges = nil
				s.MACs = nil
				s.SignatureAlgorithms = nil
				s.HostKeyAlgorithms = nil
				all = append(all, s)
			}
		}
		return all
	}
	bySSH := resolve()
	if got, want := bySSH[0].Route(), "bob@n1.example:22  behind ann@gate.example:2200 "; got != want {
		t.Errorf("the route is %q, want %q", got, want)
	}
	t.Setenv("PATH", "/absent")
	for i, got := range resolve() {
		if !reflect.DeepEqual(got, bySSH[i]) {
			t.Errorf("got\n%+v\nbut ssh gives\n%+v", got, bySSH[i])
		}
	}
}

func FuzzFallbackParser(f *testing.F) {
	f.Add(sample)
	f.Add("ProxyJump n1,,@:\nUserKnownHostsFile \"\"\nIdentityAgent $\nHost [")
	f.Fuzz(func(t *testing.T, content string) {
		blocks, err := parse("config", content)
		if err != nil {
			return
		}
		s, err := (&Resolver{blocks: blocks}).Resolve(t.Context(), inventory.Host{Address: "n1"})
		if err == nil && s.Port == 0 {
			t.Errorf("no port in %+v", s)
		}
	})
}
