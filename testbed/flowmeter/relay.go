package flowmeter

import (
	"slices"
	"time"
)

const (
	// maxHold is the longest that a relay is taken to hold a packet. A host that
	// stalls for so long has disturbed the trial anyway.
	maxHold = 200 * time.Millisecond
	// maxArrivals is more than a relay's socket buffer holds.
	maxArrivals = 8192
)

// arrival is a packet that has reached a relay.
type arrival struct {
	at, delay time.Duration
	size      int
	label     uint32
}

// arrivals holds the packets that a relay may yet pass on, the oldest first.
type arrivals []arrival

func (a *arrivals) put(packet arrival) {
	for len(*a) >= maxArrivals || len(*a) > 0 && packet.at-(*a)[0].at > maxHold {
		*a = (*a)[1:]
	}
	*a = append(*a, packet)
}

// take finds the packet that a relay passes on. In the lab its content is sealed
// anew, so only its size tells. Taking the newest of that size keeps a packet that
// was never passed on from shifting all later matches.
func (a *arrivals) take(now time.Duration, size int) (arrival, bool) {
	for i, packet := range slices.Backward(*a) {
		if now-packet.at > maxHold {
			break
		}
		if packet.size == size {
			*a = slices.Delete(*a, i, i+1)
			return packet, true
		}
	}
	return arrival{}, false
}
