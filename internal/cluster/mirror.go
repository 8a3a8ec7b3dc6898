package cluster

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"sync"

	"go.etcd.io/etcd/api/v3/mvccpb"
	etcd "go.etcd.io/etcd/client/v3"
)

// mirror is a copy of the keys under state/.
type mirror struct {
	mu       sync.Mutex
	holds    map[string]hold
	bids     map[string]map[etcd.LeaseID]Bid
	turns    map[string]uint32
	statuses map[statusKey][]byte
	news     map[string]bool // policies whose statuses have changed
	written  chan struct{}
}

type hold struct {
	member  etcd.LeaseID
	created int64
}

type statusKey struct {
	member etcd.LeaseID
	policy string
}

func newMirror() mirror {
	return mirror{
		holds: map[string]hold{}, bids: map[string]map[etcd.LeaseID]Bid{}, turns: map[string]uint32{},
		statuses: map[statusKey][]byte{}, news: map[string]bool{}, written: make(chan struct{}, 1),
	}
}

// Written signals that some member has changed the records.
func (m *mirror) Written() <-chan struct{} { return m.written }

func (m *mirror) load(ctx context.Context, client *etcd.Client) (revision int64, err error) {
	response, err := commit(ctx, client, nil, etcd.OpGet("state/", etcd.WithPrefix()))
	if err != nil {
		return 0, err
	}
	for _, kv := range response.Responses[0].GetResponseRange().Kvs {
		m.set(kv, true)
	}
	return response.Header.Revision, nil
}

func (m *mirror) follow(ctx context.Context, client *etcd.Client, revision int64) error {
	for response := range client.Watch(etcd.WithRequireLeader(ctx), "state/", etcd.WithPrefix(), etcd.WithRev(revision+1)) {
		if err := response.Err(); err != nil {
			return unavailable(err)
		}
		m.mu.Lock()
		for _, event := range response.Events {
			m.set(event.Kv, event.Type == mvccpb.PUT)
		}
		m.mu.Unlock()
	}
	return unavailable(errors.New("the watch has ended"))
}

func (m *mirror) set(kv *mvccpb.KeyValue, exists bool) {
	kind, rest, _ := strings.Cut(strings.TrimPrefix(string(kv.Key), "state/"), "/")
	digits, name, _ := strings.Cut(rest, "/")
	id, _ := strconv.ParseInt(digits, 16, 64)
	switch member := etcd.LeaseID(id); kind {
	case "root":
		select {
		case m.written <- struct{}{}:
		default:
		}
	case "owner":
		put(m.holds, rest, hold{etcd.LeaseID(kv.Lease), kv.CreateRevision}, exists)
	case "turn":
		put(m.turns, rest, uint32(kv.Version), exists)
	case "status":
		put(m.statuses, statusKey{member, name}, kv.Value, exists)
		m.news[name] = true
	case "bid":
		bids := m.bids[name]
		if bids == nil {
			bids = map[etcd.LeaseID]Bid{}
		}
		var b Bid
		valid := json.Unmarshal(kv.Value, &b) == nil
		put(bids, member, b, exists && valid)
		put(m.bids, name, bids, len(bids) > 0)
	}
}

func put[K comparable, V any](m map[K]V, key K, value V, exists bool) {
	if m[key] = value; !exists {
		delete(m, key)
	}
}

// Status returns what an owner has shared of a policy, or nil.
func (m *mirror) Status(o Owner, policy string) []byte {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.statuses[statusKey{o.member, policy}]
}

// News returns the policies whose statuses have changed since it was last called.
func (m *mirror) News() (policies map[string]bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	policies, m.news = m.news, map[string]bool{}
	return policies
}

// MaxStatus is the size of the largest status that can be shared.
const MaxStatus = maxBytes / 4

// Share tells the others how policies stand. A nil status is taken back. After an error the term must end.
func (t *Term) Share(statuses map[string][]byte) error {
	var ops []etcd.Op
	for name, status := range statuses {
		sum := sha256.Sum256(status)
		switch known, has := t.shared[name]; {
		case status == nil && has:
			ops = append(ops, etcd.OpDelete(t.key("status", name)))
		case status != nil && known != sum:
			ops = append(ops, etcd.OpPut(t.key("status", name), string(status), etcd.WithLease(t.lease)))
		}
		put(t.shared, name, sum, status != nil)
	}
	return commitAll(t.ctx, t.client, ops)
}
