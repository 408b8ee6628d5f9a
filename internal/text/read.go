// Package text reads text files as people save them, and makes text from
// elsewhere safe to print.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/ticplab/ticplab/fault"
)

const (
	byteOrderMark = "\ufeff"
	dosEndOfFile  = "\x1a"
	saveAsUTF8    = "save it as plain text in UTF-8"
)

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\n"+byteOrderMark, "\n")

// ReadFile is Read on the file at path.
func ReadFile(path string, limit int64) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", unreadable(path, err)
	}
	defer file.Close() //nolint:errcheck // only read
	info, err := file.Stat()
	switch {
	case err != nil:
		return "", unreadable(path, err)
	case info.IsDir():
		return "", fault.Input("is a folder, not a file").At(path, 0)
	case info.Size() > limit:
		return "", tooLarge(path, limit)
	}
	return Read(file, path, limit)
}

// Read returns r's content as UTF-8 with "\n" line ends and no byte-order
// mark. It recognises UTF-8, UTF-16 and UTF-32, and takes other text for
// Windows-1252, as it does stray bytes within UTF-8. Binary data and more than
// limit bytes are refused. Errors are fault.BadInput, and call the input name.
func Read(r io.Reader, name string, limit int64) (string, error) {
	data, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err != nil {
		return "", unreadable(name, err)
	}
	if int64(len(data)) > limit {
		return "", tooLarge(name, limit)
	}
	if from := encodingOf(data); from != nil {
		if from == charmap.Windows1252 && holdsUTF8(data) {
			data = decodeStrayBytes(data)
		} else {
			data, err = from.NewDecoder().Bytes(data)
		}
		if err != nil || bytes.ContainsRune(data, utf8.RuneError) {
			return "", fault.Input("is not text, or is in an unknown encoding").At(name, 0).WithHint(saveAsUTF8)
		}
	}
	content := strings.TrimRight(strings.TrimLeft(string(data), byteOrderMark), dosEndOfFile)
	content = lineEnds.Replace(content)
	if at := strings.IndexFunc(content, isBinary); at >= 0 {
		line := 1 + strings.Count(content[:at], "\n")
		return "", fault.Input("holds binary data, not text").At(name, line).WithHint(saveAsUTF8)
	}
	return content, nil
}

// encodingOf returns nil for valid UTF-8.
func encodingOf(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	var zeros [2]int // at even and at odd offsets
	const sniffBytes = 1024
	head := data[:min(len(data), sniffBytes)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	// Without a mark, UTF-16 shows by the zero halves of its ASCII characters.
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case starts("\xff\xfe"), zeros[1] > len(head)/4 && zeros[1] > 4*zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), zeros[0] > len(head)/4 && zeros[0] > 4*zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data):
		return nil
	case starts(byteOrderMark):
		return unicode.UTF8
	}
	return charmap.Windows1252
}

// holdsUTF8 tells UTF-8 with stray bytes from Windows-1252, in which a few
// bytes may form a character of UTF-8 by chance.
func holdsUTF8(data []byte) bool {
	characters, strays := 0, 0
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		switch {
		case size > 1 && r <= 'ÿ': // Â or Ã before a symbol, which no language writes
			return true
		case size > 1:
			characters++
		case r == utf8.RuneError:
			strays++
		}
		data = data[size:]
	}
	return characters >= strays
}

// decodeStrayBytes reads the bytes that are not UTF-8 as Windows-1252.
func decodeStrayBytes(data []byte) []byte {
	decoded := make([]byte, 0, len(data))
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		decoded = utf8.AppendRune(decoded, r)
		data = data[size:]
	}
	return decoded
}

// isBinary reports the control characters that no editor or terminal log holds.
func isBinary(r rune) bool {
	return r < ' ' && !strings.ContainsRune("\t\n\v\f\x1b", r)
}

func unreadable(name string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fault.New(fault.BadInput, err).At(name, 0)
}

func tooLarge(name string, limit int64) error {
	size := fmt.Sprintf("%d bytes", limit)
	if limit >= 1<<20 {
		size = fmt.Sprintf("%d MiB", limit>>20)
	}
	return fault.Input("is larger than "+size).At(name, 0).WithHint("check that this is the file you meant")
}
