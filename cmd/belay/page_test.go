package main

import (
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/belay-pce/belay/internal/lab"
)

func TestThePageFollowsTheLab(t *testing.T) {
	inLab(t, func(s shell, l *demoLab) {
		b := browse(t, l.api.URL())
		b.shows("#live", "live")
		b.has(6, "#nodes text")
		b.has(2, "#cables .bare")
		b.shows("#peers", "30 routes")

		s.fed(policy("gold", 1)+policy("video", 2, "redundancy: {paths: 2, disjoint: node}")).belay(apply, 0)
		b.has(2, "#policies .good")
		b.click(`#policies [data-of="video"]`)
		b.has(3, "#footprints .n0 path")
		b.has(2, "#footprints .n1 path")
		b.until(`["stroke", "strokeDasharray"].every(key => new Set([...document.querySelectorAll("#footprints path")].map(p => getComputedStyle(p)[key])).size === 2)`)

		b.click(`#cables [data-of*='"r2","r5"']`)
		b.shows("#detail", "If r2 – r5 fails")
		b.shows("#detail", "cost 30 → 40")

		b.click(`#policies [data-of="gold"]`)
		b.shows("#detail", "cost 30")
		b.until(`window.before = document.getElementById("nodes").innerHTML`)
		l.network.Cut(2, 5)
		must(t, l.advertise(t.Context()))
		b.has(1, "#cables .down")
		b.shows("#detail", "cost 40")
		b.until(`window.before === document.getElementById("nodes").innerHTML`) // There was no reload, and no router has moved.

		b.click(`#nodes [data-of="r1"] circle`)
		b.click(`#nodes [data-of="r2"] circle`)
		b.shows("#detail", "cost 10")
		b.focus("protection")
		b.press(kb.End)
		b.shows("#detail", "cost 35")
		l.network.Cut(1, 4)
		must(t, l.advertise(t.Context()))
		b.shows("#detail", "cost 65")
		l.network.Cut(0, 1)
		must(t, l.advertise(t.Context()))
		b.shows("#detail", "No path: r1-r2 has no unprotected Adj-SID")
	})
}

// viewer serves files, and returns the page's URL.
func viewer(t *testing.T, arguments string) string {
	t.Helper()
	return pageOf(t, "serve --listen 127.0.0.1:0 "+arguments)
}

func pageOf(t *testing.T, line string) string {
	t.Helper()
	log := shell{T: t}.background(line)
	lines := readUntil(t, log, "belay is running")
	go func() {
		for log.Scan() { // Nothing else reads the log.
		}
	}()
	_, url, _ := strings.Cut(lines[len(lines)-1], `page="`)
	url, _, _ = strings.Cut(url, `"`)
	return url
}

// search rubs out the slash, which chromedp types even though the page has taken the key.
func (b browser) search(text string) { b.press("/", kb.Backspace, text, kb.Enter) }

func TestThePageWorksByKeyboard(t *testing.T) {
	b := browse(t, viewer(t, "--topology ../../examples/topology.yaml -f ../../examples/policies.yaml"))
	b.shows("#policies", "voice")
	b.search("192.0.2.16")
	b.until(`document.activeElement.id === "detail" && document.activeElement.textContent.startsWith("vie")`)
	b.press(kb.Tab, kb.Tab, kb.Tab, kb.Enter)
	b.shows("#detail", "If muc – vie fails")
	b.shows("#detail", "loses redundancy")
	b.press(kb.Escape)
	b.has(1, "#detail[hidden]")

	b.focus("from")
	b.press("ams", kb.Tab, "veie", kb.Enter)
	b.shows("#detail", "did you mean vie?")

	const place = `document.getElementById("world").getAttribute("transform")`
	b.focus("map")
	b.until("window.before = %s", place)
	for _, key := range []string{"+", kb.ArrowLeft} {
		b.press(key)
		b.until("window.before !== %s", place)
		b.press("0")
		b.until("window.before === %s", place)
	}

	const ground = `getComputedStyle(document.body).backgroundColor`
	b.focus("theme")
	b.until("window.before = %s", ground)
	b.press(kb.Enter)
	b.until("window.before !== %s", ground)
}

const markup = `<img src=x onerror=window.hacked=1>`

func TestNamesStayTextOnThePage(t *testing.T) {
	topology := strings.ReplaceAll(contents(t, "../../examples/topology.yaml"), "vie", `"`+markup+`"`)
	policies := strings.NewReplacer("gold", markup, "vie", markup).Replace(contents(t, "../../examples/policies.yaml"))
	b := browse(t, viewer(t, "--topology "+fileWith(t, topology)+" -f "+fileWith(t, policies)))
	b.shows("#nodes", markup)
	b.click(`#policies [data-of^="<img"]`)
	b.shows("#detail table", "adjacency to "+markup)
	b.click(`#nodes [data-of^="<img"] circle`)
	b.click(`#detail [data-do="router-fails"]`)
	b.shows("#detail", "If "+markup+" fails")
	b.until(`!window.hacked && document.querySelectorAll("img").length === 1`)
}

func TestThePageFindsOneRouterIn2000(t *testing.T) {
	topology, err := json.Marshal(lab.Random(rand.New(rand.NewPCG(1, 1)), 2000, 8000, 20).Snapshot().Topology())
	must(t, err)
	b := browse(t, viewer(t, "--topology "+fileWith(t, string(topology))))
	b.has(2000, "#nodes text")
	b.search("r1234")
	b.until(`(box => box.height >= 10 && box.x > 0 && box.right < 1000 && box.y > 0 && box.bottom < innerHeight)(
		document.querySelector('#nodes [data-of="r1234"] text').getBoundingClientRect())`)
}
