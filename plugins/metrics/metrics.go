// Package metrics serves the controller's figures to Prometheus.
package metrics

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/belay-pce/belay/controller"
)

// Handler returns the handler for /metrics. It becomes the controller's observer.
func Handler(c *controller.Controller) http.Handler {
	buckets := prometheus.ExponentialBuckets(0.0001, 3.1623, 12) // 100 µs to 30 s
	computations := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name: "belay_computation_seconds", Help: "Time to answer a query, or to plan a policy or a delegated LSP.", Buckets: buckets,
	}, []string{"kind"})
	repairs := prometheus.NewHistogram(prometheus.HistogramOpts{
		Name: "belay_repair_seconds", Help: "Time from a change of the topology to a head-end's report of a repaired list.", Buckets: buckets,
	})
	observers := map[controller.Activity]prometheus.Observer{controller.Repairing: repairs}
	for _, a := range []controller.Activity{controller.Answering, controller.Planning} {
		observers[a] = computations.WithLabelValues(string(a))
	}
	c.Observe(func(a controller.Activity, took time.Duration) { observers[a].Observe(took.Seconds()) })
	registry := prometheus.NewRegistry()
	registry.MustRegister(computations, repairs, prometheus.CollectorFunc(func(out chan<- prometheus.Metric) { collect(c, out) }),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{Namespace: "belay"}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4})
}

var (
	sessions = prometheus.NewDesc("belay_sessions", "BGP and PCEP sessions.", []string{"protocol", "state"}, nil)
	policies = prometheus.NewDesc("belay_policies", "Policies.", []string{"state"}, nil)
	lsps     = prometheus.NewDesc("belay_lsps", "LSPs that head-ends report.", nil, nil)
	nodes    = prometheus.NewDesc("belay_ted_nodes", "Routers and LANs in the topology.", nil, nil)
	links    = prometheus.NewDesc("belay_ted_links", "Links in the topology, one for each direction.", nil, nil)
	age      = prometheus.NewDesc("belay_ted_age_seconds", "Time since the topology last changed; 0 before there is one.", nil, nil)
	cutOff   = prometheus.NewDesc("belay_cut_off", "1 while a controller of a cluster has lost etcd, and gives no orders.", nil, nil)
	ready    = prometheus.NewDesc("belay_ready", "1 once the topology has been whole.", nil, nil)
)

func collect(c *controller.Controller, out chan<- prometheus.Metric) {
	gauge := func(d *prometheus.Desc, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, value, labels...)
	}
	peers, reported := map[[2]string]float64{}, 0
	for _, p := range c.Peers() {
		peers[[2]string{p.Protocol, string(p.State)}]++
		reported += p.LSPs
	}
	for _, protocol := range []string{"bgp", "pcep"} {
		for _, state := range []controller.PeerState{controller.PeerDown, controller.PeerSynchronising, controller.PeerUp} {
			gauge(sessions, peers[[2]string{protocol, string(state)}], protocol, string(state))
		}
	}
	states := map[controller.State]float64{}
	for _, p := range c.Policies() {
		states[p.State]++
	}
	for _, state := range []controller.State{
		controller.Installed, controller.Advertised, controller.Installing, controller.Degraded, controller.Waiting, controller.NoPath, controller.Refused,
	} {
		gauge(policies, states[state], string(state))
	}
	gauge(lsps, float64(reported))
	gauge(nodes, float64(c.Engine().Snapshot().NumNodes()))
	gauge(links, float64(c.Engine().Snapshot().NumLinks()))
	var seconds, whole, lost float64
	if at := c.Published(); !at.IsZero() {
		seconds = time.Since(at).Seconds()
	}
	select {
	case <-c.Ready():
		whole = 1
	default:
	}
	if c.CutOff() {
		lost = 1
	}
	gauge(cutOff, lost)
	gauge(age, seconds)
	gauge(ready, whole)
}
