//go:build linux

package main

import (
	"flag"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
	etcd "go.etcd.io/etcd/client/v3"

	"github.com/belay-pce/belay/internal/certtest"
	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/internal/tcp"
	"github.com/belay-pce/belay/plugins/api"
)

var etcdKills = flag.Int("etcd-kills", 10, "how often a member is killed during an apply")

// member is one controller of a cluster, with its own reflector and its own way to etcd.
type member struct {
	process
	*cable
	name      string
	reflector *lab.Reflector
	log       *record
}

func (e *etcdServer) member(name string) *member {
	m := &member{cable: e.cable(), name: name}
	m.process = start(e.t, memberConfig(e.t, name, m.address))
	m.log, m.reflector = m.record(), m.reflect("127.0.0.1")
	m.log.await("joined the cluster")
	return m
}

// sever cuts the member off from etcd, and returns how to mend that.
func (m *member) sever() (mend func()) {
	m.cut.Lock()
	mend = sync.OnceFunc(m.cut.Unlock)
	m.Cleanup(mend)
	return mend
}

// pair returns two members, each with a session from r0, and a policy that the first has installed.
func pair(t *testing.T, intercept func(wire.Objects) error) (e *etcdServer, members []*member, sessions []*lab.HeadEnd) {
	t.Helper()
	e = startEtcd(t, nil)
	members = []*member{e.member("a"), e.member("b")}
	sessions = []*lab.HeadEnd{members[0].intercepted(0, intercept), members[1].intercepted(0, intercept)}
	members[0].fed(policy("gold", 1, byAdjacencies)).belay(apply, 0)
	for _, m := range members {
		m.eventually("policy list", "^gold .* installed")
	}
	if sessions[0].Orders() == 0 {
		slices.Reverse(members)
		slices.Reverse(sessions)
	}
	if sessions[0].Orders() != 1 || sessions[1].Orders() != 0 {
		t.Fatalf("%d and %d orders", sessions[0].Orders(), sessions[1].Orders())
	}
	// A router reports an LSP to every PCE, and delegates it to one.
	seen := sessions[0].LSPs()[0]
	seen.Delegated = false
	sessions[1].Add(seen)
	return e, members, sessions
}

// adoptableOnce has a head-end refuse to hand over an LSP until it is an orphan, as routers do.
func adoptableOnce(orphaned *atomic.Bool) func(wire.Objects) error {
	return func(order wire.Objects) error {
		if wire.First[*wire.ERO](order) == nil && !orphaned.Load() {
			return wire.NotDelegated
		}
		return nil
	}
}

func without(a, b int) *lab.Network {
	n := demoNetwork()
	n.Cut(a, b)
	return n
}

func TestAnHeirAdoptsWhatIsInstalled(t *testing.T) {
	t.Parallel()
	_, members, sessions := pair(t, nil)
	owner, heir := members[0], members[1]
	heir.fed(policy("gold", 1, byAdjacencies, "metric: delay")).belay(apply, 0, "changed")
	heir.eventually("policy show gold", "^state: installed\nowner: "+owner.name+"\n(?s:.*)cost 4500")
	if on, off := owner.belay("policy show gold -o json", 0), heir.belay("policy show gold -o json", 0); on != off {
		t.Errorf("the owner shows\n%s\nand the other\n%s", on, off)
	}

	killed := time.Now()
	must(t, owner.cmd.Process.Kill())
	heir.eventually("lsp list", " yes .* installed")
	t.Log("adopted after", time.Since(killed))
	time.Sleep(1500 * time.Millisecond) // Long enough for an improvement, if it saw one.
	if sessions[1].Orders() != 1 {
		t.Errorf("it took %d orders, and the last was %v", sessions[1].Orders(), sessions[1].LSPs()[0].Told)
	}
	must(t, heir.reflector.Advertise(without(1, 4).Snapshot()))
	heir.eventually("policy show gold", "owner: "+heir.name+"\n(?s:.*)ago: repaired")
}

// Both see a link flap all the time, so whichever thinks that it is the owner keeps giving orders.
func TestTwoNeverGiveOrdersAtOnce(t *testing.T) {
	t.Parallel()
	for name, isolate := range map[string]func(*member) func(){
		"cut off": (*member).sever,
		"paused": func(m *member) func() {
			must(m.T, m.cmd.Process.Signal(syscall.SIGSTOP))
			return func() { must(m.T, m.cmd.Process.Signal(syscall.SIGCONT)) }
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, members, sessions := pair(t, nil)
			flap := func(until func() bool) {
				for i, began := 0, time.Now(); !until(); i++ {
					for _, m := range members {
						must(t, m.reflector.Advertise(without(2*(i%2), 3+2*(i%2)).Snapshot()))
					}
					if time.Sleep(100 * time.Millisecond); time.Since(began) > time.Minute {
						t.Fatalf("%d and %d orders", sessions[0].Orders(), sessions[1].Orders())
					}
				}
			}
			members[0].fed(policy("gold", 1, "exclude_nodes: r4")).belay(apply, 0)
			flap(func() bool { return sessions[0].Orders() > 5 })
			if name == "paused" { // Nothing can stop an order that has passed the last check.
				time.Sleep(2 * time.Second)
			}
			restore := isolate(members[0])
			flap(func() bool { return sessions[1].Orders() > 0 })
			last := sessions[0].Orders()
			sessions[0].Change(1, func(l *lab.LSP) { l.Delegated = false })
			flap(func() bool { return sessions[1].Orders() > 5 })
			restore()
			flap(func() bool {
				return strings.Contains(members[0].belay("policy show gold", 0), "owner: "+members[1].name) && sessions[1].Orders() > 15
			})
			if sessions[0].Orders() != last {
				t.Errorf("the old owner gave %d orders after the new one's first", sessions[0].Orders()-last)
			}
		})
	}
}

func TestAnOwnerThatLosesItsReflectorsMakesWay(t *testing.T) {
	t.Parallel()
	_, members, sessions := pair(t, nil)
	members[0].reflector.Close()
	must(t, members[1].reflector.Advertise(without(1, 4).Snapshot()))
	if _, err := sessions[0].Expect(wire.TypeClose); err != nil {
		t.Errorf("the old owner has not let go: %v", err)
	}
	members[1].eventually("policy show gold", "owner: "+members[1].name+"\n(?s:.*)ago: repaired")
}

func TestNothingMovesWhenAllLoseTheirReflectors(t *testing.T) {
	t.Parallel()
	_, members, sessions := pair(t, nil)
	members[0].reflector.Close()
	time.Sleep(500 * time.Millisecond)
	members[1].reflector.Close()
	time.Sleep(5 * time.Second)
	if members[1].belay("policy show gold", 0, "^state: installed\nowner: "+members[0].name); sessions[0].Orders() != 1 || sessions[1].Orders() != 0 {
		t.Errorf("%d and %d orders", sessions[0].Orders(), sessions[1].Orders())
	}
}

func TestWhileEtcdIsDown(t *testing.T) {
	t.Parallel()
	e, members, sessions := pair(t, adoptableOnce(new(atomic.Bool)))
	owner := members[0]
	must(t, e.cmd.Process.Signal(syscall.SIGSTOP))
	owner.eventually("policy list", "waiting for etcd")
	owner.fed(policy("silver", 2)).belay(apply, 2, "nothing was changed: etcd is unavailable")
	must(t, owner.reflector.Advertise(without(1, 4).Snapshot()))
	owner.eventually("path --from r0 --to r5 --protection unprotected-mandatory", "^cost 50")
	if _, err := sessions[0].Ask(lab.Request(1, lab.RouterID(0), lab.RouterID(5))); err != nil || sessions[0].Orders() != 1 || sessions[1].Orders() != 0 {
		t.Errorf("got %v, and %d and %d orders", err, sessions[0].Orders(), sessions[1].Orders())
	}
	must(t, e.cmd.Process.Signal(syscall.SIGCONT))
	members[1].eventually("policy show gold", "owner: "+owner.name+"\n(?s:.*)ago: repaired")
}

func TestHeadEndsAreSpreadAndFollowTheirDelegations(t *testing.T) {
	t.Parallel()
	e := startEtcd(t, nil)
	members, network := []*member{e.member("a"), e.member("b")}, lab.NewNetwork(41)
	var file strings.Builder
	for i := range 40 {
		network.Connect(i, 40, lab.Cable{IGP: 1, SIDs: lab.Both})
		fmt.Fprintf(&file, "---\n{name: p%d, headend: r%[1]d, endpoint: r40, color: 1}\n", i)
	}
	for _, m := range members {
		must(t, m.reflector.Advertise(network.Snapshot()))
		m.eventually("topology", "^41 nodes, 80 links")
	}
	members[0].fed(file.String()).belay(apply, 0)
	var sessions [40][2]*lab.HeadEnd
	var orphaned atomic.Bool
	for i := range sessions {
		sessions[i] = [2]*lab.HeadEnd{members[0].intercepted(i, adoptableOnce(&orphaned)), members[1].intercepted(i, adoptableOnce(&orphaned))}
	}
	members[1].eventually("policy list", `(?:^p.* installed\n){40}`)
	var owned [2]int
	for i, both := range sessions {
		if owned[min(both[1].Orders(), 1)]++; both[0].Orders()+both[1].Orders() != 1 {
			t.Errorf("r%d has had %d and %d orders", i, both[0].Orders(), both[1].Orders())
		}
	}
	if min(owned[0], owned[1]) < 5 {
		t.Errorf("they own %v", owned)
	}

	// r0 delegates an LSP of its own to the one that is not its owner.
	was := sessions[0][1].Orders()
	seen := sessions[0][was].LSPs()[0]
	seen.Delegated = false
	sessions[0][1-was].Add(seen)
	sessions[0][1-was].Delegate("own", lab.RouterID(40))
	if _, err := sessions[0][was].Expect(wire.TypeClose); err != nil {
		t.Errorf("the old owner has not let go: %v", err)
	}
	orphaned.Store(true)
	members[1-was].eventually("lsp list", `(?:^r0 .* yes .* installed\n){2}`)
}

func TestAMemberThatReturnsLetsGoOfWhatItCannotRepair(t *testing.T) {
	t.Parallel()
	_, members, sessions := pair(t, func(order wire.Objects) error {
		if wire.First[*wire.ERO](order) == nil { // The LSP is no orphan while the old owner's session lasts.
			return wire.NotDelegated
		}
		return nil
	})
	old, heir := members[0], members[1]
	mend := old.sever()
	heir.fed(policy("silver", 2)).belay(apply, 0)
	heir.eventually("policy list", "^gold .* refused.*\nsilver .* installed")
	mend()
	old.eventually("peers", "^pcep .* down ")
	if _, err := sessions[0].Expect(wire.TypeClose); err != nil {
		t.Error(err)
	}
}

func TestAHeadEndGoesToAMemberThatMayCreateLSPs(t *testing.T) {
	t.Parallel()
	e := startEtcd(t, nil)
	unable, able, network := e.member("a"), e.member("b"), lab.NewNetwork(17)
	var file strings.Builder
	for i := range 16 { // So many that the hash picks each member for some.
		network.Connect(i, 16, lab.Cable{IGP: 1, SIDs: lab.Both})
		fmt.Fprintf(&file, "---\n{name: p%d, headend: r%[1]d, endpoint: r16, color: 1}\n", i)
	}
	for _, m := range []*member{unable, able} {
		must(t, m.reflector.Advertise(network.Snapshot()))
		m.eventually("topology", "^17 nodes, 32 links")
	}
	able.fed(file.String()).belay(apply, 0)
	for i := range 16 {
		h := lab.NewHeadEnd(lab.RouterID(i))
		h.Offer.Initiate = false
		must(t, h.Dial(t.Context(), h.Address, unable.PCEP))
		t.Cleanup(h.Close)
		able.headEnd(i)
	}
	able.eventually("policy list", `(?:^p.* installed\n){16}`)
}

func TestAnHeirOnlyAdoptsADegradedPolicy(t *testing.T) {
	t.Parallel()
	_, members, sessions := pair(t, nil)
	owner, heir := members[0], members[1]
	heir.fed(policy("gold", 1, byAdjacencies, "candidates: [{preference: 100}, {preference: 50, include_all: 31}]")).belay(apply, 0, "changed")
	heir.eventually("policy list", "^gold .* degraded")
	must(t, owner.cmd.Process.Signal(syscall.SIGTERM))
	heir.eventually("lsp list", " yes .* installed")
	if time.Sleep(500 * time.Millisecond); sessions[1].Orders() != 1 {
		t.Errorf("it took %d orders", sessions[1].Orders())
	}
}

// audience returns what a BGP neighbour has been told last of its one SR policy.
func (m *member) audience() func() string {
	conn, err := tcp.Dialer{From: netip.MustParseAddr("127.0.0.2")}.Dial(m.Context(), m.BGP)
	must(m.T, err)
	m.Cleanup(func() { conn.Close() })
	family := bgp.NewOptionParameterCapability([]bgp.ParameterCapabilityInterface{bgp.NewCapMultiProtocol(bgp.RF_SR_POLICY_IPv4)})
	for _, message := range []*bgp.BGPMessage{bgp.NewBGPOpenMessage(lab.ASN, 0, "192.0.2.2", []bgp.OptionParameterInterface{family}), bgp.NewBGPKeepAliveMessage()} {
		data, _ := message.Serialize()
		_, err := conn.Write(data)
		must(m.T, err)
	}
	heard := new(record)
	go func() {
		for data, err := lswire.Read(conn); err == nil; data, err = lswire.Read(conn) {
			if data.Type() != lswire.TypeUpdate {
				continue
			}
			switch preference := regexp.MustCompile(`400504(\w{8})`).FindStringSubmatch(fmt.Sprintf("%x", data.Body())); {
			case preference != nil:
				heard.add("preference " + strings.TrimLeft(preference[1], "0"))
			case len(data.Body()) > 12:
				heard.add("withdrawn")
			}
		}
	}()
	return heard.String
}

func TestOneMemberAdvertisesOverBGP(t *testing.T) {
	t.Parallel()
	e := startEtcd(t, nil)
	first := e.member("a")
	old := first.audience()
	first.fed(policy("gold", 1, "via: bgp")).belay(apply, 0)
	first.eventually("policy list", "advertised")
	second := e.member("b")
	heir := second.audience()
	second.eventually("policy show gold", "^state: advertised\nowner: a")
	if time.Sleep(time.Second); old() != "preference 65\n" || heir() != "" {
		t.Fatalf("got %q and %q", old(), heir())
	}
	mend := first.sever()
	second.eventually("policy show gold", "^state: advertised\nowner: b")
	if old() != "preference 65\n" {
		t.Errorf("the one that is cut off has said %q", old())
	}
	mend()
	if await(t.Context(), "", func() bool { return old() == "preference 65\nwithdrawn\n" && heir() == "preference 66\n" }) != nil {
		t.Errorf("got %q and %q", old(), heir())
	}
}

func TestALargeApplyToEtcdIsAllOrNothing(t *testing.T) {
	t.Parallel()
	e := startEtcd(t, nil)
	launch := func() process { return start(t, memberConfig(t, "a", e.address)) }
	killDuringApplies(t, *etcdKills, 500, launch)

	p := launch()
	p.record()
	large := edition(600, 1)
	for i := range large.Policies { // 3 MB, which is twice what etcd takes at once.
		large.Policies[i].ExcludeNodes = []string{strings.Repeat("n", 5000)}
	}
	_, err := post[api.Changes](t.Context(), &app{server: p.API.String()}, "/v1/policies", large)
	must(t, err)
	if other := launch(); len(other.record().String()+other.belay("policy list -o yaml", 0)) < 3_000_000 {
		t.Error("another member lacks some")
	}
	if shards, err := e.Get(t.Context(), "/belay/shards/", etcd.WithPrefix(), etcd.WithCountOnly()); err != nil || shards.Count > 256 {
		t.Errorf("got %v and %+v", err, shards)
	}
}

func TestMembersThatApplyAtOnceLoseNothingAndBreakNoRule(t *testing.T) {
	t.Parallel()
	e := startEtcd(t, nil)
	members := []*member{e.member("a"), e.member("b")}
	var writers sync.WaitGroup
	var taken [2]int
	for i, m := range members {
		writers.Go(func() {
			for color := 1; color <= 20; color++ {
				m.fed(policy(fmt.Sprint(m.name, color), 100*(i+1)+color)).belay(apply, 0)
				var out strings.Builder
				if run(t.Context(), append(strings.Fields(apply), m.more...), strings.NewReader(policy(fmt.Sprint("rival", m.name, color), color)), &out, &out) == 0 {
					taken[i]++
				}
			}
		})
	}
	if writers.Wait(); taken[0]+taken[1] != 20 {
		t.Errorf("20 colours were taken %v times", taken)
	}
	for _, m := range members {
		m.eventually("policy list", `\ANAME.*\n(?:.*\n){60}\z`)
	}
}

func TestEtcdWithCertificatesAndAPassword(t *testing.T) {
	t.Parallel()
	ca := certtest.Authority(t)
	e, own, stranger := startEtcd(t, ca), ca.Issue(t, "belay"), certtest.Authority(t).Issue(t, "belay")
	_, _ = e.UserAdd(t.Context(), "root", "hush")
	_, _ = e.RoleAdd(t.Context(), "root")
	_, _ = e.UserGrantRole(t.Context(), "root", "root")
	_, err := e.AuthEnable(t.Context())
	must(t, err)
	config := func(authority, id *certtest.Identity, password string) string {
		return memberConfig(t, "a", fmt.Sprintf("%s, username: root, password: %s, tls: {ca: %s, cert: %s, key: %s}", e.address, password, authority.Cert, id.Cert, id.Key))
	}
	var refusals sync.WaitGroup
	for _, file := range []string{config(ca, own, "hush2"), config(ca, stranger, "hush"), config(stranger, own, "hush"), memberConfig(t, "a", e.address)} {
		refusals.Go(func() {
			shell{T: t}.with(file).belay("serve --config", 2, "cannot read the policies from .*certificates and the password", "!hush")
		})
	}
	refusals.Wait()
	p := start(t, config(ca, own, "hush"))
	p.record().await("joined the cluster")
	p.fed(policy("gold", 1)).belay(apply, 0)
	shell{T: t}.with(memberConfig(t, "a", `"http://`+e.address+`", tls: {}`)).belay("config check", 2, `endpoints\[0\]: expected .* https://`)
}

// These keys are as format 1 has them. They are never written again.
func TestEtcdOfFormat1OpensWhole(t *testing.T) {
	t.Parallel()
	e := startEtcd(t, nil)
	put := func(key, value string) {
		_, err := e.Put(t.Context(), "/belay/"+key, value)
		must(t, err)
	}
	put("state/root", `{"format":1,"shards":{"24":"0-AAAAAAAA"}}`)
	s := shell{T: t}.with(memberConfig(t, "a", e.address))
	s.belay("serve --config", 2, "shards/0-AAAAAAAA/24 in etcd is missing or damaged")
	put("shards/0-AAAAAAAA/24", `{"gold":{"policy":{"name":"gold","headend":"r0","endpoint":"r5","color":1},"former":["r1"]}}`)
	m := e.member("a")
	m.belay("policy list", 0, "^gold +r0 +r5 +1 ")
	m.belay("policy delete gold", 0)
	e.member("b").belay("policy list", 0, "!gold")
	put("state/root", `{"format":2}`)
	s.belay("serve --config", 2, "of format 2, and this belay knows only 1")
	m.log.await("cut off from the cluster")
}
