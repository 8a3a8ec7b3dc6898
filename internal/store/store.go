// Package store keeps named records in a bbolt file.
//
// Format 1 has two buckets. "records" holds the records by name. "meta" holds
// "format", the version in decimal, and "digest", the XOR of the SHA-256 of each
// record's name, a NUL and its value: bbolt has no checksum for its data.
package store

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// Format is the version of the format that this release writes.
const Format = 1

var (
	metaBucket, recordBucket = []byte("meta"), []byte("records")
	formatKey, digestKey     = []byte("format"), []byte("digest")

	errDamaged = errors.New("it is damaged")
)

// lockWait covers a process that is still on its way out.
const lockWait = time.Second

// Store is an open file, which no other process can open meanwhile.
type Store struct{ db *bolt.DB }

// Open calls load for each record, creating the file if there is none. A file that is
// damaged, locked, of a newer format or not liked by load is left untouched.
func Open(path string, load func(name string, value []byte) error) (*Store, error) {
	s, err := open(path, load)
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, fmt.Errorf("the store %s is locked: another belay is using it", path)
	case errors.Is(err, errDamaged):
		return nil, fmt.Errorf("cannot open the store %s: %w; it is left untouched. Move it away and apply your policies again", path, err)
	case err != nil:
		return nil, fmt.Errorf("cannot open the store %s: %w", path, err)
	}
	return s, nil
}

func open(path string, load func(string, []byte) error) (s *Store, err error) {
	// bbolt trusts its file: it panics over a bad page, and reads beyond the end of a short one.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w (%v)", errDamaged, cause)
		}
	}()
	if info, err := os.Stat(path); err == nil && info.Size() > 0 {
		if err := inspect(path, info.Size()); err != nil {
			return nil, err
		}
	}
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: lockWait})
	if err != nil {
		return nil, err
	}
	s = &Store{db}
	if err := s.load(load); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return s, nil
}

// inspect checks a file without the right to write to it.
func inspect(path string, size int64) error {
	db, err := bolt.Open(path, 0, &bolt.Options{Timeout: lockWait, ReadOnly: true})
	if _, system := errors.AsType[*os.PathError](err); system || errors.Is(err, bolterrors.ErrTimeout) {
		return err
	} else if err != nil {
		return fmt.Errorf("%w, or is no store (%w)", errDamaged, err)
	}
	defer db.Close()
	return db.View(func(tx *bolt.Tx) error {
		if tx.Size() > size {
			return fmt.Errorf("%w: it has %d of its %d bytes", errDamaged, size, tx.Size())
		}
		if name, _ := tx.Cursor().First(); name != nil {
			if err := verify(tx); err != nil {
				return err
			}
		}
		var fault error
		for err := range tx.Check() {
			fault = fmt.Errorf("%w (%w)", errDamaged, err)
		}
		return fault
	})
}

func verify(tx *bolt.Tx) error {
	meta, records := tx.Bucket(metaBucket), tx.Bucket(recordBucket)
	if meta == nil {
		return fmt.Errorf("%w, or is another program's", errDamaged)
	}
	switch format, err := strconv.Atoi(string(meta.Get(formatKey))); {
	case err == nil && format > Format:
		return fmt.Errorf("its format is %d, and this belay knows only %d: a newer one wrote it. It is left untouched", format, Format)
	case format != Format || records == nil:
		return fmt.Errorf("%w: it has no valid format version", errDamaged)
	}
	var sum digest
	err := records.ForEach(func(name, value []byte) error {
		sum.toggle(name, value)
		return nil
	})
	if err != nil || !bytes.Equal(sum[:], meta.Get(digestKey)) {
		return fmt.Errorf("%w: its records do not match their checksum", errDamaged)
	}
	return nil
}

func (s *Store) load(load func(string, []byte) error) error {
	fresh := false
	err := s.db.View(func(tx *bolt.Tx) error {
		if fresh = tx.Bucket(metaBucket) == nil; fresh {
			return nil
		}
		return tx.Bucket(recordBucket).ForEach(func(name, value []byte) error { return load(string(name), value) })
	})
	if err != nil || !fresh {
		return err
	}
	return s.commit(func(tx *bolt.Tx) error {
		meta, errMeta := tx.CreateBucket(metaBucket)
		if _, err := tx.CreateBucket(recordBucket); err != nil || errMeta != nil {
			return errors.Join(err, errMeta)
		}
		return errors.Join(meta.Put(formatKey, []byte(strconv.Itoa(Format))), meta.Put(digestKey, new(digest)[:]))
	})
}

// Write sets records, all or none, and syncs them. A nil value deletes.
func (s *Store) Write(values map[string][]byte) error {
	if len(values) == 0 {
		return nil
	}
	err := s.commit(func(tx *bolt.Tx) error {
		meta, records := tx.Bucket(metaBucket), tx.Bucket(recordBucket)
		sum := digest(meta.Get(digestKey))
		for _, name := range slices.Sorted(maps.Keys(values)) {
			key, value := []byte(name), values[name]
			sum.toggle(key, records.Get(key))
			sum.toggle(key, value)
			err := records.Delete(key)
			if err == nil && value != nil {
				err = records.Put(key, value)
			}
			if err != nil {
				return err
			}
		}
		return meta.Put(digestKey, sum[:])
	})
	if err != nil {
		return fmt.Errorf("cannot write the store %s, so nothing was changed: %w", s.db.Path(), err)
	}
	return nil
}

// commit follows a transaction with an empty one. bbolt takes turns with two root
// pages and falls back to the older in silence; this way both have the change.
func (s *Store) commit(change func(*bolt.Tx) error) error {
	if err := s.db.Update(change); err != nil {
		return err
	}
	_ = s.db.Update(func(*bolt.Tx) error { return nil })
	return nil
}

// Close releases the file.
func (s *Store) Close() error { return s.db.Close() }

type digest [sha256.Size]byte

// toggle adds a record, or takes it out again.
func (d *digest) toggle(name, value []byte) {
	if value != nil {
		sum := sha256.Sum256(slices.Concat(name, []byte{0}, value))
		subtle.XORBytes(d[:], d[:], sum[:])
	}
}
