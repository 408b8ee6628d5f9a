package tcp_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
	"github.com/ticplab/ticplab/protocols/internal/flowtest"
	"github.com/ticplab/ticplab/protocols/protocoltest"
)

func TestMaxWindowPacketsArriveInEachRoundTrip(t *testing.T) {
	const roundTrip, rounds = 100 * ms, 50
	for _, variant := range engine.Variants() {
		for _, window := range []int{1, 20} {
			f := protocols.Flow{Protocol: variant, Stop: protocols.Never}
			settings := map[string]string{"max_window": strconv.Itoa(window)}
			reports := flowtest.RunFlow(t, protocoltest.Network{Delay: roundTrip / 2}, f, settings, 10*time.Second)
			got := reports[1].Received[0].Meter.Between(4*time.Second, 4*time.Second+rounds*roundTrip)
			if want := int64(window) * rounds * 1000; got != want {
				t.Errorf("%s with a window of %d delivered %d bytes, want %d", variant, window, got, want)
			}
		}
	}
}
