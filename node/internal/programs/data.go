package programs

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/ticplab/ticplab/protocols"
)

// blockSize is how many bytes of data are written or compared at a time.
const blockSize = 64 << 10

var errNoFile = errors.New("does not exist")

// writeData writes all that source holds to a new file.
func writeData(ctx context.Context, path string, data protocols.Data, source protocols.Member) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffer := make([]byte, min(blockSize, data.Size()))
	for offset := int64(0); offset < data.Size() && err == nil; offset += blockSize {
		block := buffer[:min(blockSize, data.Size()-offset)]
		data.Fill(source, offset, block)
		_, err = file.Write(block)
		err = errors.Join(err, ctx.Err())
	}
	return errors.Join(err, file.Close())
}

// verifyData says how the file differs from what source holds, if it does.
func verifyData(path string, data protocols.Data, source protocols.Member) error {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return errNoFile
	case err != nil:
		return fmt.Errorf("cannot be read: %w", err)
	case !info.Mode().IsRegular():
		return errors.New("is not a regular file")
	case info.Size() != data.Size():
		return fmt.Errorf("has %d bytes in place of %d", info.Size(), data.Size())
	}
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("cannot be read: %w", err)
	}
	defer file.Close() //nolint:errcheck // only read
	buffer := make([]byte, min(blockSize, data.Size()))
	for offset := int64(0); offset < data.Size(); offset += blockSize {
		block := buffer[:min(blockSize, data.Size()-offset)]
		if _, err := io.ReadFull(file, block); err != nil {
			return fmt.Errorf("cannot be read: %w", err)
		}
		if data.Matches(source, offset, block) {
			continue
		}
		for data.Matches(source, offset, block[:1]) {
			block = block[1:]
			offset++
		}
		return fmt.Errorf("has a wrong byte at offset %d", offset)
	}
	return nil
}
