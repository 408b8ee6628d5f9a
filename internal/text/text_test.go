package text

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/ticplab/ticplab/fault"
)

func TestReadGivesTheSameText(t *testing.T) {
	for encoding, saved := range map[string]string{
		"UTF-8":            "aé\nb\n",
		"mark and CRLF":    "\xef\xbb\xbfaé\r\nb\r\n",
		"two files joined": "\xef\xbb\xbfaé\n\xef\xbb\xbfb\n",
		"CR":               "aé\rb\r",
		"DOS":              "a\xe9\r\nb\r\n\x1a",
		"UTF-16LE":         "\xff\xfea\x00\xe9\x00\n\x00b\x00\n\x00",
		"UTF-16BE":         "\xfe\xff\x00a\x00\xe9\x00\n\x00b\x00\n",
		"bare UTF-16LE":    "a\x00\xe9\x00\n\x00b\x00\n\x00",
		"bare UTF-16BE":    "\x00a\x00\xe9\x00\n\x00b\x00\n",
		"UTF-32LE":         "\xff\xfe\x00\x00a\x00\x00\x00\xe9\x00\x00\x00\n\x00\x00\x00b\x00\x00\x00\n\x00\x00\x00",
	} {
		if got, err := Read(strings.NewReader(saved), "f", 100); got != "aé\nb\n" {
			t.Errorf("%s: got %q, %v", encoding, got, err)
		}
	}
}

func TestStrayBytesLeaveUTF8Whole(t *testing.T) {
	for saved, want := range map[string]string{
		"# caf\xe9 \x96 \xb5s\nZürich": "# café – µs\nZürich",
		"Łódź,東京,12\xa0ms":             "Łódź,東京,12\u00a0ms",
		"Z\xfcrich, \x84Gru\xdf\x93":   "Zürich, „Gruß“", // its last two bytes are UTF-8 by chance
	} {
		if got, err := Read(strings.NewReader(saved), "f", 100); got != want {
			t.Errorf("%q: got %q, %v", saved, got, err)
		}
	}
}

func TestReadRefuses(t *testing.T) {
	for saved, want := range map[string]string{
		"ok\nPK\x03\x04":        "f:2: holds binary data",
		"\xff\xfea\x00b":        "unknown encoding",
		"\xef\xbb\xbfa\xe9":     "unknown encoding",
		strings.Repeat("x", 21): "larger than 20 bytes",
	} {
		_, err := Read(strings.NewReader(saved), "f", 20)
		if fault.ClassOf(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v", saved, err)
		}
	}
	for _, path := range []string{t.TempDir(), "absent"} {
		if _, err := ReadFile(path, 20); fault.ClassOf(err) != fault.BadInput || strings.Count(err.Error(), path) != 1 {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestPrintable(t *testing.T) {
	if got, want := Printable("é\x1b[2J\r\n\u202e\u009b\xff'"), `é\x1b[2J\r\n\u202e\u009b\xff'`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func FuzzText(f *testing.F) {
	f.Add("\xff\xfea\x00\r\x00")
	f.Add("a\xe9\r\n\x1b")
	f.Fuzz(func(t *testing.T, saved string) {
		if got, _ := Read(strings.NewReader(saved), "f", 1000); !utf8.ValidString(got) || strings.ContainsAny(got, "\r\x00") {
			t.Errorf("Read gave %q", got)
		}
		if got := Printable(saved); !utf8.ValidString(got) || strings.ContainsFunc(got, unicode.IsControl) {
			t.Errorf("Printable gave %q", got)
		}
	})
}
