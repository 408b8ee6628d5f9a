package wire

import "encoding/binary"

// ReportHeader is the bytes before a report's data.
const ReportHeader = 13

// More is the paper's field MORE. It follows from a report's other fields.
type More uint8

// The first three are those of the 2008 paper, sections 4.1 and 5.2.
const (
	Last        More = iota // data, and the end of it
	Follows                 // data, and there may be more
	Persistence             // no data yet
	PastEnd                 // no such packet will ever be
	Failure                 // the source cannot give its data
)

// Report is a data packet, which the papers call a report. It answers one message.
type Report struct {
	RequestID uint32
	Seq       uint32
	// Ready is how many packets the source holds, and Final that no more will come.
	Ready uint32
	Final bool
	// Failed says that Data is the text of an error.
	Failed bool
	Data   []byte
}

// More classifies the report.
func (r *Report) More() More {
	switch {
	case r.Failed:
		return Failure
	case r.Seq > r.Ready && r.Final:
		return PastEnd
	case r.Seq > r.Ready:
		return Persistence
	case r.Seq == r.Ready && r.Final:
		return Last
	default:
		return Follows
	}
}

// Append encodes the report. More data may be appended to the result.
func (r *Report) Append(b []byte) []byte {
	kind := openReport
	if r.Failed {
		kind = failureReport
	} else if r.Final {
		kind = finalReport
	}
	return append(r.appendHeader(b, kind), r.Data...)
}

func (r *Report) appendHeader(b []byte, kind Kind) []byte {
	b = append(b, byte(kind))
	b = binary.BigEndian.AppendUint32(b, r.RequestID)
	b = binary.BigEndian.AppendUint32(b, r.Seq)
	return binary.BigEndian.AppendUint32(b, r.Ready)
}

// Parse reports false for anything but a report. Data points into b.
func (r *Report) Parse(b []byte) bool {
	if len(b) < ReportHeader || Kind(b[0]) < openReport || Kind(b[0]) > failureReport {
		return false
	}
	r.Final = Kind(b[0]) == finalReport
	r.Failed = Kind(b[0]) == failureReport
	r.Data = b[ReportHeader:]
	return r.parseHeader(b)
}

func (r *Report) parseHeader(b []byte) bool {
	r.RequestID = binary.BigEndian.Uint32(b[1:])
	r.Seq = binary.BigEndian.Uint32(b[5:])
	r.Ready = binary.BigEndian.Uint32(b[9:])
	return r.Seq > 0
}
