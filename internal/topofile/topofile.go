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

// File is the content of a file, and what messages call it.
type File struct {
	Name string
	Data []byte
}

// Parse tells the format from the content. The warnings say what is missing, or was made up.
func Parse(data []byte) (s *ted.Snapshot, warnings []error, err error) {
	data, err = unpack(data)
	if err != nil {
		return nil, nil, err
	}
	s, warnings, err = bgpls.ParseCapture(data)
	if err == nil && s.NumNodes() == 0 {
		warnings = append(warnings, errors.New("it leaves no BGP-LS route; a session sends its whole table only when it starts"))
	}
	// The log of a terminal may hold bytes that no other text format takes.
	if !errors.Is(err, bgpls.ErrNotCapture) && !isEncodingError(data, err) {
		return s, warnings, err
	}
	for _, parse := range []parser{parseTEDatabase, parseISIS, parseNodeLink} {
		s, warnings, err = parse(data)
		if !errors.Is(err, errOtherFormat) {
			return s, warnings, err
		}
	}
	s, err = ted.Parse(data)
	if err != nil && !isMeantAsOwnFormat(data) {
		return nil, nil, unknownFormat(errUnknown)
	}
	return s, nil, err
}

// parser returns errOtherFormat for a file that is not in its format.
type parser func(data []byte) (*ted.Snapshot, []error, error)

var errOtherFormat = errors.New("not in this format")

func isEncodingError(data []byte, err error) bool {
	if err == nil {
		return false
	}
	_, encoding := strict.Text(data)
	return encoding != nil && encoding.Error() == err.Error()
}

// ParseAll reads one file of any format, or several that each show a part of one IS-IS
// network. Errors and warnings name the file.
func ParseAll(files []File) (*ted.Snapshot, []error, error) {
	if len(files) > 1 {
		s, warnings, err := mergeISIS(files)
		if !errors.Is(err, errOtherFormat) {
			return s, warnings, err
		}
	}
	last := files[len(files)-1]
	s, warnings, err := Parse(last.Data)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", last.Name, err)
	}
	if len(files) > 1 {
		warnings = append(warnings, errors.New("only this file is read, the last: belay joins several only if they are IS-IS databases in text"))
	}
	for i, warning := range warnings {
		warnings[i] = fmt.Errorf("%s: %w", last.Name, warning)
	}
	return s, warnings, nil
}

func unpack(data []byte) ([]byte, error) {
	data, err := decompress(data)
	if err != nil {
		return nil, fmt.Errorf("decompressing it: %w", err)
	}
	if bytes.HasPrefix(data, []byte("\xfd7zXZ")) || bytes.HasPrefix(data, []byte("\x28\xb5\x2f\xfd")) || bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return nil, errors.New("it is packed with xz, zstd or zip, and belay unpacks only gzip and bzip2")
	}
	return data, nil
}

func decompress(data []byte) ([]byte, error) {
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
