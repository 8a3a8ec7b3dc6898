// Package topofile reads a topology from whichever file people have.
package topofile

import (
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/belay-pce/belay/bgpls"
	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/ted"
)

// MaxSize bounds a file, before and after decompression. Half a million links take a third of it.
const MaxSize = 1 << 30

// Parse tells the format from the content. The warnings say what is missing, or was made up.
func Parse(data []byte) (s *ted.Snapshot, warnings []error, err error) {
	if data, err = unpack(data); err != nil {
		return nil, nil, fmt.Errorf("decompressing it: %w", err)
	}
	if bytes.HasPrefix(data, []byte("\xfd7zXZ")) || bytes.HasPrefix(data, []byte("\x28\xb5\x2f\xfd")) || bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return nil, nil, errors.New("it is packed with xz, zstd or zip, and belay unpacks only gzip and bzip2")
	}
	s, warnings, err = bgpls.ParseCapture(data)
	if err == nil && s.NumNodes() == 0 {
		warnings = append(warnings, errors.New("it leaves no BGP-LS route; a session sends its whole table only when it starts"))
	}
	if !errors.Is(err, bgpls.ErrNotCapture) {
		return s, warnings, err
	}
	if s, warnings, err = parseNodeLink(data); !errors.Is(err, errNotNodeLink) {
		return s, warnings, err
	}
	s, err = ted.Parse(data)
	return s, nil, err
}

func unpack(data []byte) ([]byte, error) {
	open := func() (io.Reader, error) { return gzip.NewReader(bytes.NewReader(data)) }
	if bytes.HasPrefix(data, []byte("BZh")) && bytes.HasPrefix(data[min(4, len(data)):], []byte("1AY&SY")) {
		open = func() (io.Reader, error) { return bzip2.NewReader(bytes.NewReader(data)), nil }
	} else if !bytes.HasPrefix(data, []byte{0x1f, 0x8b}) {
		return data, nil
	}
	// It is measured first, so that a file which is too large takes no memory.
	reader, err := open()
	if err != nil {
		return nil, err
	}
	size, err := io.Copy(io.Discard, io.LimitReader(reader, MaxSize+1))
	if err = strict.First(err, strict.Fits(size, MaxSize)); err != nil {
		return nil, err
	}
	reader, _ = open()
	plain := make([]byte, size)
	_, err = io.ReadFull(reader, plain)
	return plain, err
}
