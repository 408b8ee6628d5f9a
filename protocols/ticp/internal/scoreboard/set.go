package scoreboard

import "math/bits"

// Set is a set of indexes that finds the next one in logarithmic time.
type Set struct {
	words   []uint64
	summary *Set // of the words that are not 0
}

// NewSet returns an empty set for indexes below size.
func NewSet(size int) *Set {
	s := &Set{words: make([]uint64, size/64+1)}
	if len(s.words) > 1 {
		s.summary = NewSet(len(s.words))
	}
	return s
}

// Add puts i in the set.
func (s *Set) Add(i int) {
	if s.words[i/64] == 0 && s.summary != nil {
		s.summary.Add(i / 64)
	}
	s.words[i/64] |= 1 << (i % 64)
}

// Remove takes i out of the set.
func (s *Set) Remove(i int) {
	s.words[i/64] &^= 1 << (i % 64)
	if s.words[i/64] == 0 && s.summary != nil {
		s.summary.Remove(i / 64)
	}
}

// From returns the least index that is not below i, or -1. i may be the size.
func (s *Set) From(i int) int {
	if word := s.words[i/64] >> (i % 64); word != 0 {
		return i + bits.TrailingZeros64(word)
	}
	if s.summary == nil {
		return -1
	}
	at := s.summary.From(i/64 + 1)
	if at < 0 {
		return -1
	}
	return at*64 + bits.TrailingZeros64(s.words[at])
}
