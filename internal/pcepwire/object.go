package pcepwire

import (
	"encoding/binary"
	"fmt"
)

// Class is an object's class.
type Class uint8

// The object classes.
const (
	ClassOpen          Class = 1
	ClassRP            Class = 2
	ClassNoPath        Class = 3
	ClassEndPoints     Class = 4
	ClassBandwidth     Class = 5
	ClassMetric        Class = 6
	ClassERO           Class = 7
	ClassRRO           Class = 8
	ClassLSPA          Class = 9
	ClassIRO           Class = 10
	ClassSVEC          Class = 11
	ClassNotification  Class = 12
	ClassError         Class = 13
	ClassLoadBalancing Class = 14
	ClassClose         Class = 15
	ClassXRO           Class = 17
	ClassOF            Class = 21
	ClassSERO          Class = 29
	ClassSRRO          Class = 30
	ClassLSP           Class = 32
	ClassSRP           Class = 33
	ClassVendor        Class = 34
	ClassAssociation   Class = 40
	ClassFlowSpec      Class = 43
	ClassPathAttrib    Class = 45
)

// Object is a pointer to one of this package's object structs.
type Object interface {
	// Flags returns the flags of the object's header.
	Flags() *Header
	decode(kind uint8, r *reader)
	encode(w *writer) (Class, uint8)
}

// Header holds the flags that every object has.
type Header struct {
	Mandatory bool // P: the request may not be answered without heeding it
	Ignored   bool // I
}

// Flags implements [Object].
func (h *Header) Flags() *Header { return h }

// classes has, for each class, the highest object type that is understood.
var classes = [256]struct {
	types uint8
	new   func() Object
}{
	ClassOpen:          {1, func() Object { return new(Open) }},
	ClassRP:            {1, func() Object { return new(RP) }},
	ClassNoPath:        {1, func() Object { return new(NoPath) }},
	ClassEndPoints:     {4, func() Object { return new(EndPoints) }},
	ClassBandwidth:     {2, func() Object { return new(Bandwidth) }},
	ClassMetric:        {1, func() Object { return new(Metric) }},
	ClassERO:           {1, func() Object { return new(ERO) }},
	ClassRRO:           {1, func() Object { return new(RRO) }},
	ClassLSPA:          {1, func() Object { return new(LSPA) }},
	ClassIRO:           {1, func() Object { return new(IRO) }},
	ClassSVEC:          {1, func() Object { return new(SVEC) }},
	ClassNotification:  {1, func() Object { return new(Notification) }},
	ClassError:         {1, func() Object { return new(Error) }},
	ClassLoadBalancing: {1, func() Object { return new(LoadBalancing) }},
	ClassClose:         {1, func() Object { return new(Close) }},
	ClassXRO:           {1, func() Object { return new(XRO) }},
	ClassOF:            {1, func() Object { return new(OF) }},
	ClassSERO:          {1, func() Object { return &ERO{Secondary: true} }},
	ClassSRRO:          {1, func() Object { return &RRO{Secondary: true} }},
	ClassLSP:           {1, func() Object { return new(LSP) }},
	ClassSRP:           {1, func() Object { return new(SRP) }},
	ClassVendor:        {1, func() Object { return new(Vendor) }},
	ClassAssociation:   {2, func() Object { return new(Association) }},
	ClassPathAttrib:    {1, func() Object { return new(PathAttrib) }},
}

// Unknown is an object of a class or type that this package has no struct for.
type Unknown struct {
	Header
	Class Class
	Type  uint8
	Body  []byte
}

// Known reports whether this package has a struct for the class.
func (c Class) Known() bool { return classes[c].types > 0 }

func (o *Unknown) decode(kind uint8, r *reader) { o.Type, o.Body = kind, r.all() }

func (o *Unknown) encode(w *writer) (Class, uint8) {
	w.bytes(o.Body...)
	return o.Class, o.Type
}

const (
	flagMandatory = 0x02
	flagIgnored   = 0x01
)

func decodeObject(data []byte) (object Object, rest []byte, err error) {
	r := reader{rest: data}
	class, bits, length := Class(r.uint8()), r.uint8(), int(r.uint16())
	if r.err != nil || length < headerLen || length%4 != 0 || length > len(data) {
		return nil, nil, fmt.Errorf("an object of class %d has the impossible length %d", class, length)
	}
	kind := bits >> 4
	if known := &classes[class]; 1 <= kind && kind <= known.types {
		object = known.new()
	} else {
		object = &Unknown{Class: class}
	}
	*object.Flags() = Header{bits&flagMandatory != 0, bits&flagIgnored != 0}
	r.rest = data[headerLen:length]
	if object.decode(kind, &r); r.err != nil {
		return nil, nil, fmt.Errorf("in an object of class %d: %w", class, r.err)
	}
	return object, data[length:], nil
}

func (w *writer) object(object Object) {
	start := len(*w)
	w.uint32(0)
	class, kind := object.encode(w)
	w.pad()
	header, flags := (*w)[start:], object.Flags()
	header[0], header[1] = byte(class), kind<<4|flag[uint8](flags.Mandatory, flagMandatory)|flag[uint8](flags.Ignored, flagIgnored)
	binary.BigEndian.PutUint16(header[2:], uint16(len(header)))
}
