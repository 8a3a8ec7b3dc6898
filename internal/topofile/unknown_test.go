package topofile

import "testing"

func TestAnUnknownFormatGetsTheListOfFormats(t *testing.T) {
	const list = `belay reads its own YAML .*IOS XR.*mpls-te database json.*pcap.*node-link JSON`
	for _, file := range []string{
		`{"ted": {"vertices": [{"name": "a"}, {"name": "b"}], "edges": [{"metric": 10}]}}`,
		`{"elements": {"nodes": [{"data": {"id": "a"}}], "edges": [{"data": {"source": "a", "target": "a"}}]}}`,
		`{"multigraph": false, "nodes": [{"id": 0}, {"id": 1}], "adjacency": [[{"id": 1}], [{"id": 0}]]}`,
		`{"areas": [{"area": {"name": "1"}, "levels": [{"id": 2, "lsp": {"id": "r1.00-00"}}]}]}`,
		`{"edges": []}`,
		`{}`,
		`[1, 2]`,
		"name: lab\ntopology:\n  nodes:\n    a: {kind: linux}\n  links: []\n",
		"<?xml version=\"1.0\"?>\n<graphml><graph/></graphml>\n",
		"graph [\n  node [ id 0 ]\n]\n",
		"from,to,metric\na,b,10\n",
		"r1# show ip route\nCodes: K - kernel route, C - connected\nC>* 10.0.0.1/32 is directly connected: lo\n",
		"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR",
	} {
		refused(t, []byte(file), "^it is in no format that belay knows. "+list)
	}
	for _, summary := range []string{
		"IS-IS Level-2 link-state database:\nr1.00-00  90  0x00000001  0x1f2e  1100  0/0/0\n    1 LSPs\n",
		"IS-IS level 2 link-state database:\nr1.00-00      0x1   0x1f2e     1100 L1 L2\n  1 LSPs\n",
	} {
		refused(t, []byte(summary), "^it lists IS-IS LSPs without their contents. "+list)
	}
	const iosXE = "Tag core:\nIS-IS Level-2 Link State Database:\nr1.00-00  0x00000001   0x1F2E   1100/*   0/0/0\n  Hostname: r1\n"
	refused(t, []byte(iosXE), "^line 2: .*IOS XE.*"+list)
}

func TestAMistakeInTheOwnFormatGetsItsLine(t *testing.T) {
	for file, want := range map[string]string{
		"# a comment\n---\nnodes:\n  - name: a\n   srgb: [": `^line \d`,
		"  node:\n    - name: a\n":                          `^line 1: .*did you mean nodes`,
		`{"nodes": [{"name": "a", "source": 1}]}`:           `^line 1: .*source`,
		"{nodes: [{name: a}],\n links: 3}":                  `^line 2: links`,
		"nodes:\n  - name: K\xf6ln\n":                       `^line 2: expected UTF-8`,
		"":                                                  `the file is empty`,
	} {
		refused(t, []byte(file), want)
	}
	s := parse(t, []byte("# r1.00-00 and System ID are only words here.\nnodes: [{name: ted}, {name: r1.00-00}]\n"))
	if s.NumNodes() != 2 {
		t.Errorf("got %s", written(t, s))
	}
}
