package bgpls

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/tcp"
)

// neighbor holds at most one session with a configured peer. While that is being
// set up, a second connection waits its turn, which settles a collision without
// a second OPEN.
type neighbor struct {
	Neighbor
	speaker  *Speaker
	alias    netip.Addr
	log      logrus.FieldLogger
	incoming chan net.Conn
	waiting  chan struct{}     // a place for each connection that waits its turn
	stop     func(cause error) // returns once it has stopped; nil unless it runs

	// The table's lock guards these.
	status Peer
	source *source
}

const (
	firstRedial = time.Second
	lastRedial  = 30 * time.Second
	dialWait    = 5 * time.Second
)

func (n *neighbor) run(ctx, speaker context.Context) {
	for pause := time.Duration(0); ; pause = min(max(2*pause, firstRedial), lastRedial) {
		conn, err := n.connect(ctx, pause)
		if err == nil {
			var wasUp bool
			if wasUp, err = n.serve(ctx, conn); errors.Is(err, errTooManyRoutes) {
				pause = lastRedial
			} else if wasUp {
				pause = 0
			}
		}
		if ctx.Err() != nil {
			if speaker.Err() == nil { // Its routes are then like those of any lost peer.
				n.ended(errDeconfigured)
			}
			return
		}
		n.ended(err)
	}
}

// connect returns the next connection, dialling after a pause if none comes in.
func (n *neighbor) connect(ctx context.Context, pause time.Duration) (net.Conn, error) {
	var redial <-chan time.Time
	if !n.Passive {
		redial = time.After(pause - rand.N(pause/4+1))
	}
	select {
	case conn := <-n.incoming:
		return conn, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-redial:
	}
	ctx, cancel := context.WithTimeout(ctx, dialWait)
	defer cancel()
	return tcp.Dialer{From: n.LocalAddress, Password: n.Password, Hops: n.TTLSecurityHops}.Dial(ctx, netip.AddrPortFrom(n.Address, cmp.Or(n.Port, bgpPort)))
}

func (n *neighbor) serve(ctx context.Context, conn net.Conn) (wasUp bool, err error) {
	defer conn.Close()
	g := n.speaker.gobgp
	defer g.detach(ctx, n)
	inner, open, err := g.attach(ctx, n)
	if err != nil {
		return false, err
	}
	s := shim{peer: conn, inner: inner, parseOpen: n.parseOpen}
	if n.has(SRPolicy) {
		s.restart = &restart{routes: &n.speaker.originated, seconds: cmp.Or(n.speaker.config.RestartSeconds, defaultRestart), sent: map[PolicyKey]bool{}}
		s.offers = append(s.offers, s.restart.capability())
	}
	if n.has(LinkState) {
		s.offers = append(s.offers, receivingPaths())
	}
	s.established = func(open peerOpen) {
		wasUp = true
		n.speaker.table.open(n, open)
		n.log.Info("BGP session established")
		if open.has(bgp.RF_LS) {
			s.update = func(u *lswire.Update) error { return n.update(u, open) }
		} else if n.has(LinkState) {
			n.log.Warn("the peer does not offer the link-state address family")
		}
	}
	err = s.run(ctx, open)
	return wasUp, err
}

func (n *neighbor) update(u *lswire.Update, theirs peerOpen) error {
	own := &n.speaker.config
	// ORIGINATOR_ID means nothing outside its own AS (RFC 7606 §7.9).
	reflected := n.ASN == own.ASN && bytes.Equal(u.OriginatorID, own.RouterID.AsSlice())
	if len(u.Announced) > 0 && (reflected || u.PassedThrough(own.ASN, theirs.asnSize)) {
		u.Faults = append(u.Faults, errLoop)
		u.Announced, u.Withdrawn = nil, append(u.Withdrawn, u.Announced...)
	}
	// One faulty producer can spoil every UPDATE, so the log thins out.
	if count, fault := n.speaker.table.apply(n, u); fault != nil && count&(count-1) == 0 {
		n.log.WithError(fault).WithField("faults", count).Warn("part of a BGP-LS UPDATE was left out")
	}
	if n.source.load > int(cmp.Or(n.MaxRoutes, defaultRoutes)) { // Only this goroutine adds to it.
		return errTooManyRoutes
	}
	return nil
}

var errTooManyRoutes = &lswire.Error{Code: 6, Subcode: 1, Reason: "it has sent more than max_routes"}

var errLoop = errors.New("a route was dropped as a loop: it has belay's own AS in its path, or its router ID as the originator")

func (n *neighbor) ended(err error) {
	if n.speaker.table.close(n, err) {
		n.log.WithError(err).Warn("BGP session down")
	}
}
