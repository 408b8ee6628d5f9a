package wire

import "github.com/ticplab/ticplab/protocols"

// Sizes in bytes of a list's parts.
const (
	ListHeader = 4
	EntrySize  = 2 * MemberSize
)

// List is one part of the list of a proxy's sources. The RSEQ of the message
// before it says which.
type List struct {
	Parts int
	// Via has, for each of at most 255 sources, its group or relay, or itself.
	Sources, Via []protocols.Member
}

// Append encodes the part.
func (l List) Append(b []byte) []byte {
	b = append(b, byte(l.Parts>>16), byte(l.Parts>>8), byte(l.Parts), byte(len(l.Sources)))
	for i, source := range l.Sources {
		b = AppendMember(AppendMember(b, source), l.Via[i])
	}
	return b
}

// ParseList reports false unless b starts with a whole part.
func ParseList(b []byte) (List, bool) {
	if len(b) < ListHeader || b[3] == 0 || len(b) < ListHeader+int(b[3])*EntrySize {
		return List{}, false
	}
	list := List{Parts: int(b[0])<<16 | int(b[1])<<8 | int(b[2])}
	for i := range int(b[3]) {
		entry := b[ListHeader+i*EntrySize:]
		list.Sources = append(list.Sources, Member(entry))
		list.Via = append(list.Via, Member(entry[MemberSize:]))
	}
	return list, true
}
