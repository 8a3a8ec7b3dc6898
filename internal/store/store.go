// Package store keeps named records in a bbolt file.
//
// Format 1 has two buckets. "records" holds the records by name. "meta" holds
// "format", the version in decimal, and "digest", the XOR of the SHA-256 of each
// record's name, a NUL and its value: bbolt has no checksum for its data.
package store

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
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

func open(path string, load func(string, []byte) error) (*Store, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		if err := create(path); err != nil {
			return nil, fmt.Errorf("there is none, and belay cannot create it: %w", err)
		}
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a file")
	case info.Size() == 0: // bbolt would start afresh, and every record would be lost in silence.
		return nil, fmt.Errorf("%w: the file is empty", errDamaged)
	}
	if err := inspect(path); err != nil {
		return nil, err
	}
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: lockWait})
	if err != nil {
		return nil, err
	}
	err = db.View(func(tx *bolt.Tx) error {
		return tx.Bucket(recordBucket).ForEach(func(name, value []byte) error { return load(string(name), value) })
	})
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return &Store{db}, nil
}

// create makes an empty store under another name first, so that a crash leaves a whole one or none.
func create(path string) error {
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer dir.Close()
	draft := path + "." + rand.Text()
	defer os.Remove(draft)
	db, err := bolt.Open(draft, 0o600, nil)
	if err != nil {
		return err
	}
	err = (&Store{db}).commit(func(tx *bolt.Tx) error {
		meta, errMeta := tx.CreateBucket(metaBucket)
		if _, err := tx.CreateBucket(recordBucket); err != nil || errMeta != nil {
			return errors.Join(err, errMeta)
		}
		return errors.Join(meta.Put(formatKey, []byte(strconv.Itoa(Format))), meta.Put(digestKey, new(digest)[:]))
	})
	if err = errors.Join(err, db.Close()); err != nil {
		return err
	}
	// A link cannot replace a store that another belay has just made, but not every file system has links.
	if err := os.Link(draft, path); err != nil && !errors.Is(err, os.ErrExist) {
		if err := os.Rename(draft, path); err != nil {
			return err
		}
	}
	_ = dir.Sync() // Not every system can.
	return nil
}

// inspect checks a file without the right to write to it.
func inspect(path string) error {
	db, err := bolt.Open(path, 0, &bolt.Options{Timeout: lockWait, ReadOnly: true})
	if _, system := errors.AsType[syscall.Errno](err); system || errors.Is(err, bolterrors.ErrTimeout) {
		return err
	} else if err != nil {
		return fmt.Errorf("%w, or is no store (%w)", errDamaged, err)
	}
	defer db.Close()
	file, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return db.View(func(tx *bolt.Tx) error {
		if err := checkPages(file, db.Info().PageSize, uint64(tx.ID())); err != nil {
			return fmt.Errorf("%w: %w", errDamaged, err)
		}
		return verify(tx)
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
