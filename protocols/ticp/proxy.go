package ticp

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

// blockSize is the most memory that a proxy takes at a time for reports.
const blockSize = 1 << 20

// proxy runs a session of its own, and serves its reports in their order of
// arrival. See [delegation].
type proxy struct {
	session session
	self    protocols.Member
	list    map[uint32]wire.List
	parts   uint32
	local   *collector // nil until the list is whole
	reports [][]byte
	block   []byte
	buffer  []byte
}

func buildProxy(role protocols.Role, config session, _ uint64) (protocols.Machine, error) {
	return &proxy{session: config, self: role.First, list: map[uint32]wire.List{}}, nil
}

func (p *proxy) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	request, ok := wire.ParseRequest(packet.Body)
	if !ok {
		if p.local != nil {
			p.local.Receive(now, packet, out)
		}
		return
	}
	message := request.Message(0)
	if request.Kind == wire.Delegation && p.local == nil {
		part, ok := wire.ParseList(request.Rest)
		if !ok || message.Seq == 0 || message.Seq > uint32(part.Parts) {
			return
		}
		p.list[message.Seq] = part
		p.parts = uint32(part.Parts)
		if len(p.list) == part.Parts {
			p.begin(now, out)
		}
	}
	report := wire.Report{
		RequestID: message.RequestID, Seq: message.Seq,
		Ready: p.parts + uint32(len(p.reports)), Final: p.local != nil && p.local.Done(),
	}
	if report.Seq > p.parts && report.Seq <= report.Ready {
		report.Data = p.reports[report.Seq-p.parts-1]
	}
	p.buffer = report.Append(p.buffer[:0])
	out.Send(protocols.Packet{From: p.self, To: packet.From, Body: p.buffer})
}

func (p *proxy) begin(now time.Duration, out protocols.Sender) {
	config := collectorConfig{session: p.session}
	for n := range p.parts {
		config.Sources = append(config.Sources, p.list[n+1].Sources...)
		if p.session.Probes != unicast {
			config.Via = append(config.Via, p.list[n+1].Via...)
		}
	}
	p.list = nil
	p.local = newCollector(p.self, config, &verifier{p.session.Data})
	p.local.forward = p.store
	p.local.Wake(now, out)
}

func (p *proxy) store(source protocols.Member, report wire.Report) {
	if size := wire.ReportHeader + len(report.Data); cap(p.block)-len(p.block) < size {
		p.block = make([]byte, 0, size+min(2*cap(p.block), blockSize))
	}
	start := len(p.block)
	report.RequestID = uint32(source)
	p.block = report.Append(p.block)
	p.reports = append(p.reports, p.block[start:])
}

func (p *proxy) Wake(now time.Duration, out protocols.Sender) {
	if p.local != nil {
		p.local.Wake(now, out)
	}
}

func (p *proxy) NextWake() time.Duration {
	if p.local == nil {
		return protocols.Never
	}
	return p.local.NextWake()
}

func (p *proxy) Done() bool { return false }

func (p *proxy) Report() protocols.Report {
	if p.local == nil {
		return protocols.Report{}
	}
	report := p.local.Report()
	report.Collection = nil
	return report
}
