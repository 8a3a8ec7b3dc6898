package topofile

import (
	"runtime"
	"strings"
	"testing"
)

// Each file repeats two things, so that a reader which pairs them takes the square of its size.
func TestMemoryGrowsWithTheInput(t *testing.T) {
	const (
		heading     = "IS-IS Level-2 link-state database:\n"
		header      = "0000.0000.0001.00-00  90  0x00000001  0x1f2e  1100  0/0/0\n"
		link        = "  Extended Reachability: 0000.0000.0001.00 (Metric: 1)\n"
		application = "    Application Specific Link Attributes:\n      L flag: 1,\n"
		// An ordinary database allocates about 200 bytes for each of its own.
		maxRatio = 1000
	)
	repeat := strings.Repeat
	srlgs := "  Shared Risk Link Group: Neighbor 0000.0000.0001.00\n" + repeat("    SRLG Values: "+repeat("1 ", 2000)+"\n", 7)
	for what, text := range map[string]string{
		"links and SRLGs":        heading + header + repeat(link, 1000) + srlgs,
		"applications and SRLGs": heading + header + link + repeat(application, 3000) + srlgs,
		"links and versions":     heading + header + repeat(link+"    Traffic Engineering Metric: 1\n", 9000) + repeat(header, 15_000),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, _, err := Parse([]byte(text))
		runtime.ReadMemStats(&after)
		if err == nil {
			t.Errorf("%s: it is not refused", what)
		}
		if ratio := (after.TotalAlloc - before.TotalAlloc) / uint64(len(text)); ratio > maxRatio {
			t.Errorf("%s: %d bytes are allocated for each of the file's", what, ratio)
		}
	}
}
