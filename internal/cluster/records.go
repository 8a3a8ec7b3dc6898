package cluster

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strings"

	etcd "go.etcd.io/etcd/client/v3"
)

// format is the version of the format that this release writes.
const format = 1

const rootKey = "state/root"

// ErrConflict means that another member has written since the last [Member.Read].
var ErrConflict = errors.New("another controller has changed the policies meanwhile")

// ErrInDoubt means that a write had no answer.
var ErrInDoubt = errors.New("either the whole change was stored or none of it, and it is safe to try again")

// records are copied on write: new shards go in beside the old ones, in any number of
// transactions, and one small one then switches the root over.
type records struct {
	kv       etcd.KV
	revision int64 // of the root
	ids      map[string]string
	shards   map[string]shard
}

type root struct {
	Format int               `json:"format"`
	Shards map[string]string `json:"shards"`
}

type shard map[string]json.RawMessage

func shardOf(name string) string { return fmt.Sprintf("%02x", sha256.Sum256([]byte(name))[0]) }

func shardKey(id, number string) string { return "shards/" + id + "/" + number }

// Read calls load with the records that differ from when it last succeeded. A nil value was deleted.
func (r *records) Read(ctx context.Context, load func(changed map[string][]byte) error) error {
	response, err := commit(ctx, r.kv, nil, etcd.OpGet(rootKey))
	if err != nil {
		return err
	}
	found := response.Responses[0].GetResponseRange().Kvs
	switch {
	case len(found) == 0 && r.revision != 0:
		return errors.New("etcd has lost the policies; restore it, or restart belay to go on with none")
	case len(found) == 0 || found[0].ModRevision == r.revision:
		return nil
	}
	var now root
	switch err := json.Unmarshal(found[0].Value, &now); {
	case now.Format > format:
		return fmt.Errorf("the policies in etcd are of format %d, and this belay knows only %d: a newer one wrote them", now.Format, format)
	case err != nil || now.Format != format:
		return fmt.Errorf("the key %s in etcd is damaged", rootKey)
	}
	shards, changed := map[string]shard{}, map[string][]byte{}
	for number, id := range now.Shards {
		if shards[number] = r.shards[number]; id != r.ids[number] {
			if shards[number], err = r.fetch(ctx, shardKey(id, number), response.Header.Revision); err != nil {
				return err
			}
			shards[number].compare(r.shards[number], changed)
		}
	}
	for number, old := range r.shards {
		if now.Shards[number] == "" {
			shard{}.compare(old, changed)
		}
	}
	if err := load(changed); err != nil {
		return err
	}
	r.revision, r.ids, r.shards = found[0].ModRevision, now.Shards, shards
	return nil
}

func (r *records) fetch(ctx context.Context, key string, revision int64) (s shard, err error) {
	response, err := commit(ctx, r.kv, nil, etcd.OpGet(key, etcd.WithRev(revision)))
	if err != nil {
		return nil, err
	}
	if found := response.Responses[0].GetResponseRange().Kvs; len(found) == 0 || json.Unmarshal(found[0].Value, &s) != nil {
		return nil, fmt.Errorf("the key %s in etcd is missing or damaged", key)
	}
	return s, nil
}

func (s shard) compare(old shard, changed map[string][]byte) {
	for _, names := range []shard{s, old} {
		for name := range names {
			if !bytes.Equal(s[name], old[name]) {
				changed[name] = s[name]
			}
		}
	}
}

// Write sets records, which are JSON, all or none. A nil value deletes.
func (r *records) Write(ctx context.Context, values map[string][]byte) error {
	if len(values) == 0 {
		return nil
	}
	id := fmt.Sprintf("%d-%.8s", r.revision, rand.Text())
	ids, shards := map[string]string{}, map[string]shard{}
	maps.Copy(ids, r.ids)
	maps.Copy(shards, r.shards)
	for name, value := range values {
		number := shardOf(name)
		if ids[number] != id {
			ids[number], shards[number] = id, shard{}
			maps.Copy(shards[number], r.shards[number])
		}
		if shards[number][name] = value; value == nil {
			delete(shards[number], name)
		}
	}
	err := r.stage(ctx, id, ids, shards)
	if err != nil {
		return fmt.Errorf("nothing was changed: %w", err)
	}
	text, _ := json.Marshal(root{format, ids})
	response, err := commit(ctx, r.kv, []etcd.Cmp{etcd.Compare(etcd.ModRevision(rootKey), "=", r.revision)}, etcd.OpPut(rootKey, string(text)))
	switch {
	case err != nil:
		return fmt.Errorf("%w; %w", err, ErrInDoubt)
	case !response.Succeeded:
		return ErrConflict
	}
	r.revision, r.ids, r.shards = response.Header.Revision, ids, shards
	r.sweep(ctx)
	return nil
}

func (r *records) stage(ctx context.Context, id string, ids map[string]string, shards map[string]shard) error {
	var puts []etcd.Op
	for number, s := range shards {
		if ids[number] != id {
			continue
		}
		text, err := json.Marshal(s)
		if err != nil {
			return err
		} else if len(text) > maxBytes {
			return fmt.Errorf("the policies would be too large for etcd: each 256th of them may take %d MiB", maxBytes>>20)
		}
		puts = append(puts, etcd.OpPut(shardKey(id, number), string(text)))
	}
	return commitAll(ctx, r.kv, puts)
}

// sweep deletes the shards that were replaced, or whose writers have lost or died. An ID starts with
// the revision that its writer saw, so one that can still come into force is not older than the root.
func (r *records) sweep(ctx context.Context) {
	response, err := commit(ctx, r.kv, nil, etcd.OpGet("shards/", etcd.WithPrefix(), etcd.WithKeysOnly()))
	if err != nil {
		return // The next write sweeps them.
	}
	var deletes []etcd.Op
	for _, found := range response.Responses[0].GetResponseRange().Kvs {
		var seen int64
		id, number, _ := strings.Cut(strings.TrimPrefix(string(found.Key), "shards/"), "/")
		if _, err := fmt.Sscanf(id, "%d-", &seen); err == nil && seen < r.revision && r.ids[number] != id {
			deletes = append(deletes, etcd.OpDelete(string(found.Key)))
		}
	}
	_ = commitAll(ctx, r.kv, deletes)
}
