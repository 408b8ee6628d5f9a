package protocols

import (
	"encoding/binary"
	"sort"
)

// Member numbers a participant of one trial, or a multicast group.
type Member uint32

// MaxMembers is how many members a sealed header can number.
const MaxMembers = 1 << 24

// MemberRange is Count members from First on.
type MemberRange struct {
	First Member `json:"first"`
	Count int    `json:"count"`
}

// Has reports whether member lies in the range.
func (r MemberRange) Has(member Member) bool {
	return member >= r.First && int64(member-r.First) < int64(r.Count)
}

// FindMember returns which of n ranges holds member, or -1. The ranges must be
// sorted, and must not overlap.
func FindMember(n int, member Member, rangeAt func(i int) MemberRange) int {
	i := sort.Search(n, func(i int) bool { return rangeAt(i).First > member }) - 1
	if i < 0 || !rangeAt(i).Has(member) {
		return -1
	}
	return i
}

// SealedMembers returns the sender and the receiver that a sealed packet names in
// its plain header. The packet must be at least SealOverhead long.
func SealedMembers(packet []byte) (from, to Member) {
	return Member(binary.BigEndian.Uint32(packet) >> 8), Member(binary.BigEndian.Uint32(packet[3:]) >> 8)
}
