package endpoint

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// A firewall or a policer on either host takes an offloaded run for one long packet. If it drops
// those, only single datagrams arrive, and the gaps in their counters show heavy loss that lasts.
const (
	// A sample of loss spans at least this time and this many datagrams.
	sampleTime      = 250 * time.Millisecond
	sampleDatagrams = 16
	// heavyLoss is a share far above what congestion control lets last, and below that of lost runs.
	heavyLoss = 0.15
	// heavySamples in a row outlast the overflow of a queue at the start.
	heavySamples = 4
)

// lossMonitor samples the loss of one peer's datagrams.
type lossMonitor struct {
	// The present sample began at this time, after the datagram with this counter.
	began   time.Duration
	after   uint32
	arrived uint32
	heavy   int // samples in a row
}

// observe notes an arrival, given the highest counter so far. At the end of
// each sample, it reports whether heavy loss has lasted.
func (m *lossMonitor) observe(now time.Duration, newest uint32) bool {
	m.arrived++
	sent := newest - m.after
	if sent < sampleDatagrams || now-m.began < sampleTime {
		return false
	}
	heavy := 0
	if float64(m.arrived) < (1-heavyLoss)*float64(sent) {
		heavy = m.heavy + 1
	}
	*m = lossMonitor{began: now, after: newest, heavy: heavy}
	return heavy >= heavySamples
}

// checkOffload follows each authentic datagram. Under lasting heavy loss it ends offload at
// both ends, since either kernel may have made the runs. An empty packet without a token
// asks the peer for that, and is repeated while the loss lasts.
func (e *Endpoint) checkOffload(now time.Duration, from *peer, h header, bodySize int) {
	if bodySize == 0 && h.token == 0 {
		e.socket.DisableOffload()
	}
	if e.epoch.IsZero() || !from.loss.observe(now, from.seen.newest) {
		return
	}
	e.socket.DisableOffload()
	if from.validated.remote.IsValid() {
		e.enqueue(&from.cipherState, from.validated, header{echo: from.echo}, protocols.Packet{From: h.to, To: h.from})
	}
}
