package store

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"
)

type records = map[string][]byte

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// visit opens a store, returns what it has, and then writes to it.
func visit(path string, changes ...records) (records, error) {
	found := records{}
	s, err := Open(path, func(name string, value []byte) error {
		found[name] = slices.Clone(value)
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, change := range changes {
		err = errors.Join(err, s.Write(change))
	}
	return found, errors.Join(err, s.Close())
}

// filled returns a store with free pages and, if n is large, branch and overflow pages.
func filled(t *testing.T, n int) (path string, file []byte, want records) {
	t.Helper()
	path, want = filepath.Join(t.TempDir(), "belay.db"), records{}
	for i := range n {
		want[fmt.Sprint("policy-", i)] = bytes.Repeat([]byte{byte('a' + i%26)}, 100+5000*(i%50/49))
	}
	_, err := visit(path, records{"gone": []byte("x"), "policy-0": []byte("old")}, want, records{"gone": nil})
	must(t, err)
	file, err = os.ReadFile(path)
	must(t, err)
	return path, file, want
}

// refused checks that a store does not open, and is left as it was.
func refused(t *testing.T, path, why string, load func(string, []byte) error) {
	t.Helper()
	before, _ := os.ReadFile(path)
	if _, err := Open(path, load); err == nil || !strings.Contains(err.Error(), why) || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v, want the path and %q", err, why)
	}
	if after, _ := os.ReadFile(path); !bytes.Equal(before, after) {
		t.Error("the file was changed")
	}
}

func ignore(string, []byte) error { return nil }

func TestRandomWritesReadBack(t *testing.T) {
	path, r, want := filepath.Join(t.TempDir(), "belay.db"), rand.New(rand.NewPCG(1, 1)), records{}
	for round := range 30 {
		change := records{}
		for range r.IntN(400) {
			name := fmt.Sprintf("%0100d", r.IntN(1000))
			if change[name] = nil; r.IntN(30) >= round {
				change[name] = bytes.Repeat([]byte{'x'}, 1+r.IntN(900))
			}
		}
		got, err := visit(path, change)
		if err != nil || !maps.EqualFunc(got, want, bytes.Equal) {
			t.Fatalf("round %d: error %v, and %d records for %d", round, err, len(got), len(want))
		}
		maps.Copy(want, change)
		maps.DeleteFunc(want, func(_ string, value []byte) bool { return value == nil })
	}
	if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 1 {
		t.Errorf("got the files %v, want only the store", files)
	}
}

func TestAFailedWriteChangesNothing(t *testing.T) {
	path, _, want := filled(t, 3)
	if _, err := visit(path, records{"a": []byte("x"), strings.Repeat("z", bolt.MaxKeySize+1): []byte("x")}); err == nil {
		t.Fatal("a name that is too long was stored")
	}
	if got, err := visit(path); err != nil || !maps.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("got %v and %q", err, slices.Sorted(maps.Keys(got)))
	}
}

func TestWhatCannotBeUsedIsLeftUntouched(t *testing.T) {
	for why, change := range map[string]func(*bolt.Tx) error{
		"a newer one wrote it": func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, []byte("2")) },
		"another program's": func(tx *bolt.Tx) error {
			return errors.Join(tx.DeleteBucket(metaBucket), tx.DeleteBucket(recordBucket))
		},
		"checksum": func(tx *bolt.Tx) error { return tx.Bucket(recordBucket).Delete([]byte("policy-1")) },
	} {
		path, _, _ := filled(t, 3)
		db, err := bolt.Open(path, 0, nil)
		must(t, err)
		must(t, errors.Join(db.Update(change), db.Close()))
		refused(t, path, why, ignore)
	}
	path, _, _ := filled(t, 3)
	refused(t, path, "not liked", func(string, []byte) error { return errors.New("not liked") })
	refused(t, filepath.Dir(path), "not a file", ignore)
	refused(t, filepath.Join(path+".d", "belay.db"), "cannot create", ignore)
	s, err := Open(path, ignore)
	must(t, err)
	defer s.Close()
	refused(t, path, "another belay is using it", ignore)
}

// A store that opens must have every record, and must stay whole when they are all replaced.
func TestDamageIsRefusedOrHarmless(t *testing.T) {
	for _, n := range []int{3, 120} {
		path, file, want := filled(t, n)
		next, outcomes := records{}, map[bool]int{}
		for name := range want {
			next[name] = []byte(name)
		}
		try := func(what string, damaged []byte) {
			must(t, os.WriteFile(path, damaged, 0o600))
			got, err := visit(path, next)
			outcomes[err == nil]++
			if err != nil {
				after, _ := os.ReadFile(path)
				if !strings.Contains(err.Error(), "left untouched") || !bytes.Equal(after, damaged) {
					t.Fatalf("%d records, %s: changed, or refused with %v", n, what, err)
				}
				return
			}
			later, err := visit(path)
			if !maps.EqualFunc(got, want, bytes.Equal) || !maps.EqualFunc(later, next, bytes.Equal) {
				t.Fatalf("%d records, %s: it opened with %d, and then with %d (%v)", n, what, len(got), len(later), err)
			}
		}
		r, size := rand.New(rand.NewPCG(2, uint64(n))), os.Getpagesize()
		used := len(bytes.TrimRight(file, "\x00"))/size + 1
		for i := range 500 {
			// Most go to the start of a page, where its structure is.
			damaged, at := slices.Clone(file), r.IntN(used)*size+r.IntN([]int{16, 64, 256, size}[i%4])
			damaged[at] ^= []byte{1 << r.IntN(8), 0xff, byte(1 + r.IntN(15))}[i%3]
			try(fmt.Sprintf("byte %d as %#x", at, damaged[at]), damaged)
		}
		for page := range used {
			try(fmt.Sprint("cut at page ", page), file[:page*size])
			try(fmt.Sprint("cut in page ", page), file[:page*size+100])
			garbage := make([]byte, size)
			try(fmt.Sprint("zeros in page ", page), slices.Concat(file[:page*size], garbage, file[(page+1)*size:]))
			_, _ = rand.NewChaCha8([32]byte{byte(page)}).Read(garbage)
			try(fmt.Sprint("garbage in page ", page), slices.Concat(file[:page*size], garbage, file[(page+1)*size:]))
			// In a branch page this is the first child, which makes a loop.
			damaged := slices.Clone(file)
			copy(damaged[page*size+24:], file[page*size:][:8])
			try(fmt.Sprint("a loop in page ", page), damaged)
		}
		if outcomes[true] == 0 || outcomes[false] == 0 {
			t.Errorf("%d opened and %d were refused, want some of each", outcomes[true], outcomes[false])
		}
	}
}
