package pcepwire

import (
	"encoding/binary"
	"errors"
	"math"
	"net/netip"

	"golang.org/x/crypto/cryptobyte"
)

var errShort = errors.New("it is too short")

// reader is a cursor that remembers its first failure, so that a decoder reads
// as its layout does.
type reader struct {
	rest cryptobyte.String
	err  error
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err, r.rest = err, nil
	}
}

func (r *reader) more() bool { return !r.rest.Empty() }

func (r *reader) bytes(n int) (b []byte) {
	if !r.rest.ReadBytes(&b, n) && n != 0 {
		r.fail(errShort)
		return make([]byte, min(max(n, 0), 16))
	}
	return b
}

func (r *reader) all() []byte      { return r.bytes(len(r.rest)) }
func (r *reader) uint8() uint8     { return r.bytes(1)[0] }
func (r *reader) uint16() uint16   { return binary.BigEndian.Uint16(r.bytes(2)) }
func (r *reader) uint32() uint32   { return binary.BigEndian.Uint32(r.bytes(4)) }
func (r *reader) float32() float32 { return math.Float32frombits(r.uint32()) }

func (r *reader) address(ipv6 bool) netip.Addr {
	if ipv6 {
		return netip.AddrFrom16([16]byte(r.bytes(16)))
	}
	return netip.AddrFrom4([4]byte(r.bytes(4)))
}

type writer []byte

func (w *writer) bytes(b ...byte)      { *w = append(*w, b...) }
func (w *writer) uint16(n uint16)      { *w = binary.BigEndian.AppendUint16(*w, n) }
func (w *writer) uint32(n uint32)      { *w = binary.BigEndian.AppendUint32(*w, n) }
func (w *writer) float32(f float32)    { w.uint32(math.Float32bits(f)) }
func (w *writer) address(a netip.Addr) { w.bytes(a.AsSlice()...) }
func (w *writer) pad()                 { w.bytes(make([]byte, -len(*w)&3)...) }

// flag returns mask if on is set.
func flag[T ~uint8 | ~uint16 | ~uint32](on bool, mask T) T {
	if on {
		return mask
	}
	return 0
}

// byFamily returns the object type of an IPv4 address, or the next one for IPv6.
func byFamily(ipv4 uint8, a netip.Addr) uint8 { return ipv4 + flag[uint8](a.Is6(), 1) }
