// Package frrted reads the traffic-engineering database that FRR prints in JSON, for IS-IS
// and OSPF, and turns it into BGP-LS UPDATEs. What those mean is left to package bgpls.
package frrted

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"regexp"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/internal/terminal"
)

// The limits, which docs/topology.md states.
const (
	maxSize    = 256 << 20
	maxEntries = 1_000_000 // in each list
	maxValues  = 1000      // in one entry's name, or its list of SIDs, SRLGs or admin groups
)

// ErrNotDatabase means that a file holds no such database.
var ErrNotDatabase = errors.New("not FRR's TE database")

var (
	opening = regexp.MustCompile(`(?m)^[ \t]*\{\s*"ted"\s*:\s*\{`)
	ownKey  = regexp.MustCompile(`"(?:verticesCount|vertex-id|edge-id)"\s*:`)
)

type database struct {
	vertices []vertex
	edges    []edge
	subnets  []subnet
	// counted is how many entries the router says that it has.
	counted int
}

// entry is what vertices, edges and subnets have in common.
type entry struct {
	Origin string
	Status string
}

type vertex struct {
	entry
	ID        uint64 `json:"vertex-id"` // the system ID or the OSPF router ID, as a number
	Name      string
	RouterID  netip.Addr `json:"router-id"`
	RouterID6 netip.Addr `json:"router-id-v6"`
	Type      string     `json:"vertex-type"`
	SR        *struct {
		First      uint32 `json:"srgb-lower"`
		Size       uint32 `json:"srgb-size"`
		Algorithms []map[string]string
		MSD        *uint8
	} `json:"segment-routing"`
}

type edge struct {
	entry
	From       uint64 `json:"local-vertex-id"`
	To         uint64 `json:"remote-vertex-id"`
	Metric     uint32
	Attributes attributes `json:"edge-attributes"`
	SIDs       []struct {
		Value *uint32 `json:"adj-sid"`
		Flags mask
	} `json:"segment-routing"`
}

type attributes struct {
	Local    netip.Addr `json:"local-address"`
	Remote   netip.Addr `json:"remote-address"`
	Local6   netip.Addr `json:"local-address-v6"`
	Remote6  netip.Addr `json:"remote-address-v6"`
	LocalID  uint32     `json:"local-identifier"`
	RemoteID uint32     `json:"remote-identifier"`
	RemoteAS uint32     `json:"remote-asn"`

	Metric         *uint32 `json:"te-metric"`
	Delay          *uint32
	MinDelay       *uint32                 `json:"min-delay"`
	AdminGroup     *uint32                 `json:"admin-group"`
	ExtendedGroups struct{ Words []mask }  `json:"extAdminGroup"`
	SRLGs          []struct{ SRLG uint32 } `json:"srlgs"`

	Bandwidth  *float32             `json:"max-link-bandwidth"`
	Reservable *float32             `json:"max-resv-link-bandwidth"`
	Unreserved []map[string]float32 `json:"unreserved-bandwidth"`
}

type subnet struct {
	entry
	Prefix netip.Prefix `json:"subnet-id"`
	Vertex uint64       `json:"vertex-id"`
	Metric uint32
	SID    *struct {
		Index     uint32 `json:"pref-sid"`
		Algorithm uint8  `json:"algo"`
		Flags     mask
	} `json:"segment-routing"`
}

// mask is a number that is written as a string in hex.
type mask uint32

func (m *mask) UnmarshalText(text []byte) error {
	_, err := fmt.Sscanf(string(text), "0x%x", (*uint32)(m))
	if err != nil {
		return fmt.Errorf("expected a mask such as 0x30, found %.20q", text)
	}
	return nil
}

// Parse reads the database from a file, which may be the log of a terminal session.
func Parse(data []byte) (updates []lswire.Update, warnings []error, err error) {
	log := terminal.Decode(data)
	if !bytes.Contains(log, []byte(`"ted"`)) || !ownKey.Match(log) {
		return nil, nil, ErrNotDatabase
	}
	if err := strict.Fits(int64(len(log)), maxSize); err != nil {
		return nil, nil, err
	}
	text := withoutPager(log)
	starts := opening.FindAllIndex(text, 2)
	if starts == nil {
		return nil, nil, ErrNotDatabase
	}
	place := func(offset int) string { return fmt.Sprint("line ", 1+bytes.Count(text[:offset], []byte("\n"))) }
	start := starts[0][0]
	var d database
	decoder := json.NewDecoder(bytes.NewReader(untilPrompt(text[start:])))
	err = d.decode(decoder)
	end := place(start + int(decoder.InputOffset()))
	found := len(d.vertices) + len(d.edges) + len(d.subnets)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		warnings = append(warnings, fmt.Errorf("%s: the output was cut short, after %d vertices, %d edges and %d subnets",
			end, len(d.vertices), len(d.edges), len(d.subnets)))
	case err != nil:
		return nil, nil, fmt.Errorf("%s: %w", end, err)
	case found < d.counted:
		warnings = append(warnings, fmt.Errorf("the router counts %d vertices, edges and subnets, and the output has %d: a part is missing", d.counted, found))
	}
	if len(starts) > 1 {
		warnings = append(warnings, fmt.Errorf("%s: a second database starts here, and only the first is read", place(starts[1][0])))
	}
	if len(d.vertices) == 0 {
		return nil, nil, errors.New("FRR's TE database has no router in it: `mpls-te on` fills it")
	}
	return d.export(), append(warnings, d.shortcomings()...), nil
}

// withoutPager leaves each line at its number.
func withoutPager(log []byte) []byte {
	if json.Valid(log) {
		return log // It may be on one line, longer than any that a terminal shows.
	}
	text := make([]byte, 0, len(log))
	for line := range terminal.Lines(log) {
		if line.Number > 1 {
			text = append(text, '\n')
		}
		text = append(text, line.Text...)
	}
	return text
}

// notJSON matches the start of a line that FRR's JSON cannot have, such as a prompt. A bare
// number is an item of a list.
var notJSON = regexp.MustCompile(`(?m)^(?:[^\s\d"{}\[\]]|\d+[^\s\d,\]])`)

func untilPrompt(text []byte) []byte {
	at := notJSON.FindIndex(text)
	if at != nil {
		text = text[:at[0]]
	}
	return bytes.TrimSpace(text)
}
