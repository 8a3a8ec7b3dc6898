package layout

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"strings"

	"github.com/belay-pce/belay/internal/strict"
)

const svgStyle = `svg{background:#fff;font:13px sans-serif}
path{fill:none;stroke:#64748b;stroke-width:2}.bare{stroke:#c2410c;stroke-dasharray:5 4}.down{stroke:#cbd5e1;stroke-dasharray:2 4}
circle{fill:#1d4ed8}.lan{fill:#94a3b8}text{text-anchor:middle;fill:#0f172a;stroke:#fff;stroke-width:4;paint-order:stroke}`

// SVG returns the map as a picture. A link is dashed unless both directions have a protected SID.
func (m *Map) SVG() []byte {
	var low, high Point
	for i, n := range m.Nodes {
		if i == 0 {
			low, high = n.Point, n.Point
		}
		low, high = Point{min(low.X, n.X), min(low.Y, n.Y)}, Point{max(high.X, n.X), max(high.Y, n.Y)}
	}
	const marginX, marginY = letterWidth * maxLetters / 2, 50
	escape := func(name string) string { return html.EscapeString(strict.Printable(name)) }
	var out bytes.Buffer
	fmt.Fprintf(&out, "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"%.0f %.0f %.0f %.0f\">\n<style>%s</style>\n",
		low.X-marginX, low.Y-marginY, high.X-low.X+2*marginX, high.Y-low.Y+2*marginY, svgStyle)
	for _, c := range m.Cables {
		a, b := m.Nodes[c.A], m.Nodes[c.B]
		bow := 2 * c.Bow / math.Hypot(b.X-a.X, b.Y-a.Y)
		fmt.Fprintf(&out, "<path class=%q d=\"M%.0f %.0fQ%.0f %.0f %.0f %.0f\"><title>%s-%s, IGP metric %d</title></path>\n",
			c.class(), a.X, a.Y, (a.X+b.X)/2-bow*(b.Y-a.Y), (a.Y+b.Y)/2+bow*(b.X-a.X), b.X, b.Y, escape(a.Name), escape(b.Name), c.IGP)
	}
	for _, n := range m.Nodes {
		class := map[bool]string{false: "router", true: "lan"}[n.LAN]
		fmt.Fprintf(&out, "<circle class=%q cx=\"%.0f\" cy=\"%.0f\" r=\"7\"/><text x=\"%.0f\" y=\"%.0f\">%s</text>\n", class, n.X, n.Y, n.X, n.Y+23, escape(n.Name))
	}
	out.WriteString("</svg>\n")
	return out.Bytes()
}

func (c *Cable) class() string {
	switch {
	case c.Down:
		return "down"
	case c.Protected < 2:
		return "bare"
	}
	return "protected"
}

// dotText keeps Graphviz from reading anything in a label: it has escapes and entities.
var dotText = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

// DOT returns the map for Graphviz, with its places for neato -n. Names are only ever labels,
// since gonum's encoder, like Graphviz, would take one in angle brackets for markup.
func (m *Map) DOT() []byte {
	var out bytes.Buffer
	out.WriteString("graph topology {\n")
	for i, n := range m.Nodes {
		shape := map[bool]string{false: "box", true: "ellipse"}[n.LAN]
		fmt.Fprintf(&out, "  n%d [label=\"%s\" shape=%s pos=\"%.0f,%.0f\"]\n", i, dotText.Replace(strict.Printable(n.Name)), shape, n.X, -n.Y)
	}
	for _, c := range m.Cables {
		style := map[string]string{"down": "dotted", "bare": "dashed", "protected": "solid"}[c.class()]
		fmt.Fprintf(&out, "  n%d -- n%d [label=%d style=%s]\n", c.A, c.B, c.IGP, style)
	}
	out.WriteString("}\n")
	return out.Bytes()
}
