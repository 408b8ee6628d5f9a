package orchestrator

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/payload"
	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/orchestrator/internal/stream"
)

const folder = ".cache/ticplab"

func TestTheNodeIsUploadedOnlyIfAbsentOrDamaged(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	s := c.Servers[0]
	// With no way to take bytes through the shell, only SFTP can have done it.
	must(t, s.Restart(onlyTools(t, s, "sh", "uname", "id", "mkdir", "chmod", "mv", "rm", "sha256sum")))
	o := newOrchestrator(t, c, Options{})
	wantUploads(t, up(t, o, hostsOf(c)...), 2)
	wantUploads(t, up(t, o, hostsOf(c)...), 0)
	if got, want := files(filepath.Join(s.Home, folder)), "ticplab-id ticplab-made-parent "+nodeName; got != want {
		t.Errorf("the home holds %s, want %s", got, want)
	}
	stored := filepath.Join(s.Home, folder, nodeName)
	write(t, stored, strings.Replace(read(t, stored), "hello", "jello", 1))
	wantUploads(t, up(t, o, hostsOf(c)...), 1)
}

// onlyTools returns the sshd option that leaves a server's sessions only these programs.
func onlyTools(t *testing.T, s *sshdtest.Server, tools ...string) string {
	bin := t.TempDir()
	for _, tool := range tools {
		name, program, renamed := strings.Cut(tool, "=")
		if !renamed {
			program = name
		}
		must(t, os.Symlink(testenv.Program(t, program), filepath.Join(bin, name)))
	}
	return fmt.Sprintf("SetEnv HOME=%s TMPDIR=%s PATH=%s", s.Home, s.Temp, bin)
}

func TestHostsWithFewTools(t *testing.T) {
	t.Parallel()
	basics := []string{"sh", "uname", "id", "mkdir", "chmod", "mv", "rm", "cat"}
	var busybox []string
	for _, tool := range append(basics, "head", "sha256sum", "gzip") {
		busybox = append(busybox, tool+"=busybox")
	}
	for name, tools := range map[string][]string{
		"no hash and no head": append([]string{"wc", "dd"}, basics...),
		"openssl":             append([]string{"openssl", "head"}, basics...),
		"bash as sh":          append([]string{"sh=bash", "sha256sum", "head"}, basics[1:]...),
		"busybox":             busybox,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := sshdtest.Start(t, 1)
			s := c.Servers[0]
			must(t, s.Restart("Subsystem", onlyTools(t, s, tools...)))
			o := newOrchestrator(t, c, Options{})
			wantUploads(t, up(t, o, named("h1")), 1)
			wantUploads(t, up(t, o, named("h1")), 0)
			stored := filepath.Join(s.Home, folder, nodeName)
			write(t, stored, strings.Replace(read(t, stored), "hello", "jello", 1))
			wantUploads(t, up(t, o, named("h1")), 1)
		})
	}
}

func TestLoginShellsWhoseStartUpFilesPrint(t *testing.T) {
	t.Parallel()
	for shell, startUp := range map[string]string{"bash": ".bashrc", "tcsh": ".cshrc", "fish": ".config/fish/config.fish"} {
		t.Run(shell, func(t *testing.T) {
			t.Parallel()
			c := sshdtest.Start(t, 1)
			s := c.Servers[0]
			s.Shell = testenv.Program(t, shell)
			if shell == "bash" {
				s.Shell = "env BASH_ENV=.bashrc " + s.Shell
			}
			must(t, s.Restart())
			file := filepath.Join(s.Home, startUp)
			must(t, os.MkdirAll(filepath.Dir(file), 0o700))
			write(t, file, "echo Welcome\nprintf 'no line end'\nls /absent\ntouch $HOME/was-read\n")
			o := newOrchestrator(t, c, Options{})
			wantUploads(t, up(t, o, named("h1")), 1)
			wantUploads(t, up(t, o, named("h1")), 0)
			read(t, filepath.Join(s.Home, "was-read"))
		})
	}
}

func TestAFarHostGetsTheNodeCompressed(t *testing.T) {
	t.Parallel()
	program := payload.New(payload.Own, append(bytes.Clone(contentOf(echoNode)), make([]byte, 2<<20)...))
	var packed bytes.Buffer
	zip := gzip.NewWriter(&packed)
	_, _ = zip.Write(contentOf(program))
	must(t, zip.Close())
	program.Gzipped = packed.Bytes()

	c := sshdtest.Start(t, 1)
	o := newOrchestrator(t, c, Options{})
	o.binaries = func() ([]*payload.Binary, error) { return []*payload.Binary{program}, nil }
	wantUploads(t, up(t, o, relayed(t, c.Servers[0], &sshdtest.Path{Delay: 15 * time.Millisecond, CutAfter: 1 << 20})), 1)
	if got := files(c.Servers[0].Home); strings.Contains(got, "part") {
		t.Errorf("the home holds %s", got)
	}
}

func TestASharedHomeGetsOneUpload(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 4)
	for _, s := range c.Servers[1:] {
		s.Home = c.Servers[0].Home
		must(t, s.Restart())
	}
	wantUploads(t, up(t, newOrchestrator(t, c, Options{}), hostsOf(c)...), 1)
}

func TestAnUploadCutHalfwayLeavesNothingAndIsDoneAgain(t *testing.T) {
	t.Parallel()
	for name, config := range map[string][]string{"sftp": nil, "cat": {"Subsystem"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := sshdtest.Start(t, 1)
			s := c.Servers[0]
			must(t, s.Restart(config...))
			o := newOrchestrator(t, c, Options{})
			down(t, o, relayed(t, s, &sshdtest.Path{CutAfter: 100_000}), "the SSH connection was lost")
			eventually(t, "the part is gone", func() bool { return files(filepath.Join(s.Home, folder)) == "ticplab-id ticplab-made-parent" })
			wantUploads(t, up(t, o, named("h1")), 1)
		})
	}
}

func TestUnusableHomes(t *testing.T) {
	t.Parallel()
	sshdtest.Isolated(t, 3, func(c *sshdtest.Cluster) {
		for i, options := range []string{"noexec", "size=64k", "ro"} {
			run(t, "mount", "-t", "tmpfs", "-o", options, "none", c.Servers[i].Home)
		}
		o := newOrchestrator(t, c, Options{})
		wantUploads(t, up(t, o, hostsOf(c)...), 3)
		wantUploads(t, up(t, o, hostsOf(c)...), 0)
		confined := newOrchestrator(t, c, Options{RemoteDir: "~/."})
		for i, why := range []string{"is mounted noexec", "is full, or over its quota", "is absent, full or read-only"} {
			s := c.Servers[i]
			if got := files(s.Temp); !strings.Contains(got, nodeName) || strings.Contains(files(s.Home), "part") {
				t.Errorf("%s holds %s at home and %s in its TMPDIR", s.Name, files(s.Home), got)
			}
			down(t, confined, named(s.Name), "no usable folder for the node: ~/. "+why, "--remote-dir")
			for _, o := range []*Orchestrator{o, confined} {
				_, err := o.Clean(t.Context(), named(s.Name))
				must(t, err)
			}
			if left := files(s.Home) + files(s.Temp); left != "" {
				t.Errorf("clean left %s on %s", left, s.Name)
			}
		}
	})
}

func TestAFolderThatIsNotOursIsNotUsed(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	s := c.Servers[0]
	elsewhere := t.TempDir()
	write(t, filepath.Join(elsewhere, "ticplab-id"), "theirs")
	must(t, os.Mkdir(filepath.Join(s.Home, ".cache"), 0o700))
	must(t, os.Symlink(elsewhere, filepath.Join(s.Home, folder)))
	o := newOrchestrator(t, c, Options{})
	up(t, o, named("h1"))
	_, err := o.Clean(t.Context(), named("h1"))
	must(t, err)
	if got := files(elsewhere); got != "ticplab-id" {
		t.Errorf("the other folder holds %q", got)
	}
}

func TestCleanRemovesOnlyOurFiles(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	const odd = `it's $(touch x) "a" *`
	dir := filepath.Join(c.Servers[0].Home, odd)
	must(t, os.Mkdir(dir, 0o700))
	o := newOrchestrator(t, c, Options{RemoteDir: odd})
	up(t, o, named("h1"))
	ours := fmt.Sprint("ticplab-", os.Getuid())
	for _, name := range []string{"ticplab-node-0123456789abcdef", "ticplab-part-ABC", "notes"} {
		write(t, filepath.Join(dir, ours, name), "")
	}
	removed, err := o.Clean(t.Context(), named("h1"))
	must(t, err)
	want := fmt.Sprintf("%s %[1]s/%s %[1]s/%[2]s/notes", odd, ours)
	if got := files(c.Servers[0].Home); removed != 4 || got != want {
		t.Errorf("removed %d and left %s, want 4 and %s", removed, got, want)
	}
}

func TestANodesStderrIsInTheError(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	conn, err := greet(t.Context(), newOrchestrator(t, c, Options{}), named("h1"))
	must(t, err)
	defer func() { must(t, conn.Close()) }()
	if conn.Address != c.Servers[0].Address.Addr() {
		t.Errorf("the address is %v", conn.Address)
	}
	_, _ = io.WriteString(conn, "die\n")
	_, err = io.ReadAll(conn)
	wantError(t, err, "exit status 7: out of luck")
}

func TestAPlatformWithoutANodeGetsAHint(t *testing.T) {
	t.Parallel()
	for system, substrings := range map[string][]string{
		"Linux armv7l":  {"no node for linux-arm\n", "make install"},
		"Linux riscv64": {"no node for linux-riscv64", "make install NODES=linux-riscv64"},
		"FreeBSD amd64": {"no node for FreeBSD-amd64", "--limit"},
	} {
		bin := t.TempDir()
		writeScript(t, filepath.Join(bin, "uname"), "echo "+system)
		o := newOrchestrator(t, nil, Options{Via: "PATH=" + bin + ":$PATH HOME=/absent/{host} sh", RemoteDir: bin})
		down(t, o, named("h1"), substrings...)
	}
}

func TestABuildThatNeedsTheCLibraryGetsAHint(t *testing.T) {
	t.Parallel()
	program := payload.New(payload.Own, []byte("#!/absent/ld.so\n"))
	program.NeedsLibc = true
	o := newOrchestrator(t, nil, Options{Via: "sh # {host}", RemoteDir: t.TempDir()})
	o.binaries = func() ([]*payload.Binary, error) { return []*payload.Binary{program}, nil }
	conn, err := o.Start(t.Context(), named("h1"))
	must(t, err)
	_, err = io.ReadAll(conn)
	must(t, conn.Close())
	wantError(t, err, "needs a C library", "make install")
}

// Whatever a host says, the dialogue ends, with an error that is safe to print.
func FuzzDialogue(f *testing.F) {
	platform := "T platform " + payload.Own + "\n"
	f.Add("motd\n" + platform + "T running\n")
	f.Add(platform + "T absent packed id=1 /p\nT ready\nT received\nT unfit \x1b[2J\nT homeless\n")
	f.Add(platform + "T absent plain id=1 /p\nT ready\nT received\nT absent\nT absent\nT compare\nxx")
	f.Add(platform + "T absent plain id=1 /p\nT ready\nT received\nT unfit x\nT absent plain id=1 /p\nT absent")
	f.Add("T platform \x1b[2J\n")
	f.Fuzz(func(t *testing.T, said string) {
		o, err := New(t.Context(), Options{Via: "{host}"})
		must(t, err)
		sh := o.newShell(t.Context(), func(error) {})
		defer sh.release()
		sh.token = "T"
		sh.attach(stream.New(sink{}, strings.NewReader(said), new(stream.Excerpt), func() error { return nil }, func() {}))
		b := &bootstrap{orchestrator: o, shell: sh, signalUploadEnd: func() {}}
		if err := b.runDialogue(t.Context(), []*payload.Binary{echoNode}); err != nil && strings.ContainsAny(err.Error(), "\x1b\r\a") {
			t.Errorf("%q", err)
		}
	})
}

type sink struct{}

func (sink) Write(p []byte) (int, error) { return len(p), nil }
func (sink) Close() error                { return nil }
