package frrted

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/netip"

	"github.com/belay-pce/belay/internal/lswire"
)

// decode goes entry by entry, so that output which was cut short keeps those that are whole.
func (d *database) decode(decoder *json.Decoder) error {
	const tokensBeforeKeys = 3 // {"ted": {
	for range tokensBeforeKeys {
		if _, err := decoder.Token(); err != nil {
			return err
		}
	}
	for {
		key, err := decoder.Token()
		if err != nil || key == json.Delim('}') {
			return err
		}
		switch key {
		case "vertices":
			err = decodeList(decoder, &d.vertices)
		case "edges":
			err = decodeList(decoder, &d.edges)
		case "subnets":
			err = decodeList(decoder, &d.subnets)
		case "verticesCount", "edgesCount", "subnetsCount":
			var count int32
			err = decoder.Decode(&count)
			d.counted += int(count)
		default:
			err = decoder.Decode(new(json.RawMessage))
		}
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			err = fmt.Errorf("%s cannot be a JSON %s", cmp.Or(wrong.Field, "it"), wrong.Value)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
	}
}

func decodeList[T interface{ validate() error }](decoder *json.Decoder, list *[]T) error {
	start, err := decoder.Token()
	if err != nil {
		return err
	}
	if start != json.Delim('[') {
		return errors.New("expected a list")
	}
	for decoder.More() {
		var item T
		if err := decoder.Decode(&item); err != nil {
			return err
		}
		if err := item.validate(); err != nil {
			return err
		}
		if len(*list) == maxEntries {
			return fmt.Errorf("there are more than %d", maxEntries)
		}
		*list = append(*list, item)
	}
	_, err = decoder.Token()
	return err
}

// protocols has 0 for what is not an IGP's.
var protocols = map[string]lswire.Protocol{
	"ISIS_L1": lswire.ISISLevel1, "ISIS_L2": lswire.ISISLevel2, "OSPFv2": lswire.OSPFv2,
	"Unknown": 0, "Direct": 0, "Static": 0,
}

func (e entry) protocol() lswire.Protocol { return protocols[e.Origin] }

// counts reports whether an IGP advertises the entry now.
func (e entry) counts() bool {
	return e.protocol() != 0 && e.Status != "Delete" && e.Status != "Orphan"
}

func (e entry) validate() error {
	if _, known := protocols[e.Origin]; !known {
		return fmt.Errorf("origin: expected ISIS_L1, ISIS_L2 or OSPFv2, found %.20q", e.Origin)
	}
	return nil
}

func (v vertex) validate() error {
	if len(v.Name) > maxValues || v.SR != nil && len(v.SR.Algorithms) > maxValues {
		return fmt.Errorf("expected at most %d bytes in a name, and as many algorithms", maxValues)
	}
	if v.SR != nil && (v.SR.First > maxLabel || v.SR.Size > maxLabel) {
		return fmt.Errorf("expected an SRGB of labels up to %d", maxLabel)
	}
	return v.entry.validate()
}

const maxLabel = 1<<20 - 1

func (e edge) validate() error {
	const maxMetric = 1<<24 - 1
	a := e.Attributes
	if max(len(e.SIDs), len(a.SRLGs), len(a.ExtendedGroups.Words)) > maxValues {
		return fmt.Errorf("expected at most %d SIDs, SRLGs or words of admin groups", maxValues)
	}
	if a.Local.Is6() || a.Remote.Is6() || a.Local6.Is4() || a.Remote6.Is4() {
		return errors.New("an address is of the wrong family")
	}
	if e.Metric > maxMetric || e.protocol().IsOSPF() && e.Metric > math.MaxUint16 {
		return fmt.Errorf("metric: %d is more than the IGP allows", e.Metric)
	}
	for _, sid := range e.SIDs {
		if sid.Value != nil && *sid.Value > maxLabel {
			return fmt.Errorf("adj-sid: expected a label up to %d, found %d", maxLabel, *sid.Value)
		}
	}
	return e.entry.validate()
}

func (s subnet) validate() error {
	if s.Prefix == (netip.Prefix{}) {
		return errors.New("subnet-id is missing")
	}
	return s.entry.validate()
}
