package payload

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"regexp"
	"sync"
)

// sizeField is the length of gzip's last field, which has the content's size (RFC 1952).
const sizeField = 4

var leadingDigest = regexp.MustCompile(`^[0-9a-f]{64}\b`)

// fromGzip returns the binary in a gzip file. Given its line from sha256sum, it puts off
// the decompression, which would add a tenth of a second for each platform to every command.
func fromGzip(platform string, gzipped, digestLine []byte) (*Binary, error) {
	digest := string(leadingDigest.Find(digestLine))
	if digest == "" || len(gzipped) < sizeField {
		content, err := gunzip(gzipped)
		if err != nil {
			return nil, err
		}
		node := New(platform, content)
		node.Gzipped = gzipped
		return node, nil
	}
	content := sync.OnceValues(func() ([]byte, error) {
		content, err := gunzip(gzipped)
		if err != nil || hexDigest(content) != digest {
			return nil, fmt.Errorf("the embedded node for %s is damaged: build ticplab again", platform)
		}
		return content, nil
	})
	size := binary.LittleEndian.Uint32(gzipped[len(gzipped)-sizeField:])
	return &Binary{Platform: platform, Size: int(size), Content: content, Gzipped: gzipped, Digest: digest}, nil
}

func gunzip(data []byte) ([]byte, error) {
	reader, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(reader)
}
