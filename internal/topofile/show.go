package topofile

import (
	"encoding/hex"
	"errors"
	"fmt"

	"github.com/belay-pce/belay/bgpls"
	"github.com/belay-pce/belay/internal/frrted"
	"github.com/belay-pce/belay/internal/isisdb"
	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

func parseTEDatabase(data []byte) (*ted.Snapshot, []error, error) {
	updates, warnings, err := frrted.Parse(data)
	if errors.Is(err, frrted.ErrNotDatabase) {
		return nil, nil, errOtherFormat
	}
	if err != nil {
		return nil, nil, err
	}
	_, _, errText := parseISIS(data)
	if errText == nil {
		warnings = append(warnings, errors.New("it also has an IS-IS database in text, which is not read: save that in a file of its own"))
	}
	s, faults, err := replay(updates)
	return s, append(warnings, faults...), err
}

func parseISIS(data []byte) (*ted.Snapshot, []error, error) {
	var database isisdb.Database
	if err := addISIS(&database, "", data); err != nil {
		return nil, nil, err
	}
	return isisTopology(&database)
}

// mergeISIS returns errOtherFormat if none of the files is an IS-IS database.
func mergeISIS(files []File) (*ted.Snapshot, []error, error) {
	var database isisdb.Database
	var others []string
	for _, file := range files {
		data, err := unpack(file.Data)
		if err == nil {
			err = addISIS(&database, file.Name, data)
		}
		if errors.Is(err, errOtherFormat) {
			others = append(others, file.Name)
		} else if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", file.Name, err)
		}
	}
	switch len(others) {
	case 0:
		return isisTopology(&database)
	case len(files):
		return nil, nil, errOtherFormat
	}
	return nil, nil, fmt.Errorf("%s: it is not an IS-IS database in text, so it cannot be joined with the files that are", others[0])
}

func addISIS(database *isisdb.Database, name string, data []byte) error {
	err := database.Add(name, data)
	switch {
	case errors.Is(err, isisdb.ErrNotDatabase):
		return errOtherFormat
	case errors.Is(err, isisdb.ErrNoDetail), errors.Is(err, isisdb.ErrOtherSystem):
		return unknownFormat(err)
	}
	return err
}

func isisTopology(database *isisdb.Database) (*ted.Snapshot, []error, error) {
	export, err := database.Export()
	if err != nil {
		return nil, nil, err
	}
	if len(export.Updates) == 0 {
		return nil, nil, unknownFormat(errors.New("it has no whole IS-IS LSP that is in force"))
	}
	s, faults, err := replay(export.Updates)
	if err != nil {
		return nil, nil, err
	}
	t := s.Topology()
	export.RemoveMadeUp(&t)
	s, err = ted.New(t)
	return s, append(export.Warnings, faults...), err
}

// replay reads UPDATEs as the recording of a BGP-LS session. So there is one set of rules for
// what an advertisement means, whether a router sent it or printed it.
func replay(updates []lswire.Update) (*ted.Snapshot, []error, error) {
	var recording []byte
	for _, u := range updates {
		recording = hex.AppendEncode(recording, u.Encode())
		recording = append(recording, '\n')
	}
	s, faults, err := bgpls.ParseCapture(recording)
	for i, fault := range faults {
		faults[i] = relocate(fault, updates)
	}
	return s, faults, relocate(err, updates)
}

// relocate names the router that a fault is about, in place of a line of the recording, which
// the user would look for in the file.
func relocate(fault error, updates []lswire.Update) error {
	cause := errors.Unwrap(fault)
	if cause == nil {
		return fault
	}
	var line int
	_, err := fmt.Sscanf(fault.Error(), "line %d:", &line)
	if err != nil || line < 1 || line > len(updates) {
		return fault
	}
	nlri := updates[line-1].Announced[0]
	part := "a prefix or SID of "
	switch nlri.Type {
	case lswire.NodeNLRI:
		part = ""
	case lswire.LinkNLRI:
		part = "a link of "
	}
	return fmt.Errorf("%s%s, as BGP-LS: %w", part, routerName(nlri.Node, updates), cause)
}

// routerName returns a router's hostname, or else its IGP ID in hex.
func routerName(router lswire.Descriptor, updates []lswire.Update) string {
	for _, u := range updates {
		if u.Announced[0].Type != lswire.NodeNLRI || u.Announced[0].Node != router {
			continue
		}
		node, err := lswire.DecodeNode(u.Attribute)
		if err == nil && node.Name != "" {
			return node.Name
		}
	}
	return hex.EncodeToString([]byte(router.IGPID))
}
