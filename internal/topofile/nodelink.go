package topofile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"strings"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/ted"
)

// nodeLink is the JSON that NetworkX writes, and TopoHub and the Topology Zoo have.
type nodeLink struct {
	Directed bool
	Nodes    []struct {
		ID, Name, Label     word
		Pos                 []*float64
		Longitude, Latitude *float64
	}
	Edges, Links []edge
}

type edge struct {
	Source, Target word
	Dist           *float64 // in kilometres
	Weight, Metric *float64
}

// word is a string, a number, or a list of them, as a grid has for its IDs.
type word string

func (w *word) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, (*string)(w)) == nil {
		return nil
	}
	var compact bytes.Buffer
	err := json.Compact(&compact, data)
	*w = word(compact.String())
	return err
}

var (
	nodeLinkKey = regexp.MustCompile(`"(edges|source|multigraph)"\s*:`) // belay's own format has none of them
	textOrNaN   = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)
)

const (
	microsecondsPerKm = 5
	firstNodeLabel    = 100_000
	firstAdjLabel     = 24_000
)

// withoutNaN puts null for the numbers that Python writes and JSON lacks.
func withoutNaN(text string) string {
	if !strings.Contains(text, "NaN") && !strings.Contains(text, "Infinity") {
		return text
	}
	return textOrNaN.ReplaceAllStringFunc(text, func(found string) string {
		if found[0] == '"' {
			return found
		}
		return "null"
	})
}

func parseNodeLink(data []byte) (*ted.Snapshot, []error, error) {
	text, err := strict.Text(data)
	if err != nil || !strings.HasPrefix(strings.TrimSpace(text), "{") || !nodeLinkKey.MatchString(text) {
		return nil, nil, errOtherFormat
	}
	var g nodeLink
	text = withoutNaN(text)
	if err := json.Unmarshal([]byte(text), &g); err != nil {
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return nil, nil, fmt.Errorf("line %d: %s cannot be a JSON %s", 1+strings.Count(text[:wrong.Offset], "\n"), wrong.Field, wrong.Value)
		}
		if wrong, ok := errors.AsType[*json.SyntaxError](err); ok {
			err = fmt.Errorf("line %d: %w", 1+strings.Count(text[:wrong.Offset], "\n"), err)
		}
		return nil, nil, err
	}
	// The keys may belong to something nested, or to one of NetworkX's other formats.
	if len(g.Nodes) == 0 || g.Edges == nil && g.Links == nil {
		return nil, nil, errOtherFormat
	}
	m := maker{index: map[word]int{}, labels: map[string]uint32{}}
	if err := strict.First(m.addNodes(&g), m.addLinks(&g)); err != nil {
		return nil, nil, err
	}
	s, err := ted.New(m.Topology)
	return s, []error{m.confession()}, err
}

// maker turns a bare graph into a segment-routing network.
type maker struct {
	ted.Topology
	index              map[word]int
	labels             map[string]uint32
	weighted, measured int // edges
}

func (m *maker) addNodes(g *nodeLink) error {
	uses := map[word]int{}
	for _, n := range g.Nodes {
		uses[cmp.Or(n.Name, n.Label, n.ID)]++
	}
	srgb := ted.SRGB{{First: 16000, Last: 23999}}
	if len(g.Nodes) >= 8000 {
		srgb = ted.SRGB{{First: firstNodeLabel, Last: ted.MaxLabel}}
	}
	for i, n := range g.Nodes {
		if _, twice := m.index[n.ID]; twice || n.ID == "" {
			return strict.AtItem("nodes", i, strict.Errorf("id", "expected one that no other node has, found %q", n.ID))
		}
		name, id := cmp.Or(n.Name, n.Label, n.ID), netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, 10<<24+uint32(i)+1)))
		if m.index[n.ID] = i; uses[name] > 1 {
			name += "@" + n.ID
		}
		node := ted.Node{Name: string(name), RouterIDs: []netip.Addr{id}, SRGB: srgb,
			Prefixes: []ted.Prefix{{Prefix: netip.PrefixFrom(id, 32), Node: true, SIDs: []ted.PrefixSID{{Index: uint32(i) + 1}}}}}
		if len(n.Pos) >= 2 && n.Pos[0] != nil && n.Pos[1] != nil {
			node.Position = &ted.Position{X: *n.Pos[0], Y: *n.Pos[1]}
		} else if n.Longitude != nil && n.Latitude != nil {
			node.Position = &ted.Position{X: *n.Longitude, Y: *n.Latitude}
		}
		m.Nodes = append(m.Nodes, node)
	}
	return nil
}

func (m *maker) addLinks(g *nodeLink) error {
	key, edges := "edges", g.Edges
	if edges == nil {
		key, edges = "links", g.Links
	}
	for i, e := range edges {
		from, knownFrom := m.index[e.Source]
		to, knownTo := m.index[e.Target]
		if !knownFrom || !knownTo {
			return strict.AtItem(key, i, fmt.Errorf("expected the IDs of two nodes, found %q and %q", e.Source, e.Target))
		}
		if from == to {
			continue
		}
		l := ted.Link{From: m.Nodes[from].Name, To: m.Nodes[to].Name, IGP: 10, Interfaces: ted.Interfaces{LocalID: uint32(i + 1)}}
		if e.Dist != nil {
			l.IGP, l.Delay, m.measured = whole(*e.Dist), new(whole(*e.Dist*microsecondsPerKm)), m.measured+1
		}
		if weight := cmp.Or(e.Metric, e.Weight); weight != nil {
			l.IGP, m.weighted = whole(*weight), m.weighted+1
		}
		if !g.Directed {
			l.RemoteID = l.LocalID
			back := l
			back.From, back.To = l.To, l.From
			m.add(back)
		}
		m.add(l)
	}
	return nil
}

func whole(value float64) uint32 { return uint32(min(max(math.Round(value), 1), 1<<24-2)) }

func (m *maker) add(l ted.Link) {
	label := firstAdjLabel + m.labels[l.From]
	m.labels[l.From] += 2
	l.AdjSIDs = []ted.AdjSID{{Label: label}, {Label: label + 1, Backup: true}}
	m.Links = append(m.Links, l)
}

func (m *maker) confession() error {
	metrics := "IGP metrics (10)"
	switch {
	case m.weighted > 0:
		metrics = "IGP metrics where an edge has no weight"
	case m.measured > 0:
		metrics = "IGP metrics (the length in km)"
	}
	if m.measured > 0 {
		metrics += fmt.Sprintf(", delays (%d µs per km)", microsecondsPerKm)
	}
	return fmt.Errorf("it is only a graph, so belay has made up the %s, router IDs, node SIDs, and a protected and an unprotected Adj-SID on every link", metrics)
}
