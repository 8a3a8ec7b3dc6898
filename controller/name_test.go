package controller

import (
	"strings"
	"testing"
)

// Routers keep these names across releases. If one changes, belay no longer knows its own LSP.
func TestLSPNamesNeverChange(t *testing.T) {
	for _, c := range []struct {
		path          Path
		tunnel        int
		name          string
		discriminator uint32
	}{
		{Path{Policy: "gold", Color: 100, Preference: 100}, 0, "belay-gold-8b91ee39", 0xc7f23da4},
		{Path{Policy: "gold", Color: 101, Preference: 100}, 0, "belay-gold-737ec719", 0x44bf0d94},
		{Path{Policy: "gold", Color: 100, Preference: 99}, 0, "belay-gold-eb9609ad", 0xec624aba},
		{Path{Policy: "video", Color: 200, Preference: 100, Replicate: true}, 1, "belay-video-d3a74d35", 0x6f1c5441},
		{Path{Policy: "video", Color: 200, Preference: 100, Replicate: true}, 2, "belay-video-fe9c6df3", 0x6f1c5441},
		{Path{Policy: "a_b", Color: 1, Preference: 1}, 0, "belay-a_b-6f2557dc", 0xa8f6cfe7},
		{Path{Policy: "a b", Color: 1, Preference: 1}, 0, "belay-a_b.c8687a08aa5d6ed2-d340c42b", 0x5a0f1579},
		{Path{Policy: "a.b", Color: 1, Preference: 1}, 0, "belay-a_b.2e7336dc8eba87ef-7b3b72eb", 0x9bd33253},
		{Path{Policy: "zürich", Color: 1, Preference: 1}, 0, "belay-z_rich.201f10d5d64518d8-09322586", 0xf019844d},
		{Path{Policy: strings.Repeat("n", 36), Color: 1, Preference: 1}, 0, "belay-nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn-f452e18a", 0xe7aedce9},
		{Path{Policy: strings.Repeat("n", 37), Color: 1, Preference: 1}, 0, "belay-nnnnnnnnnnnnnnnnnnn.4cfca78ce8d8ccce-7ea79e7b", 0x8c98b7cf},
	} {
		c.path.identify(c.tunnel)
		if c.path.Name != c.name || c.path.Discriminator != c.discriminator {
			t.Errorf("got %s and %#x, want %s and %#x", c.path.Name, c.path.Discriminator, c.name, c.discriminator)
		}
		if stem, own := stemIn(&LSP{Name: c.name, Created: true}); !own || stem != stemOf(c.path.Policy) {
			t.Errorf("%s is not known as an LSP of %q", c.name, c.path.Policy)
		}
	}
}

func TestOnlyWhatBelayCreatedAndNamedIsItsOwn(t *testing.T) {
	for _, l := range []LSP{{Name: "belay-gold-8b91ee39"}, {Name: "belay-gold", Created: true}, {Name: "x-belay-gold-8b91ee39", Created: true}} {
		if l.Own() {
			t.Errorf("%s is taken for belay's", l.Name)
		}
	}
}
