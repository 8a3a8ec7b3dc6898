package controller

import (
	"path/filepath"
	"testing"

	"github.com/sirupsen/logrus/hooks/test"

	"github.com/belay-pce/belay/internal/cluster"
	"github.com/belay-pce/belay/internal/lab"
)

// Only an owner forgets a former head-end, and it takes a run of the job to start that wait.
func TestANewOwnerLooksAtDeletedPolicies(t *testing.T) {
	log, _ := test.NewNullLogger()
	c, err := New(Config{Store: StoreConfig{Path: filepath.Join(t.TempDir(), "belay.db")}}, log)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	c.cluster = &membership{unshared: map[string]bool{}}
	c.Publish(lab.NewNetwork(1).Snapshot(), true)
	c.Connect(HeadEnd{Router: "r0"}).Synced()
	c.setRecord("gold", record{Former: []string{"r0"}})
	c.setOwners(map[string]cluster.Owner{routerSeat("r0"): {Bid: cluster.Bid{Name: "a"}, Mine: true}})
	if !c.jobs[jobKey{stem: "gold"}].due {
		t.Error("its record would stay for ever")
	}
}
