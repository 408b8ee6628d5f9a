package wire

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/ticplab/ticplab/protocols"
)

func TestRoundTripsAndTruncations(t *testing.T) {
	message := Message{Source: protocols.MaxMembers - 1, RequestID: 1 << 31, Seq: 70000}
	list := List{Parts: 70000, Sources: []protocols.Member{1, 70000}, Via: []protocols.Member{3, 4}}
	report := Report{RequestID: 9, Seq: 70000, Ready: 1 << 30, Final: true, Data: []byte{}}
	run := Range{First: message, Count: 255, PacketSize: 1000, SliceSize: 9000}
	slice := Slice{Report: report, Offset: 999}
	for name, c := range map[string]struct {
		body  []byte
		parse func([]byte) (any, bool)
		want  any
	}{
		"request": {AppendMember(AppendRequest(nil, Relayed, 1000, Message{}, message), 5), func(b []byte) (any, bool) {
			r, ok := ParseRequest(b)
			if !ok {
				return nil, false
			}
			return []any{r.Kind, r.PacketSize, r.Len(), r.Message(1), Member(r.Rest)}, true
		}, []any{Relayed, 1000, 2, message, protocols.Member(5)}},
		"range": {run.Append(nil), func(b []byte) (any, bool) { return ParseRange(b) }, run},
		"slice": {slice.Append(nil), func(b []byte) (any, bool) {
			var s Slice
			ok := s.Parse(b)
			return s, ok
		}, slice},
		"probe request": {AppendProbeRequest(nil, 9000), func(b []byte) (any, bool) { return ParseProbeRequest(b) }, 9000},
		"list":          {list.Append(nil), func(b []byte) (any, bool) { return ParseList(b) }, list},
		"report": {report.Append(nil), func(b []byte) (any, bool) {
			var r Report
			ok := r.Parse(b)
			return r, ok
		}, report},
	} {
		if got, ok := c.parse(c.body); !ok || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
		for end := range c.body {
			if _, ok := c.parse(c.body[:end]); ok {
				t.Errorf("%s: %d of %d bytes are accepted", name, end, len(c.body))
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(AppendRequest(nil, Direct, 1000, Message{Source: 1, Seq: 1}))
	f.Add((&Report{Seq: 1, Failed: true, Data: []byte("gone")}).Append(nil))
	f.Add(List{Parts: 1, Sources: []protocols.Member{1}, Via: []protocols.Member{2}}.Append(nil))
	f.Add(Range{First: Message{Seq: 1}, Count: 2, PacketSize: 3, SliceSize: 4}.Append(nil))
	f.Add((&Slice{Report: Report{Seq: 1, Data: []byte("data")}, Offset: 2}).Append(nil))
	f.Add(AppendProbeRequest(nil, 1400))
	f.Fuzz(func(t *testing.T, b []byte) {
		var again [][]byte
		if r, ok := ParseRequest(b); ok {
			var messages []Message
			for i := range r.Len() {
				messages = append(messages, r.Message(i))
			}
			again = append(again, AppendRequest(nil, r.Kind, r.PacketSize, messages...))
		}
		if r := (Report{}); r.Parse(b) {
			again = append(again, r.Append(nil))
		}
		if r, ok := ParseRange(b); ok {
			again = append(again, r.Append(nil))
		}
		if s := (Slice{}); s.Parse(b) {
			again = append(again, s.Append(nil))
		}
		if size, ok := ParseProbeRequest(b); ok {
			again = append(again, AppendProbeRequest(nil, size))
		}
		if l, ok := ParseList(b); ok {
			again = append(again, l.Append(nil))
		}
		for _, encoded := range again {
			if !bytes.HasPrefix(b, encoded) {
				t.Errorf("%x is encoded again as %x", b, encoded)
			}
		}
	})
}
