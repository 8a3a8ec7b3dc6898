package isisdb

import (
	"encoding/hex"
	"math"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/belay-pce/belay/internal/lswire"
)

// systemID is six bytes, or empty if it is not known.
type systemID string

func parseSystemID(text string) systemID {
	if len(text) != len("0000.0000.0000") || text[4] != '.' || text[9] != '.' {
		return ""
	}
	id, err := hex.DecodeString(text[:4] + text[5:9] + text[10:])
	if err != nil {
		return ""
	}
	return systemID(id)
}

func (id systemID) String() string {
	var groups []string
	for group := range slices.Chunk([]byte(id), 2) {
		groups = append(groups, hex.EncodeToString(group))
	}
	return strings.Join(groups, ".")
}

// cutNumber takes a separator and two hex digits off the end of a text.
func cutNumber(text, separator string) (before string, number uint8, ok bool) {
	at := len(text) - len(".00")
	if at < 1 || !strings.HasPrefix(text[at:], separator) {
		return text, 0, false
	}
	n, err := strconv.ParseUint(text[at+1:], 16, 8)
	return text[:at], uint8(n), err == nil
}

// splitLSPID works from the right, because a hostname can have dots and dashes.
func splitLSPID(text string) (name string, pseudonode, fragment uint8) {
	text, fragment, _ = cutNumber(text, "-")
	name, pseudonode, _ = cutNumber(text, ".")
	return name, pseudonode, fragment
}

func parseLevel(text string) lswire.Protocol {
	switch text {
	case "1":
		return lswire.ISISLevel1
	case "2":
		return lswire.ISISLevel2
	}
	return 0
}

// number reads a decimal number, or one in hex after 0x, of up to that many bits.
func (r *reader) number(text string, bits int) uint32 {
	base := 10
	digits, isHex := strings.CutPrefix(strings.ToLower(text), "0x")
	if isHex {
		base = 16
	}
	n, err := strconv.ParseUint(digits, base, bits)
	if err != nil {
		r.fail("expected a number up to %d, found %q", uint64(1)<<bits-1, text)
		return 0
	}
	return uint32(n)
}

func (r *reader) byte(text string) uint8 { return uint8(r.number(text, 8)) }

func (r *reader) address(text string) netip.Addr {
	a, err := netip.ParseAddr(text)
	if err != nil || a.Zone() != "" {
		r.fail("expected an IP address, found %q", text)
		return netip.Addr{}
	}
	return a
}

func (r *reader) address6(text string) netip.Addr {
	a := r.address(text)
	if !a.Is6() {
		r.fail("expected an IPv6 address, found %q", text)
		return netip.IPv6Unspecified()
	}
	return a
}

var ratePattern = regexp.MustCompile(`(?i)(?:^|[: ]) ?([\d.]+(?:e[+-]?\d+)?) *(?:([kmgt]?)(?:bps|bits/sec)|\((bytes)/sec\))`)

// rates returns all the bandwidths in a text, in bytes per second.
func (r *reader) rates(text string) []float32 {
	var rates []float32
	for _, found := range ratePattern.FindAllStringSubmatch(text, -1) {
		rate, err := strconv.ParseFloat(found[1], 64)
		if err != nil {
			r.fail("expected a bandwidth, found %q", found[0])
		}
		if unit := strings.ToLower(found[2]); unit != "" {
			rate *= math.Pow(1000, float64(1+strings.Index("kmgt", unit)))
		}
		if found[3] == "" {
			rate /= 8
		}
		rates = append(rates, float32(rate))
	}
	if rates == nil {
		r.fail("expected a bandwidth with its unit, found %q", text)
		return []float32{0}
	}
	return rates
}

// flags holds the letters of the flags that are set, as the RFCs name them.
type flags string

var (
	flagAndValue = regexp.MustCompile(`([A-Z]): ?([01])`)
	flagWords    = strings.NewReplacer(
		"READVERTISED", "R", "NODE", "N", "NO-PHP", "P", "PHP", "", "EXPLICIT-NULL", "E", "VALUE", "V", "LOCAL", "L", // FRR
		"MPLS-IPv6", "V", "IPv6", "V", "MPLS-IPv4", "I", "IPv4", "I", "v6", "F", // SR OS
	)
)

// parseFlags reads "F:0 B:1 V:1", "[L V B]", "-BVL--", "v4BVL" and "NODE PHP".
func parseFlags(text string) flags {
	if !strings.Contains(text, ":") {
		return flags(flagWords.Replace(text))
	}
	var set flags
	for _, found := range flagAndValue.FindAllStringSubmatch(text, -1) {
		if found[2] == "1" {
			set += flags(found[1])
		}
	}
	return set
}

func (f flags) has(letter rune) bool { return strings.ContainsRune(string(f), letter) }

// topologies are the names of the topologies of RFC 5120 §7.5, in lower case and without punctuation.
var topologies = map[string]uint16{
	"": 0, "standard": 0, "ipv4": 0, "ipv4unicast": 0, "standardipv4unicast": 0, "ipv4mgmt": 1, "ipv6": 2, "ipv6unicast": 2,
	"ipv4multicast": 3, "ipv6multicast": 4, "ipv6mgmt": 5, "ipv6dstsrc": 3996,
}

var punctuation = strings.NewReplacer(" ", "", "-", "", "(", "", ")", "")

func (r *reader) topologyID(name string) uint16 {
	if id, ok := topologies[punctuation.Replace(strings.ToLower(name))]; ok {
		return id
	}
	id, err := strconv.ParseUint(name, 10, 12)
	if err != nil {
		r.fail("expected the name or number of a topology, found %q", name)
	}
	return uint16(id)
}

var maskPattern = regexp.MustCompile(`^(?:0x[[:xdigit:]]{1,8}|[[:xdigit:]]{8})$`)

// parseMasks reads words of 32 bits in hex, if the text has nothing else.
func parseMasks(text string) (masks []uint32, ok bool) {
	for word := range strings.FieldsSeq(text) {
		if !maskPattern.MatchString(word) {
			return nil, false
		}
		mask, _ := strconv.ParseUint(strings.TrimPrefix(word, "0x"), 16, 32)
		masks = append(masks, uint32(mask))
	}
	return masks, true
}

// groupPattern is a bit position or a range of them, alone or after its name: 1, 3-5 or RED(7).
var groupPattern = regexp.MustCompile(`^(?:.*\()?(\d+)(?:-(\d+))?\)?$`)

// groupMasks reads a list of admin groups, and returns them as masks.
func (r *reader) groupMasks(text string) []uint32 {
	if strings.HasPrefix(text, "0x") {
		return []uint32{r.number(text, 32)}
	}
	const groupBits = 11 // A sub-TLV has room for fewer than 2,048 groups.
	masks := []uint32{0}
	for item := range strings.FieldsFuncSeq(text, isSeparator) {
		found := groupPattern.FindStringSubmatch(item)
		if found == nil {
			r.fail("expected the numbers of admin groups, found %q", item)
			break
		}
		first := r.number(found[1], groupBits)
		last := first
		if found[2] != "" {
			last = r.number(found[2], groupBits)
		}
		for group := first; group <= last; group++ {
			for int(group/32) >= len(masks) {
				masks = append(masks, 0)
			}
			masks[group/32] |= 1 << (group % 32)
		}
	}
	return masks
}

func isSeparator(r rune) bool { return r == ',' || r == ' ' }

// behavior returns IANA's number for a flavour of End or End.X, such as "uA (PSP/USD)", and else 0.
func behavior(name string) uint16 {
	words := strings.FieldsFunc(strings.ToUpper(name), func(r rune) bool { return strings.ContainsRune(" ,/()-", r) })
	var isEnd, isEndX, compressed, usd bool
	var flavor uint16
	for _, word := range words {
		switch word {
		case "END", "UN":
			isEnd = true
		case "END.X", "UA":
			isEndX = true
		case "PSP":
			flavor |= 1
		case "USP":
			flavor |= 2
		case "USD":
			usd = true
		case "NEXT", "NXT", "CSID", "WITH":
		default:
			return 0
		}
		compressed = compressed || slices.Contains([]string{"UN", "UA", "NEXT", "NXT"}, word)
	}
	// The registry has each kind in a run of four: plain, PSP, USP, and both.
	var end, endX uint16
	switch {
	case compressed && usd:
		end, endX = 47, 56
	case compressed:
		end, endX = 43, 52
	case usd:
		end, endX = 28, 32
	default:
		end, endX = 1, 5
	}
	switch {
	case isEndX:
		return endX + flavor
	case isEnd:
		return end + flavor
	}
	return 0
}
