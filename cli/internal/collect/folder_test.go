package collect

import (
	"net/url"
	"path/filepath"
	"testing"
)

func TestOrdinaryNamesStay(t *testing.T) {
	for _, host := range []string{"h1", "node-1.example", "2001:db8::1", "zürich", "me@h1:2222"} {
		if name := FileName(host); name != host {
			t.Errorf("%q became %q", host, name)
		}
	}
}

// A name that can be undone is one that no two hosts share.
func FuzzFileName(f *testing.F) {
	for _, host := range []string{"..", ".", "../x", "/etc/passwd", "pod/web", "-rf", "a%2Fb", "a\nb", "\xff", ".ticplab-part-1"} {
		f.Add(host)
	}
	f.Fuzz(func(t *testing.T, host string) {
		name := FileName(host)
		back, err := url.PathUnescape(name)
		if host != "" && (err != nil || back != host || filepath.Base(name) != name || name[0] == '.' || name[0] == '-') {
			t.Fatalf("%q became %q", host, name)
		}
	})
}
