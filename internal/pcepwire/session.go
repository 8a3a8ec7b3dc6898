package pcepwire

// Open proposes a session's timers, in seconds, and capabilities.
type Open struct {
	Header
	Version                    uint8
	Keepalive, Dead, SessionID uint8
	TLVs                       TLVs
}

func (o *Open) decode(_ uint8, r *reader) {
	o.Version, o.Keepalive, o.Dead, o.SessionID, o.TLVs = r.uint8()>>5, r.uint8(), r.uint8(), r.uint8(), r.tlvs()
}

func (o *Open) encode(w *writer) (Class, uint8) {
	w.bytes(o.Version<<5, o.Keepalive, o.Dead, o.SessionID)
	w.tlvs(o.TLVs)
	return ClassOpen, 1
}

// CloseReason is why a session ends.
type CloseReason uint8

// The reasons (RFC 5440 §7.17).
const (
	CloseUnexplained CloseReason = iota + 1
	CloseDeadTimer
	CloseMalformed
	CloseUnknownRequests
	CloseUnknownMessages
)

func (c CloseReason) String() string {
	switch c {
	case CloseDeadTimer:
		return "the dead timer expired"
	case CloseMalformed:
		return "a malformed message"
	case CloseUnknownRequests:
		return "too many unknown requests or replies"
	case CloseUnknownMessages:
		return "too many unknown messages"
	default:
		return "no reason given"
	}
}

// Close ends a session.
type Close struct {
	Header
	Reason CloseReason
}

func (o *Close) decode(_ uint8, r *reader) { o.Reason = CloseReason(r.uint32()) }

func (o *Close) encode(w *writer) (Class, uint8) {
	w.uint32(uint32(o.Reason))
	return ClassClose, 1
}

// Notice is a notification's type and value.
type Notice struct{ Type, Value uint8 }

// The notices that belay acts on or sends.
var (
	NoticeCancelled     = Notice{1, 1}
	NoticeResourceLimit = Notice{4, 1}
)

// Notification tells of an event.
type Notification struct {
	Header
	Notice
}

func (o *Notification) decode(_ uint8, r *reader) {
	r.uint16()
	o.Notice = Notice{r.uint8(), r.uint8()}
}

func (o *Notification) encode(w *writer) (Class, uint8) {
	w.bytes(0, 0, o.Type, o.Value)
	return ClassNotification, 1
}

// Error is a PCEP-ERROR object.
type Error struct {
	Header
	Code Code
	TLVs TLVs
}

func (o *Error) decode(_ uint8, r *reader) {
	r.uint16()
	o.Code, o.TLVs = Code{r.uint8(), r.uint8()}, r.tlvs()
}

func (o *Error) encode(w *writer) (Class, uint8) {
	w.bytes(0, 0, o.Code.Type, o.Code.Value)
	w.tlvs(o.TLVs)
	return ClassError, 1
}
