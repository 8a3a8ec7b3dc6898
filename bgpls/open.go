package bgpls

import (
	"errors"
	"fmt"
	"slices"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/strict"
)

const capabilityExtendedMessages = 6

// offering adds capabilities to GoBGP's OPEN, and always that of RFC 8654, since a link's
// attribute can outgrow 4,096 bytes.
func offering(m lswire.Message, more ...bgp.ParameterCapabilityInterface) (lswire.Message, error) {
	var open bgp.BGPOpen
	if err := open.DecodeFromBytes(m.Body()); err != nil {
		return nil, err
	}
	open.OptParams = append(open.OptParams, bgp.NewOptionParameterCapability(append(more, bgp.NewCapUnknown(capabilityExtendedMessages, nil))))
	body, err := open.Serialize()
	return lswire.NewMessage(lswire.TypeOpen, body...), err
}

// receivingPaths offers to take several paths for each link-state NLRI (RFC 7911). GoBGP need not
// know, since it sees no UPDATE.
func receivingPaths() bgp.ParameterCapabilityInterface {
	return bgp.NewCapAddPath([]*bgp.CapAddPathTuple{bgp.NewCapAddPathTuple(bgp.RF_LS, bgp.BGP_ADD_PATH_RECEIVE)})
}

func sendsPaths(t *bgp.CapAddPathTuple) bool {
	return t.RouteFamily == bgp.RF_LS && (t.Mode == bgp.BGP_ADD_PATH_SEND || t.Mode == bgp.BGP_ADD_PATH_BOTH)
}

// peerOpen is what belay needs from a peer's OPEN.
type peerOpen struct {
	asnSize  int               // in AS paths
	families []bgp.RouteFamily // that both sides have
	holdless bool              // its hold time is 0
	pathIDs  lswire.PathIDs    // in its link-state NLRIs
}

func (o peerOpen) has(family bgp.RouteFamily) bool { return slices.Contains(o.families, family) }

func (n *Neighbor) routeFamilies() (families []bgp.RouteFamily) {
	if n.has(SRPolicy) {
		families = slices.Clone(policyFamilies)
	}
	if n.has(LinkState) {
		families = append(families, bgp.RF_LS)
	}
	return families
}

// parseOpen also keeps from GoBGP any OPEN that makes its parser panic, and any
// that it would refuse: now and then it does that with no NOTIFICATION and no close.
func (n *neighbor) parseOpen(m lswire.Message) (result peerOpen, err error) {
	malformed := &lswire.Error{Code: 2, Reason: "the OPEN is malformed"}
	defer func() {
		if recover() != nil {
			err = malformed
		}
	}()
	var open bgp.BGPOpen
	if open.DecodeFromBytes(m.Body()) != nil {
		return result, malformed
	}
	own := &n.speaker.config
	_, err = bgp.ValidateOpenMsg(&open, n.ASN, own.ASN, own.RouterID.AsSlice())
	if refusal, ok := errors.AsType[*bgp.MessageError](err); ok {
		return result, &lswire.Error{Code: refusal.TypeCode, Subcode: refusal.SubTypeCode, Reason: "the OPEN was refused: " + refusal.Message}
	}
	result.asnSize, result.holdless = 2, open.HoldTime == 0
	for _, option := range open.OptParams {
		capabilities, ok := option.(*bgp.OptionParameterCapability)
		for i := 0; ok && i < len(capabilities.Capability); i++ {
			switch c := capabilities.Capability[i].(type) {
			case *bgp.CapFourOctetASNumber:
				result.asnSize = 4
			case *bgp.CapAddPath:
				if slices.ContainsFunc(c.Tuples, sendsPaths) {
					result.pathIDs = lswire.WithPathIDs
				}
			case *bgp.CapMultiProtocol:
				if slices.Contains(n.routeFamilies(), c.CapValue) {
					result.families = appendNew(result.families, c.CapValue)
				}
			}
		}
	}
	if len(result.families) == 0 {
		wanted := strict.Either(slices.DeleteFunc([]Family{LinkState, SRPolicy}, func(f Family) bool { return !n.has(f) }))
		return result, &lswire.Error{Code: 2, Subcode: 7, Reason: "the peer does not offer the " + wanted + " address family"}
	}
	return result, nil
}

func describeNotification(m lswire.Message) string {
	codes := append(slices.Clip(m.Body()), 0, 0)
	return fmt.Sprint("a NOTIFICATION: ", bgp.NewNotificationErrorCode(codes[0], codes[1]))
}
