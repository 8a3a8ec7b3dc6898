package topofile

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/belay-pce/belay/internal/terminal"
)

var errUnknown = errors.New("it is in no format that belay knows")

const formats = "belay reads its own YAML or JSON, with nodes and links; " +
	"the IS-IS database of FRR (`show isis database detail`), IOS XR (`verbose`), Junos (`extensive`), " +
	"EOS (`traffic-engineering`) or SR OS (`show router isis database detail`); " +
	"FRR's `mpls-te database json`, for IS-IS or OSPF; " +
	"BGP-LS in pcap, pcapng, MRT, BMP, hex or a hex dump; " +
	"and node-link JSON, as NetworkX writes it"

func unknownFormat(why error) error { return fmt.Errorf("%w. %s", why, formats) }

var (
	ownKey = regexp.MustCompile(`^(?i)["']?(?:nodes?|links?|cables?)["']?\s*:`)
	// ownKeyInFlow is for YAML in braces, and for JSON with a mistake in it.
	ownKeyInFlow = regexp.MustCompile(`(?i)[{,]\s*["']?(?:nodes|links|cables)["']?\s*:`)
)

// isMeantAsOwnFormat reports whether a file has one of belay's keys at its top level, so that
// its author is better served by the line of the mistake than by a list of formats.
func isMeantAsOwnFormat(data []byte) bool {
	text := terminal.Decode(data)
	var object map[string]json.RawMessage
	if json.Unmarshal(text, &object) == nil {
		return isOwnObject(object)
	}
	top := terminal.UnknownIndent
	for line := range terminal.Lines(text) {
		isContent := line.Text != "" && line.Text != "---" && !strings.HasPrefix(line.Text, "#")
		if !isContent {
			continue
		}
		if top == terminal.UnknownIndent {
			if strings.HasPrefix(line.Text, "{") {
				return ownKeyInFlow.Match(text)
			}
			top = line.Indent
		}
		if line.Indent <= top && ownKey.MatchString(line.Text) {
			return true
		}
	}
	isEmpty := top == terminal.UnknownIndent
	return isEmpty
}

func isOwnObject(object map[string]json.RawMessage) bool {
	if object["multigraph"] != nil || object["edges"] != nil {
		return false
	}
	for key := range object {
		if ownKey.MatchString(key + ":") {
			return true
		}
	}
	return false
}
