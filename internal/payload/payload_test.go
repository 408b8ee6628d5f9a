package payload

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func gzipped(t *testing.T, content string) []byte {
	var out bytes.Buffer
	writer := gzip.NewWriter(&out)
	_, _ = writer.Write([]byte(content)) // Close reports an error too
	if err := writer.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestNodesAreTakenFromTheRootOfAFileSystem(t *testing.T) {
	nodes := fstest.MapFS{
		"linux-s390x":        {Data: []byte("plain")},
		"linux-mips":         {Data: []byte("stale")},
		"linux-mips.gz":      {Data: gzipped(t, "compressed")},
		"README.md":          {Data: []byte("x")},
		"ticplab-node":       {Data: []byte("x")},
		"linux-arm) true;;#": {Data: []byte("x")},
		"linux-386/node":     {Data: []byte("x")},
	}
	if got := Platforms(nodes); !slices.Equal(got, []string{"linux-mips", "linux-s390x"}) {
		t.Errorf("the platforms are %q", got)
	}
	binaries, err := Load(nodes)
	if err != nil || len(binaries) != 3 {
		t.Fatalf("%d binaries: %v", len(binaries), err)
	}
	for i, want := range []struct {
		Platform         string
		Content, Gzipped []byte
	}{
		{Platform: "linux-mips", Content: []byte("compressed"), Gzipped: nodes["linux-mips.gz"].Data},
		{Platform: "linux-s390x", Content: []byte("plain")},
	} {
		got := binaries[i]
		if got.Platform != want.Platform || !bytes.Equal(contentOf(t, got), want.Content) || !bytes.Equal(got.Gzipped, want.Gzipped) ||
			got.Digest != fmt.Sprintf("%x", sha256.Sum256(want.Content)) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	self, err := os.ReadFile(os.Args[0])
	if own := binaries[2]; err != nil || own.Platform != Own || !bytes.Equal(contentOf(t, own), self) {
		t.Errorf("the last binary is for %s, and is not this executable: %v", own.Platform, err)
	}
}

func TestANodeForTheOwnPlatformReplacesTheExecutable(t *testing.T) {
	binaries, err := Load(fstest.MapFS{Own: {Data: []byte("node")}})
	if err != nil || len(binaries) != 1 || string(contentOf(t, binaries[0])) != "node" {
		t.Errorf("%d binaries: %v", len(binaries), err)
	}
}

func TestTheEmbeddedNodesLoad(t *testing.T) {
	binaries, err := Load(nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, platform := range append(Embedded(), Own) {
		if !slices.ContainsFunc(binaries, func(b *Binary) bool { return b.Platform == platform }) {
			t.Errorf("no binary for %s", platform)
		}
	}
}

func TestBadNodesAreNamed(t *testing.T) {
	whole := gzipped(t, "node")
	for name, data := range map[string][]byte{"linux-arm.gz": []byte("not gzip"), "linux-386.gz": whole[:len(whole)-1], "linux-mips": nil} {
		if _, err := Load(fstest.MapFS{name: {Data: data}}); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: %v", name, err)
		}
	}
	absent := os.DirFS(filepath.Join(t.TempDir(), "absent"))
	if _, err := Load(absent); err == nil || len(Platforms(absent)) > 0 {
		t.Errorf("an absent folder gives %q and %v", Platforms(absent), err)
	}
}

func contentOf(t *testing.T, binary *Binary) []byte {
	t.Helper()
	content, err := binary.Content()
	if err != nil || len(content) != binary.Size {
		t.Fatalf("%d bytes of %d: %v", len(content), binary.Size, err)
	}
	return content
}

func TestANodeWithADigestFileIsCheckedWhenItIsNeeded(t *testing.T) {
	line := fmt.Appendf(nil, "%x  -\n", sha256.Sum256([]byte("a node")))
	nodes := fstest.MapFS{
		"linux-mips.gz": {Data: gzipped(t, "a node")}, "linux-mips.sha256": {Data: line},
		"linux-s390x.gz": {Data: gzipped(t, "another")}, "linux-s390x.sha256": {Data: line},
	}
	if foreign, err := Load(nodes); err != nil || foreign[1].Digest != hexDigest([]byte("another")) {
		t.Errorf("another module's stale digest is not ignored: %v", err)
	}
	binaries, err := load(nodes, nodes)
	if err != nil {
		t.Fatal(err)
	}
	if got := binaries[0]; string(contentOf(t, got)) != "a node" || got.Digest != string(line[:64]) {
		t.Errorf("got %+v", got)
	}
	if _, err := binaries[1].Content(); err == nil || !strings.Contains(err.Error(), "linux-s390x is damaged") {
		t.Errorf("a node that does not match its digest gives %v", err)
	}
}
