// Package cluster lets several controllers share their policies through etcd, and agree on
// which of them gives orders to whom.
//
// Format 1 has these keys, under a prefix. A member is named by the ID of its lease, and all
// keys that name one go with that lease.
//
//	shards/ID/NN              JSON: the records whose names hash to NN, by name; never changed
//	state/root                JSON: the format, and the ID of each shard that is in force
//	state/bid/MEMBER/SEAT     JSON: the member's [Bid] for a seat
//	state/owner/KEY           held, with its lease, by the owner of the seat that has the key
//	state/turn/SEAT           empty; its version counts the seat's owners
//	state/status/MEMBER/NAME  JSON: how a policy stands, as its owner sees it
package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"time"

	etcd "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/client/v3/namespace"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
)

// Config says where etcd is, and who is joining.
type Config struct {
	Endpoints          []string
	TLS                *tls.Config
	Username, Password string
	Prefix, Name       string
}

// ErrUnavailable means that etcd did not answer, or would not.
var ErrUnavailable = errors.New("etcd is unavailable")

// callWait bounds one call to etcd.
const callWait = 5 * time.Second

// Member is one controller's connection. Its records are not safe for concurrent use.
type Member struct {
	client *etcd.Client
	name   string
	records
}

// Join connects to etcd.
func Join(c Config) (*Member, error) {
	client, err := etcd.New(etcd.Config{
		Endpoints: c.Endpoints, TLS: c.TLS, Username: c.Username, Password: c.Password, Logger: zap.NewNop(),
		DialTimeout: callWait, DialKeepAliveTime: 10 * time.Second, DialKeepAliveTimeout: 2 * time.Second,
		// gRPC would wait up to two minutes to notice that etcd is back.
		DialOptions: []grpc.DialOption{grpc.WithConnectParams(grpc.ConnectParams{
			Backoff: backoff.Config{BaseDelay: 100 * time.Millisecond, Multiplier: 2, Jitter: 0.2, MaxDelay: time.Second}, MinConnectTimeout: 2 * time.Second,
		})},
	})
	if err != nil {
		return nil, unavailable(err)
	}
	client.KV, client.Watcher = namespace.NewKV(client.KV, c.Prefix), namespace.NewWatcher(client.Watcher, c.Prefix)
	return &Member{client, c.Name, records{kv: client.KV}}, nil
}

// Close ends the connection.
func (m *Member) Close() error { return m.client.Close() }

func unavailable(err error) error {
	if errors.Is(err, context.DeadlineExceeded) {
		err = errors.New("no answer in time")
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, err)
}

func commit(ctx context.Context, kv etcd.KV, conditions []etcd.Cmp, ops ...etcd.Op) (*etcd.TxnResponse, error) {
	ctx, cancel := context.WithTimeout(ctx, callWait)
	defer cancel()
	response, err := kv.Txn(ctx).If(conditions...).Then(ops...).Commit()
	if err != nil {
		return nil, unavailable(err)
	}
	return response, nil
}

// By default etcd takes 128 operations and 1.5 MiB in a transaction.
const (
	maxOps   = 64
	maxBytes = 1 << 20
)

// commitAll takes as many transactions as it needs.
func commitAll(ctx context.Context, kv etcd.KV, ops []etcd.Op) error {
	for len(ops) > 0 {
		n, size := 1, len(ops[0].ValueBytes())
		for ; n < min(len(ops), maxOps) && size+len(ops[n].ValueBytes()) <= maxBytes; n++ {
			size += len(ops[n].ValueBytes())
		}
		if _, err := commit(ctx, kv, nil, ops[:n]...); err != nil {
			return err
		}
		ops = ops[n:]
	}
	return nil
}
