package isisdb

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/belay-pce/belay/internal/lswire"
)

// This file has the actions for what an LSP says of links.

func (r *reader) newLink(f fields) *link {
	name, pseudonode, ok := cutNumber(f["neighbor"], ".")
	if !ok {
		r.fail("expected a neighbour with its pseudonode number, such as r1.00, found %q", f["neighbor"])
	}
	topology := cmp.Or(r.topologyID(f["topology"]), r.topology)
	return &link{neighbor: name, pseudonode: pseudonode, topology: topology, narrow: f["narrow"] != ""}
}

// narrow marks an entry of the TLVs that wide metrics have replaced.
var narrow = with("narrow", "yes")

func neighbor(r *reader, f fields) {
	r.link = r.newLink(f)
	r.lsp.links = append(r.lsp.links, r.link)
	r.open(inLink)
	if f["metric"] != "" {
		igpMetric(r, f)
	}
}

func igpMetric(r *reader, f fields) { r.link.attribute.IGPMetric = new(r.number(f["metric"], 24)) }

// setAddress keeps the first address of each family.
func setAddress(a netip.Addr, four, six *netip.Addr) {
	if a.Is4() {
		*four = cmp.Or(*four, a)
	} else {
		*six = cmp.Or(*six, a)
	}
}

func localAddress(r *reader, f fields) {
	setAddress(r.address(f["address"]), &r.link.local, &r.link.local6)
}

func remoteAddress(r *reader, f fields) {
	setAddress(r.address(f["address"]), &r.link.remote, &r.link.remote6)
}

func localID(r *reader, f fields)  { r.link.attribute.LocalID = r.number(f["local"], 32) }
func remoteID(r *reader, f fields) { r.link.attribute.RemoteID = r.number(f["remote"], 32) }

// te returns the attributes that a line is about: those of the open application, or else the link's.
func (r *reader) te() *lswire.TE {
	if r.isIn(inApplication) {
		return &r.application.TE
	}
	return &r.link.attribute.TE
}

func teMetric(r *reader, f fields)   { r.te().Metric = new(r.number(f["metric"], 32)) }
func delay(r *reader, f fields)      { r.te().Delay = new(r.number(f["delay"], 24)) }
func minDelay(r *reader, f fields)   { r.te().MinDelay = new(r.number(f["delay"], 24)) }
func adminGroup(r *reader, f fields) { r.te().AdminGroup = new(r.number(f["mask"], 32)) }

// The bandwidths are the link's, also where they are advertised for an application (RFC 9294 §2).

func bandwidth(r *reader, f fields) {
	r.link.attribute.Bandwidth = cmp.Or(r.link.attribute.Bandwidth, &r.rates(f["rate"])[0])
}

func reservable(r *reader, f fields) {
	r.link.attribute.Reservable = cmp.Or(r.link.attribute.Reservable, &r.rates(f["rate"])[0])
}

const priorities = 8

// unreserved reads a line with the bandwidths of one priority or several.
func unreserved(r *reader, _ fields) {
	all := slices.Concat(r.link.attribute.Unreserved, r.rates(r.line.Text))
	r.link.attribute.Unreserved = all[:min(len(all), priorities)]
}

func applicationAttributes(r *reader, _ fields) {
	r.application = &application{ASLA: lswire.ASLA{Any: true}}
	r.link.applications = append(r.link.applications, r.application)
	r.open(inApplication)
}

var applicationBits = map[string]uint8{
	"RSVP-TE": lswire.AppRSVPTE, "R": lswire.AppRSVPTE,
	"SR-TE": lswire.AppSRPolicy, "SR-POLICY": lswire.AppSRPolicy, "S": lswire.AppSRPolicy,
	"LFA": lswire.AppLFA, "F": lswire.AppLFA,
	"FLEX-ALGO": lswire.AppFlexAlgo, "X": lswire.AppFlexAlgo,
}

// applications reads the standard applications, as names or as a mask.
func applications(r *reader, f fields) {
	for word := range strings.FieldsFuncSeq(strings.ToUpper(f["names"]), isSeparator) {
		switch {
		case word == "[L]":
			r.application.legacy = true
		case strings.HasPrefix(word, "0X"):
			r.application.Apps |= r.byte(word[:min(len(word), len("0x10"))])
		case strings.Trim(word, "RSFX") == "":
			for _, letter := range word {
				r.application.Apps |= applicationBits[string(letter)]
			}
		default:
			r.application.Apps |= applicationBits[word]
		}
	}
	r.application.Any = r.application.Any && r.application.Apps == 0
}

// userApplications notes that the attributes are not for all applications.
func userApplications(r *reader, f fields) {
	r.application.Any = r.application.Any && strings.Trim(f["names"], "0x") == ""
}

func legacy(r *reader, f fields) {
	r.application.legacy = f["legacy"] == "1" || f["legacy"] == "Legacy"
}

// adjSID reads an Adj-SID, or with a neighbour a LAN Adj-SID.
func adjSID(r *reader, f fields) {
	flags := parseFlags(f["flags"])
	if flags.has('V') != flags.has('L') {
		return // Routers ignore it (RFC 8667 §2.1.1.1).
	}
	sid := lswire.AdjSID{
		Value:    r.number(f["sid"], 20),
		IsIndex:  !flags.has('V'),
		Backup:   flags.has('B'),
		Set:      flags.has('S'),
		IPv6:     flags.has('F'),
		Neighbor: f["neighbor"],
	}
	sids := r.link.attribute.AdjSIDs
	isRepeated := len(sids) > 0 && sids[len(sids)-1] == sid // Junos prints each twice.
	if !isRepeated {
		r.link.attribute.AdjSIDs = append(r.link.attribute.AdjSIDs, sid)
	}
}

// resumeLink goes on with the last link, after a line that was not indented enough for it.
func resumeLink(r *reader, _ fields) {
	if r.link != nil {
		r.open(inLink)
	}
}

// lanNeighbor reads the second line of a LAN Adj-SID.
func lanNeighbor(r *reader, f fields) {
	if r.link == nil {
		return
	}
	sids := r.link.attribute.AdjSIDs
	if len(sids) > 0 && sids[len(sids)-1].Neighbor == "" {
		sids[len(sids)-1].Neighbor = f["neighbor"]
	}
}

func endX(r *reader, f fields) {
	flags := parseFlags(f["flags"])
	x := lswire.EndX{SID: r.address6(f["sid"]), Backup: flags.has('B'), Set: flags.has('S'), Neighbor: f["neighbor"]}
	x.Behavior = behavior(f["behavior"])
	x.Algorithm = r.byte(algorithmNames.Replace(f["algorithm"]))
	r.link.attribute.EndX = append(r.link.attribute.EndX, x)
	all := r.link.attribute.EndX
	r.sid = &all[len(all)-1].SRv6SID
}

// structure fills in whichever lengths of the last SRv6 SID the line has.
func structure(r *reader, f fields) {
	for i, field := range []string{"block", "node", "function", "argument"} {
		if r.sid != nil && f[field] != "" {
			r.sid.Structure[i] = r.byte(f[field])
		}
	}
}

// riskGroup starts an SRLG TLV, which stands apart from the link that it is about.
func riskGroup(r *reader, f fields) {
	r.link = r.newLink(f)
	r.lsp.riskGroups = append(r.lsp.riskGroups, r.link)
	r.open(inRiskGroup)
}

// srlgs reads numbers, each of which may follow its position, as in "[0]: 100".
func srlgs(r *reader, f fields) {
	words := slices.DeleteFunc(strings.FieldsFunc(f["srlgs"], isSeparator), func(word string) bool { return strings.HasSuffix(word, ":") })
	for _, word := range words {
		r.te().SRLGs = append(r.te().SRLGs, r.number(word, 32))
	}
}
