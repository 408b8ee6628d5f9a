package orchestrator

import (
	"io"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ticplab/ticplab/internal/payload"
)

// withOwnNodes returns an orchestrator that has echoNode for linux-mips only. Its
// hosts are shells on this machine, whose uname prints system.
func withOwnNodes(t *testing.T, system string) *Orchestrator {
	t.Helper()
	dir := t.TempDir()
	writeScript(t, filepath.Join(dir, "uname"), "echo "+system)
	o, err := New(t.Context(), Options{
		Via: "PATH=" + dir + ":$PATH sh # {host}", RemoteDir: dir,
		Nodes: fstest.MapFS{"linux-mips": {Data: contentOf(echoNode)}},
	})
	must(t, err)
	t.Cleanup(o.Close)
	return o
}

func TestSuppliedNodesArePushed(t *testing.T) {
	o := withOwnNodes(t, "Linux mips")
	wantUploads(t, up(t, o, named("h1")), 1)
	wantUploads(t, up(t, o, named("h1")), 0)
}

func TestAPlatformThatSuppliedNodesLackGetsAHint(t *testing.T) {
	for system, hint := range map[string]string{
		"Linux armv7l":  "GOOS=linux GOARCH=arm GOARM=6, and add it to the program's nodes as linux-arm",
		"Linux riscv64": "GOOS=linux GOARCH=riscv64, and",
		"FreeBSD amd64": "--limit",
	} {
		_, err := withOwnNodes(t, system).Start(t.Context(), named("h1"))
		wantError(t, err, "has no node for", hint)
		if strings.Contains(err.Error(), "make install") {
			t.Errorf("the hint leads to nodes without the module's protocols: %v", err)
		}
	}
}

func TestAModulesBuildThatNeedsTheCLibraryGetsAHint(t *testing.T) {
	binary := payload.New("linux-mips", []byte("#!/absent/ld.so\n"))
	binary.NeedsLibc = true
	o := withOwnNodes(t, "Linux mips")
	o.binaries = func() ([]*payload.Binary, error) { return []*payload.Binary{binary}, nil }
	conn, err := o.Start(t.Context(), named("h1"))
	must(t, err)
	_, err = io.ReadAll(conn)
	must(t, conn.Close())
	wantError(t, err, "needs a C library", "build this program with CGO_ENABLED=0")
}
