package main

import (
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/belay-pce/belay/pce"
)

const aToZ = "path --topology testdata/ways.yaml --from a --to z "

func TestEachConstraintFlagChangesTheAnswer(t *testing.T) {
	s := shell{T: t}
	for flags, via := range map[string]string{
		"": "b", "--metric te": "c", "--metric delay": "d",
		"--protection unprotected-mandatory --metric te":        "d",
		"--protection protection-mandatory --node-sids derived": "c",
		"--exclude-any 1,5": "c", "--include-any 3,5": "d", "--include-all 2 --include-all 3": "d",
		"--exclude-nodes b,192.0.2.3": "d", "--exclude-links b-z": "c", "--exclude-srlgs 7": "d", "--exclude-srlgs-of a-c": "d",
		"--avoid-nodes b": "c", "--avoid-nodes b,c,d": "b", "--avoid-links a-b": "c", "--avoid-srlgs 7": "d", "--avoid-srlgs-of a-c": "d",
		"--waypoints d": "d", "--bandwidth 5G": "d", "--bandwidth 5G --setup-priority 0": "b",
		"--metric delay --max-igp 40": "c", "--max-te 60": "c", "--max-delay 1ms": "c", "--max-delay 999": "d",
		"--metric te --max-sids 1": "b",
	} {
		s.belay(aToZ+flags, 0, " a-"+via+`\b`, via+"-z$")
	}
	s.belay(aToZ+"--metric hops", 0, "^cost 2 ")
	s.belay(aToZ+"--max-hops 1", 1, "^no path: .*bound of 1")
	s.belay(aToZ+"--dataplane rsvp-te", 0, "192.0.2.9 +hop")
	s.belay(aToZ+"--redundancy 3", 0, "^list 3: cost 60", "differ by up to 1.6ms")
	s.belay(aToZ+"--disjoint srlg", 0, "^list 2: cost 60", "!list 3")
	s.belay(aToZ+"--redundancy 3 --disjoint node-srlg", 1, "only 2 of 3")
	s.belay(aToZ+"--redundancy 2 --exclude-nodes c --max-spread 1ms", 1, "^no path: ")
}

func TestEveryConstraintHasAFlag(t *testing.T) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	constraintFlags(flags, new(pce.Constraints))
	for prefix, of := range map[string]any{"": pce.Constraints{}, "avoid-": pce.Avoid{}} {
		for field := range reflect.TypeOf(of).Fields() {
			key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if name := prefix + strings.ReplaceAll(key, "_", "-"); field.IsExported() && key != "avoid" && key != "redundancy" && flags.Lookup(name) == nil {
				t.Errorf("there is no --%s", name)
			}
		}
	}
}

func TestThePathInJSON(t *testing.T) {
	s := shell{T: t}
	flat := func(text string) string { return strings.Join(strings.Fields(text), "") }
	matches(t, "a path", flat(s.belay(aToZ+"-o json", 0)),
		`^{"lists":\[{"cost":20,.*"segments":\[{"type":"node","label":16009,"node":"z",.*"protected":true`, `"optimal":true`, "!no_path")
	matches(t, "no path", flat(s.belay(aToZ+"-o json --max-igp 1", 1)), `^{"lists":\[\],.*"no_path":"\w`)
}

func TestATopologyReadsBackTheSame(t *testing.T) {
	s := shell{T: t}
	for _, file := range []string{"testdata/ways.yaml", "../../examples/topology.yaml"} {
		written := s.belay("topology -o json --topology "+file, 0, `"nodes": \[`, `"links": \[`, "!cables")
		for _, format := range []string{"table", "json"} {
			if want := s.belay("topology --topology "+file+" -o "+format, 0); s.fed(written).belay("topology --topology - -o "+format, 0) != want {
				t.Errorf("%s differs as %s once read back", file, format)
			}
		}
	}
}

func TestSlipsOnTheCommandLine(t *testing.T) {
	s := shell{T: t}
	for line, want := range map[string]string{
		"pth":                      `unknown command "pth"; did you mean belay path\?`,
		"policy lsit":              `did you mean belay policy list\?`,
		"lsp frobnicate":           "see belay lsp --help",
		"help policy aply":         `did you mean belay policy apply\?`,
		"policy show":              "missing; the usage is: belay policy show NAME",
		"policy apply gold.yaml":   `unexpected argument "gold.yaml"; the usage is: belay policy apply -f FILE`,
		"path --from a":            `"to" not set; see belay path --help`,
		aToZ + "--metrc te":        `did you mean --metric\?`,
		aToZ + "--metric fast":     `--metric: expected igp, te, delay, min-delay, hops or sids, found "fast"`,
		aToZ + "--disjoint all":    "--disjoint: expected link, ",
		aToZ + "--redundancy 1":    "--redundancy: expected 2 to 8",
		aToZ + "--max-sids 0":      "--max-sids.*expected 1 to 255",
		aToZ + "--max-delay soon":  "--max-delay.*such as 5ms",
		aToZ + "--bandwidth 1X":    "--bandwidth.*such as 500M",
		aToZ + "--exclude-nodes q": `"q" is not in the topology`,
		aToZ + "--protection=":     "--protection: expected a value",
		aToZ + "--exclude-nodes=":  "--exclude-nodes: expected a value",
		aToZ + "-o yaml":           "--output: expected table or json",
		"topology --topology=":     "--topology: expected a value",
		"topology --topology none": "open none: ",
		"peers":                    `BELAY_SERVER: expected a URL.*"no URL"`,

		"demo --listen 127.0.0.1:0":                               "--listen needs --serve",
		"demo --serve --listen 8080":                              "--listen: expected a loopback address and a port",
		"path --from a --to z --node-sids derived":                "--node-sids needs --topology",
		"backup-ingress --policy a --lsp b":                       "--lsp and --policy cannot go together; see belay backup-ingress --help",
		"serve":                                                   "expected --config or --topology",
		"backup-ingress --policy a --topology testdata/ways.yaml": "need --file",
	} {
		if stdout := s.belay(line, 2, want, `!\\[tn]`); stdout != "" {
			t.Errorf("belay %s wrote %q", line, stdout)
		}
	}
	s.belay("topology core.txt", 2, `unexpected argument "core.txt"; a file goes after --topology`)
	s.with("").belay("policy delete", 2, "an argument is missing")
	s.belay("help policy apply", 0, "--dry-run")
	s.belay("", 0, "belay demo")
	s.belay("version -o json", 0, `"version": ".+"`)
}

func TestMistakesInFilesNameTheirLine(t *testing.T) {
	const bgp, node = "bgp: {asn: 1, router_id: 192.0.2.1}\n", "nodes:\n- {name: a}\n"
	const policy = "name: a\nheadend: r0\nendpoint: r5\ncolor: 1\n"
	for line, cases := range map[string]map[string]string{
		"config check": {
			"log: {}":                          "line 1: bgp: is required",
			bgp + "pecp: {}":                   "line 2: pecp: unknown key; did you mean pcep",
			bgp + "api:\n  listen: 8080":       "line 3: api.listen: expected an address and a port",
			bgp + "api:\n  listen: 0.0.0.0:80": "line 3: api.listen: .*allow_anyone",
			bgp + "log:\n  format: xml":        "line 3: log.format: expected text or json",
			bgp + "reoptimize:\n  delay: 5":    "line 3: reoptimize.delay: .*with its unit",
			bgp + "store: belay.db":            "line 2: store: expected a mapping.*its keys are path, etcd",
			bgp + "log:\n\tlevel: info":        "line 3: expected spaces, found a tab",

			bgp + "pcep:\n  peers:\n  - match: 192.0.2.0/24\n    dialect: nokia": `line 5: pcep.peers\[0\].dialect: expected standard`,
		},
		"topology --topology": {
			node + "- {name: a}":                              `line 3: nodes\[1\].name`,
			node + "- {name: b, srbg: 16-99}":                 `line 3: .*did you mean srgb\?`,
			node + "cables:\n- {from: a, to: b, igp: 1}":      `line 4: cables\[0\].to: expected the name of a node`,
			node + "cables:\n- {from: a, to: a, delay: soon}": "line 4: .*microseconds, or a time",
		},
		"policy apply -f": {
			policy + "colour: 2":                      `line 5: colour: unknown key; did you mean color\?`,
			policy + "max_delay: 5ns":                 "line 5: max_delay: .*microseconds, or a time",
			policy + "redundancy: 2":                  "line 5: redundancy: .*its keys are paths, ",
			policy + "---\n" + policy + "name: b":     "line 10: name: is given twice",
			policy + "metric:te\nmax_sids: 1":         "line 5: .*a colon and a space",
			policy + "sbfd: {interval: 1ms}":          "line 5: sbfd.multiplier: is required",
			policy + "dataplane: rsvp-te":             "line 5: dataplane: ",
			policy + "candidates:\n- preference: 0":   `line 6: candidates\[0\].preference: expected at least 1`,
			"%YAML 1.2\n" + policy + "binding_sid: 1": "line [1-6]: ",
		},
	} {
		for text, want := range cases {
			shell{T: t}.with(fileWith(t, text)).belay(line, 2, `file\.yaml: `+want)
		}
	}
}

func TestTheExamplesWork(t *testing.T) {
	t.Chdir("../..")
	s := shell{T: t}
	s.belay("config check examples/belay.yaml", 0, "is valid")
	// What it has commented out must be valid too.
	edited := strings.NewReplacer("  # listen", "  listen", "  # allow", "  allow", "  # neighbors", "  neighbors",
		"  # peers", "  peers", "\n  #  ", "\n   ").Replace(contents(t, "examples/belay.yaml"))
	c, err := loadConfig(fileWith(t, edited), true)
	if err != nil || len(c.BGP.Neighbors) != 2 || len(c.PCEP.Peers) != 2 {
		t.Errorf("got %v and %+v", err, c)
	}
	a := &app{offline: offline{topology: []string{"examples/topology.yaml"}}}
	e, err := a.engine()
	must(t, err)
	loaded, err := a.loadPolicies([]string{"examples/policies.yaml"})
	must(t, err)
	for _, p := range loaded.policies {
		for _, path := range p.Preview(e) {
			if len(path.Lists) == 0 {
				t.Errorf("%s: %s", p.Name, path.Reason)
			}
		}
	}
}

func TestControlCharactersInATopologyAreEscaped(t *testing.T) {
	s := shell{T: t, stdin: strings.NewReplacer("name: b", `name: &n "b\e[2J\u009b\u202e\x7f\r\t\n"`, "to: b", "to: *n", "from: b", "from: *n").
		Replace(contents(t, "testdata/ways.yaml"))}
	for line, status := range map[string]int{"topology": 0, "path --from a --to z": 0, "backup-ingress --hops a,192.0.2.2,z": 1} {
		s.belay(line+" --topology -", status, noControls, `b\\x1b\[2J`)
		s.belay(line+" --topology - -o json", status, noControls, `b\\u001b\[2J\\u009b`)
	}
	s.belay("path --topology - --from 192.0.2.2 --to 192.0.2.2", 2, noControls, `\A.*\n\z`)
}

func TestAServerThatIsNoControllerIsAnError(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Method != http.MethodGet:
			http.Redirect(w, r, "/v1/policies", http.StatusMovedPermanently)
		case r.URL.Path == "/v1/peers":
			http.Error(w, "\x1b[2Jgone", http.StatusBadGateway)
		case r.URL.Path == "/v1/lsps":
			_, _ = w.Write([]byte("<html>"))
		default:
			_, _ = w.Write([]byte("{}"))
		}
	}))
	defer server.Close()
	s := shell{T: t}.with("--server", server.URL)
	s.belay("policy delete gold", 2, "redirects to", "!deleted")
	s.belay("policy apply -f testdata/format1.yaml", 2, "redirects to")
	s.belay("peers", 2, "502 Bad Gateway", noControls)
	s.belay("lsp list", 2, "is not belay's")
	server.Close()
	s.belay("peers", 2, "cannot reach a controller at "+server.Listener.Addr().String())
}

func TestWhatAServerMayBeCalled(t *testing.T) {
	for server, want := range map[string]string{
		"127.0.0.1:1": "http://127.0.0.1:1", "https://[::1]/belay/": "https://[::1]/belay", "http://": "", "ftp://localhost": "", "8080/?": "", ":8080": "",
	} {
		if got, err := baseURL(server); got != want || (err == nil) != (want != "") {
			t.Errorf("%s: got %q and %v", server, got, err)
		}
	}
}

// Each example topology gives a command in its first lines.
func TestTheExampleTopologiesAnswerAsTheySay(t *testing.T) {
	for file, want := range map[string][]string{
		"srv6":      {"^cost 5000 ", "fc00:0:3:e000:: +adjacency +vie .* ams-ber ber-vie$"},
		"flex-algo": {"^cost 5000 ", "16806 +node +vie .* ams-ber ber-vie$"},
		"domains":   {`16003 +node +fra.*\n +16004 +node +ber.*\n +24100 +adjacency +poz +yes.*\n +17002 +node +waw`},
	} {
		_, line, _ := strings.Cut(contents(t, "../../examples/"+file+".yaml"), "#   belay ")
		line, _, _ = strings.Cut(line, "\n")
		shell{T: t}.belay(strings.Replace(line, "examples/", "../../examples/", 1), 0, want...)
	}
}
