package pcep

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync/atomic"
	"time"

	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// outlet is the writing side of a session. It writes whole messages only: FRR hangs
// on one that comes in two pieces.
type outlet struct {
	conn  net.Conn
	queue chan []byte
	pace  chan time.Duration // the time between keepalives, once they are due
	sent  atomic.Int64
	frr   atomic.Bool // see [session.chooseDialect]
}

const (
	queueLen     = 64
	maxBatch     = 16 << 10
	writeWait    = 60 * time.Second
	farewellWait = time.Second
	// frrGap follows each message to FRR. TCP would cut a batch anywhere, as would FRR's own buffer.
	frrGap = time.Millisecond
)

var keepalive, _ = wire.New(wire.TypeKeepalive).Encode()

// send queues a message. It fails only for one that is too long.
func (o *outlet) send(ctx context.Context, m wire.Message) error {
	data, err := m.Encode()
	if err != nil {
		return err
	}
	select {
	case o.queue <- data:
		if m.Type != wire.TypeKeepalive {
			o.sent.Add(1)
		}
	case <-ctx.Done():
	}
	return nil
}

// probe sends a Keepalive, which a peer that has restarted answers with a reset.
func (o *outlet) probe() {
	select {
	case o.queue <- keepalive:
	default:
	}
}

// write runs until ctx ends, says why it has, and closes the connection.
func (o *outlet) write(ctx context.Context) error {
	defer context.AfterFunc(ctx, func() { time.AfterFunc(farewellWait, func() { o.conn.Close() }) })()
	var ticks <-chan time.Time
	for {
		var batch []byte
		select {
		case batch = <-o.queue:
		case interval := <-o.pace:
			ticks = time.Tick(interval)
			continue
		case <-ticks:
			batch = append(batch, keepalive...)
		case <-ctx.Done():
			return o.part(context.Cause(ctx))
		}
		if err := o.flush(batch); err != nil {
			return err
		}
		if o.frr.Load() {
			time.Sleep(frrGap)
		}
	}
}

func (o *outlet) flush(batch []byte) error {
	for batch = batch[:len(batch):len(batch)]; len(o.queue) > 0 && len(batch) < maxBatch && !o.frr.Load(); {
		batch = append(batch, <-o.queue...)
	}
	_ = o.conn.SetWriteDeadline(time.Now().Add(writeWait))
	_, err := o.conn.Write(batch)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return fmt.Errorf("the peer has read nothing for %s", writeWait)
	}
	return err
}

func (o *outlet) part(cause error) error {
	defer o.conn.Close()
	var batch []byte
	for len(o.queue) > 0 {
		batch = append(batch, <-o.queue...)
	}
	for _, m := range farewell(cause) {
		data, _ := m.Encode()
		batch = append(batch, data...)
	}
	if len(batch) == 0 {
		return nil
	}
	return o.flush(batch)
}
