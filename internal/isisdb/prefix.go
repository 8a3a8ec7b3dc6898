package isisdb

import (
	"cmp"
	"net/netip"
	"strings"

	"github.com/belay-pce/belay/internal/lswire"
)

// This file has the actions for what an LSP says of prefixes and SRv6 locators.

// reachability starts a prefix. SR OS prints its parts on several lines, and the prefix itself last.
func reachability(r *reader, f fields) {
	r.startPrefix(f)
	r.open(inPrefix)
}

func locator(r *reader, f fields) {
	r.startPrefix(f)
	r.prefix.isLocator = true
	r.open(inLocator)
}

func (r *reader) startPrefix(f fields) {
	r.prefix = &prefix{topology: r.topology, narrow: f["narrow"] != ""}
	r.lsp.prefixes = append(r.lsp.prefixes, r.prefix)
	r.sid = nil
	prefixParts(r, f)
}

// prefixParts fills in whichever parts of a prefix or locator the line has.
func prefixParts(r *reader, f fields) {
	p := r.prefix
	p.topology = cmp.Or(r.topologyID(f["topology"]), p.topology)
	p.down = p.down || strings.Contains(strings.ToLower(f["state"]), "down") || parseFlags(f["flags"]).has('D')
	if f["metric"] != "" {
		p.metric = r.number(f["metric"], 32)
	}
	if f["algorithm"] != "" {
		p.algorithm = r.byte(f["algorithm"])
	}
	if f["prefix"] != "" {
		parsed, err := netip.ParsePrefix(f["prefix"])
		if err != nil {
			r.fail("expected a prefix, found %q", f["prefix"])
		}
		p.prefix = parsed.Masked()
	}
}

// prefixSID passes over one that is a label, which means something only to its own router.
func prefixSID(r *reader, f fields) {
	flags := parseFlags(f["flags"])
	if flags.has('V') || flags.has('L') {
		return
	}
	r.prefix.sids = append(r.prefix.sids, lswire.PrefixSID{Index: r.number(f["index"], 32), Algorithm: r.byte(f["algorithm"])})
	r.prefix.sidFlags = cmp.Or(r.prefix.sidFlags, &flags)
}

func prefixFlags(r *reader, f fields) { r.prefix.attributeFlags = new(parseFlags(f["flags"])) }

// end starts an End SID. EOS prints its address on the next line.
func end(r *reader, f fields) {
	sid := &endSID{SRv6SID: lswire.SRv6SID{Behavior: behavior(f["behavior"])}}
	r.prefix.endSIDs = append(r.prefix.endSIDs, sid)
	r.sid = &sid.SRv6SID
	if f["sid"] != "" {
		endAddress(r, f)
	}
}

func endAddress(r *reader, f fields) {
	if sids := r.prefix.endSIDs; len(sids) > 0 {
		sids[len(sids)-1].address = r.address6(f["sid"])
	}
}
