package pcepwire

// LSPA holds a path's affinities, priorities and protection flags.
type LSPA struct {
	Header
	ExcludeAny, IncludeAny, IncludeAll uint32
	Setup, Hold                        uint8
	Local, Enforce                     bool // L and E (RFC 9488)
	TLVs                               TLVs
}

const (
	lspaLocal   = 0x01
	lspaEnforce = 0x02
)

func (o *LSPA) decode(_ uint8, r *reader) {
	o.ExcludeAny, o.IncludeAny, o.IncludeAll, o.Setup, o.Hold = r.uint32(), r.uint32(), r.uint32(), r.uint8(), r.uint8()
	flags := r.bytes(2)[0]
	o.Local, o.Enforce, o.TLVs = flags&lspaLocal != 0, flags&lspaEnforce != 0, r.tlvs()
}

func (o *LSPA) encode(w *writer) (Class, uint8) {
	w.uint32(o.ExcludeAny)
	w.uint32(o.IncludeAny)
	w.uint32(o.IncludeAll)
	w.bytes(o.Setup, o.Hold, flag[uint8](o.Local, lspaLocal)|flag[uint8](o.Enforce, lspaEnforce), 0)
	w.tlvs(o.TLVs)
	return ClassLSPA, 1
}

// Bandwidth is what a path needs, or what it holds already.
type Bandwidth struct {
	Header
	Existing bool
	Bytes    float32 // a second
}

func (o *Bandwidth) decode(kind uint8, r *reader) { o.Existing, o.Bytes = kind == 2, r.float32() }

func (o *Bandwidth) encode(w *writer) (Class, uint8) {
	w.float32(o.Bytes)
	return ClassBandwidth, 1 + flag[uint8](o.Existing, 1)
}

// The metric types.
const (
	MetricIGP       = 1
	MetricTE        = 2
	MetricHops      = 3
	MetricP2MPIGP   = 8
	MetricP2MPTE    = 9
	MetricP2MPHops  = 10
	MetricSIDs      = 11
	MetricDelay     = 12
	MetricVariation = 13
	MetricLoss      = 14
	MetricMinDelay  = 22
)

// Metric picks or bounds a metric, or gives a path's value in it.
type Metric struct {
	Header
	Type            uint8
	Bound, Computed bool // with Computed the reply is to give the value
	Value           float32
}

const (
	metricBound    = 0x01
	metricComputed = 0x02
)

func (o *Metric) decode(_ uint8, r *reader) {
	flags := r.bytes(3)[2]
	o.Bound, o.Computed, o.Type, o.Value = flags&metricBound != 0, flags&metricComputed != 0, r.uint8(), r.float32()
}

func (o *Metric) encode(w *writer) (Class, uint8) {
	w.bytes(0, 0, flag[uint8](o.Bound, metricBound)|flag[uint8](o.Computed, metricComputed), o.Type)
	w.float32(o.Value)
	return ClassMetric, 1
}

// The objective functions.
const (
	OFLeastCost           = 1
	OFLeastCumulativeCost = 6
)

// OF names an objective function (RFC 5541).
type OF struct {
	Header
	Code uint16
}

func (o *OF) decode(_ uint8, r *reader) { o.Code = uint16(r.uint32() >> 16) }

func (o *OF) encode(w *writer) (Class, uint8) {
	w.uint32(uint32(o.Code) << 16)
	return ClassOF, 1
}

// LoadBalancing allows a demand to be split over several paths.
type LoadBalancing struct {
	Header
	MaxPaths     uint8
	MinBandwidth float32
}

func (o *LoadBalancing) decode(_ uint8, r *reader) {
	o.MaxPaths, o.MinBandwidth = uint8(r.uint32()), r.float32()
}

func (o *LoadBalancing) encode(w *writer) (Class, uint8) {
	w.uint32(uint32(o.MaxPaths))
	w.float32(o.MinBandwidth)
	return ClassLoadBalancing, 1
}

// Vendor is information that only one enterprise defines (RFC 7470).
type Vendor struct {
	Header
	Enterprise uint32
	Data       []byte
}

// NewVendor returns a vendor's object that holds TLVs.
func NewVendor(enterprise uint32, tlvs ...TLV) *Vendor {
	var w writer
	w.tlvs(tlvs)
	return &Vendor{Enterprise: enterprise, Data: w}
}

// TLVs reads the data as TLVs, as far as it goes.
func (o *Vendor) TLVs() TLVs { return (&reader{rest: o.Data}).tlvs() }

func (o *Vendor) decode(_ uint8, r *reader) { o.Enterprise, o.Data = r.uint32(), r.all() }

func (o *Vendor) encode(w *writer) (Class, uint8) {
	w.uint32(o.Enterprise)
	w.bytes(o.Data...)
	return ClassVendor, 1
}
