// Package seed derives independent random streams from one seed, so that
// adding a consumer of randomness never shifts what another one draws.
package seed

import (
	"hash/fnv"
	"math/rand/v2"
)

// Named returns the seed of the stream called name.
func Named(parent uint64, name string) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(name)) // a hash never fails
	return Nth(parent, h.Sum64())
}

// Nth returns the seed of the nth stream.
func Nth(parent, n uint64) uint64 {
	return Mix(Mix(parent) + n)
}

// Mix is one step of SplitMix64 (Steele, Lea and Flood, 2014).
func Mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Rand returns the generator of the stream called name.
func Rand(parent uint64, name string) *rand.Rand {
	s := Named(parent, name)
	return rand.New(rand.NewPCG(s, Mix(s)))
}
