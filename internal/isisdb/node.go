package isisdb

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/belay-pce/belay/internal/lswire"
)

// This file has the actions for what an LSP says of its router.

func lspHeader(r *reader, f fields) {
	if f["sequence"] != "" {
		r.lsp.sequence = r.number(f["sequence"], 32)
	}
	// In place of a lifetime of 0, routers show in brackets how long they will keep the purge.
	r.lsp.purged = f["lifetime"] == "0" || strings.HasPrefix(f["lifetime"], "(")
}

func saysOverload(text string) bool {
	return text == "1" || strings.HasSuffix(text, "/1") || strings.Contains(text, "Overload") || slices.Contains(strings.Fields(text), "OV")
}

func overload(r *reader, f fields) { r.lsp.node.Overload = saysOverload(f["overload"]) }

// topologyOverload passes over topology 0, for which only the LSP's header counts (RFC 5120 §7.1).
func topologyOverload(r *reader, f fields) {
	topology := r.topologyID(f["topology"])
	if topology != 0 && saysOverload(f["overload"]) {
		r.lsp.overloadedIn = append(r.lsp.overloadedIn, topology)
	}
}

func ownSystemID(r *reader, f fields) { r.router().id = parseSystemID(f["id"]) }

func name(r *reader, f fields) { r.lsp.node.Name = f["name"] }

func routerID(r *reader, f fields) {
	id := r.address(f["address"])
	if id.IsValid() && !id.IsUnspecified() {
		r.lsp.node.RouterIDs = append(r.lsp.node.RouterIDs, id)
	}
}

// capability skips one that was leaked from another level, which is another router's (RFC 7981 §2).
func capability(r *reader, f fields) {
	id := r.address(f["address"])
	set := parseFlags(f["flags"])
	// One that was leaked upwards has no mark but its scope and its router ID.
	if set.has('D') || set.has('S') && r.lsp.hasOtherID(id) {
		r.open(inLeaked)
		return
	}
	if !id.IsUnspecified() && !r.lsp.capabilityID.IsValid() {
		r.lsp.capabilityID = id
	}
}

// hasOtherID reports whether the LSP has given its router an IPv4 ID so far, and not this one.
func (l *lsp) hasOtherID(id netip.Addr) bool {
	own := append([]netip.Addr{l.capabilityID}, l.node.RouterIDs...)
	return slices.ContainsFunc(own, netip.Addr.Is4) && !slices.Contains(own, id)
}

func srFlags(r *reader, f fields) { r.lsp.srFlags = parseFlags(f["flags"]) }

func srgb(r *reader, f fields) {
	const maxRanges = 31 // in a sub-TLV
	if len(r.lsp.node.SRGB) == maxRanges {
		r.fail("expected at most %d ranges in an SRGB", maxRanges)
	}
	block := lswire.Range{First: r.number(f["first"], 20), Size: r.number(f["size"], 24)}
	if !slices.Contains(r.lsp.node.SRGB, block) {
		r.lsp.node.SRGB = append(r.lsp.node.SRGB, block)
	}
}

var algorithmNames = strings.NewReplacer("strict metric based SPF", "1", "metric based SPF", "0", "strict SPF", "1", "S-SPF", "1", "Strict SPF", "1", "SPF", "0")

func algorithms(r *reader, f fields) {
	for word := range strings.FieldsFuncSeq(algorithmNames.Replace(f["algorithms"]), isSeparator) {
		r.lsp.node.Algorithms = append(r.lsp.node.Algorithms, r.byte(word))
	}
}

// algorithmList reads the lines beneath it, each of which starts with an algorithm.
func algorithmList(r *reader, _ fields) {
	r.openList(func(line string) bool {
		number, _, _ := strings.Cut(line, ":")
		if strings.Trim(number, "0123456789") != "" {
			return false
		}
		algorithms(r, fields{"algorithms": number})
		return true
	})
}

func (r *reader) openList(item func(line string) bool) {
	r.list = item
	r.open(inList)
}

// depths returns the MSDs that a line is about: those of the open link, or else the router's.
func (r *reader) depths() (mpls **uint8, srv6 *lswire.SRv6MSD) {
	if r.isIn(inLink) {
		return &r.link.attribute.MSD, &r.link.attribute.SRv6MSD
	}
	return &r.lsp.node.MSD, &r.lsp.node.SRv6MSD
}

// msd reads a depth of the type that IANA numbers so.
func msd(r *reader, f fields) {
	mpls, srv6 := r.depths()
	depth := new(r.byte(f["depth"]))
	switch f["type"] {
	case "1":
		*mpls = depth
	case "41":
		srv6.SegmentsLeft = depth
	case "44":
		srv6.Encaps = depth
	}
}

func (r *reader) definition() *lswire.Definition {
	return &r.lsp.node.Definitions[len(r.lsp.node.Definitions)-1]
}

func definition(r *reader, _ fields) {
	r.lsp.node.Definitions = append(r.lsp.node.Definitions, lswire.Definition{})
	r.open(inDefinition)
}

var metricTypes = map[string]string{"igp": "0", "delay": "1", "te-metric": "2"}

// defines fills in whichever parts of a Flexible Algorithm Definition the line has.
func defines(r *reader, f fields) {
	d := r.definition()
	if number, ok := metricTypes[f["metric"]]; ok {
		f["metric"] = number
	}
	if strings.Trim(f["metric"], "0123456789") != "" {
		d.Unknown = true
		delete(f, "metric")
	}
	fill := func(field string, target *uint8) {
		if text, ok := f[field]; ok {
			*target = r.byte(text)
		}
	}
	fill("algorithm", &d.Algorithm)
	fill("metric", &d.Metric)
	fill("calculation", &d.Calculation)
	fill("priority", &d.Priority)
}

func unsupported(r *reader, _ fields) { r.definition().Unknown = true }

// groups picks the list of admin groups that a line fills.
type groups func(*reader) *[]uint32

func excludeAny(r *reader) *[]uint32 { return &r.definition().ExcludeAny }
func includeAny(r *reader) *[]uint32 { return &r.definition().IncludeAny }
func includeAll(r *reader) *[]uint32 { return &r.definition().IncludeAll }
func linkGroups(r *reader) *[]uint32 { return &r.te().ExtendedGroups }

// positions reads a list of bit positions.
func (g groups) positions(r *reader, f fields) { *g(r) = r.groupMasks(f["groups"]) }

// lowFirst reads masks in the line and beneath it, of which the first has groups 0 to 31.
func (g groups) lowFirst(r *reader, f fields) {
	g.masks(r, f, func(known, more []uint32) []uint32 { return append(known, more...) })
}

// highFirst is lowFirst for masks of which the last has groups 0 to 31.
func (g groups) highFirst(r *reader, f fields) {
	g.masks(r, f, func(known, more []uint32) []uint32 {
		slices.Reverse(more)
		return append(more, known...)
	})
}

func (g groups) masks(r *reader, f fields, join func(known, more []uint32) []uint32) {
	const maxMasks = 63 // in a sub-TLV
	target := g(r)
	add := func(text string) bool {
		more, ok := parseMasks(text)
		*target = join(*target, more)
		if len(*target) > maxMasks {
			r.fail("expected at most %d masks of admin groups", maxMasks)
		}
		return ok
	}
	if !add(f["masks"]) && f["masks"] != "not-set" {
		r.fail("expected admin groups as masks in hex, found %q", f["masks"])
	}
	r.openList(add)
}
