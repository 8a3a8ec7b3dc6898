package pcep

import (
	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// extension is what an RFC or a draft adds to the core, which knows it only by these
// hooks. Any of them may be nil. An error wraps the [wire.Code] that the peer is to get.
type extension struct {
	// offer adds to belay's Open.
	offer func(*session, *wire.Capabilities) wire.TLVs
	// opened adds to what the controller is told of the peer.
	opened func(*session, *controller.HeadEnd)
	// request sees a request before the core, and may take objects out of it or answer it.
	request func(*session, *request) error
	// report sees a report after the core. An error does not stop the report from counting.
	report func(*session, *report) error
	// order adds to a PCInitiate or PCUpd that has lists.
	order func(*session, *order)
}

var extensions = []extension{policyExtension, algorithmExtension, diversityExtension, redundancyExtension, ingressExtension, sbfdExtension}
