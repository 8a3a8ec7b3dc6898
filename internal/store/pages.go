package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
)

// The layout of version 2 of bbolt's file, which is in the machine's byte order.
const (
	headerLen, elementLen = 16, 16
	metaLen               = 56 // without its checksum

	branchPage, leafPage, freePage = 0x01, 0x02, 0x10
	bucketElement                  = 0x01
)

var (
	u16, u32, u64 = binary.NativeEndian.Uint16, binary.NativeEndian.Uint32, binary.NativeEndian.Uint64

	errBounds = errors.New("a page points beyond its end")
)

// pages checks a file's structure before bbolt follows it. bbolt's own check loops, runs
// out of memory or faults on a bad page, and passes some that crash a later write.
type pages struct {
	file []byte
	size uint64
	seen []bool
}

// checkPages checks that each page of a transaction is either free or in its tree, once.
func checkPages(file []byte, size int, transaction uint64) error {
	for page := 0; page < 2 && (page+1)*size <= len(file) && size >= headerLen+metaLen+8; page++ {
		meta, sum := file[page*size+headerLen:], fnv.New64a()
		sum.Write(meta[:metaLen])
		if sum.Sum64() != u64(meta[metaLen:]) || u64(meta[48:]) != transaction {
			continue
		}
		root, free, count := u64(meta[16:]), u64(meta[32:]), u64(meta[40:])
		if count < 2 || count > uint64(len(file)/size) {
			return fmt.Errorf("it has %d of its %d pages", len(file)/size, count)
		}
		p := pages{file, uint64(size), make([]bool, count)}
		_, err := p.tree(root)
		if err == nil {
			err = p.freeList(free)
		}
		if lost := slices.Index(p.seen[2:], false); err == nil && lost >= 0 {
			return fmt.Errorf("page %d is neither used nor free", lost+2)
		}
		return err
	}
	return errors.New("it has no valid header")
}

func (p pages) claim(id uint64) error {
	if id < 2 || id >= uint64(len(p.seen)) || p.seen[id] {
		return fmt.Errorf("page %d is out of range, or used twice", id)
	}
	p.seen[id] = true
	return nil
}

// take returns a page with those that it overflows into.
func (p pages) take(id uint64) ([]byte, error) {
	if err := p.claim(id); err != nil {
		return nil, err
	}
	page := p.file[id*p.size:]
	more := uint64(u32(page[12:]))
	for i := range more {
		if err := p.claim(id + 1 + i); err != nil {
			return nil, err
		}
	}
	if u64(page) != id {
		return nil, fmt.Errorf("page %d has another's number", id)
	}
	return page[:(1+more)*p.size], nil
}

func (p pages) freeList(id uint64) error {
	page, err := p.take(id)
	if err != nil {
		return err
	}
	count, ids := uint64(u16(page[10:])), page[headerLen:]
	if count == math.MaxUint16 {
		count, ids = u64(ids), ids[8:]
	}
	if u16(page[8:]) != freePage || count > uint64(len(ids)/8) {
		return fmt.Errorf("page %d is no list of free pages", id)
	}
	for i := uint64(0); i < count && err == nil; i++ {
		err = p.claim(u64(ids[8*i:]))
	}
	return err
}

// tree returns the first key under a page.
func (p pages) tree(id uint64) ([]byte, error) {
	page, err := p.take(id)
	if err != nil {
		return nil, err
	}
	return p.node(page)
}

func (p pages) node(page []byte) (first []byte, err error) {
	kind, count := u16(page[8:]), int(u16(page[10:]))
	if kind != leafPage && (kind != branchPage || count == 0) || headerLen+count*elementLen > len(page) {
		return nil, errors.New("a page has an invalid header")
	}
	element := p.leaf
	if kind == branchPage {
		element = p.branch
	}
	var last []byte
	for i := range count {
		key, err := element(page[headerLen+i*elementLen:])
		if err != nil {
			return nil, err
		}
		if bytes.Compare(last, key) >= 0 {
			return nil, errors.New("its keys are out of order")
		}
		if last = key; i == 0 {
			first = key
		}
	}
	return first, nil
}

func (p pages) branch(element []byte) ([]byte, error) {
	at, length := uint64(u32(element)), uint64(u32(element[4:]))
	if at+length > uint64(len(element)) {
		return nil, errBounds
	}
	key, err := p.tree(u64(element[8:]))
	if err == nil && !bytes.Equal(key, element[at:at+length]) {
		err = errors.New("its index does not match its records")
	}
	return key, err
}

func (p pages) leaf(element []byte) (key []byte, err error) {
	flags, at, keyLen, valueLen := u32(element), uint64(u32(element[4:])), uint64(u32(element[8:])), uint64(u32(element[12:]))
	if at+keyLen+valueLen > uint64(len(element)) {
		return nil, errBounds
	}
	// A bucket is its root page and a counter, and with no root page has a leaf inline.
	const bucketLen = 16
	switch value := element[at+keyLen:][:valueLen]; {
	case flags == 0:
	case flags == bucketElement && len(value) == bucketLen:
		_, err = p.tree(u64(value))
	case flags == bucketElement && len(value) >= bucketLen+headerLen && u64(value) == 0 && u64(value[bucketLen:]) == 0 && u16(value[bucketLen+8:]) == leafPage:
		_, err = p.node(value[bucketLen:])
	default:
		err = errors.New("a record has an invalid header")
	}
	return element[at:][:keyLen], err
}
