package fast

import "time"

const (
	// A sample of the rate spans meterMarks steps: the gaps in the first half of a train.
	meterMarks = 8
	// A step is one answer at first. It then grows to one in marksPerWindow of the window, and to
	// at most one in marksPerTotal of all answers, so that a short burst does not set the peak.
	marksPerWindow = 64
	marksPerTotal  = 16
)

// peakRateMeter finds the highest rate at which answers have come.
type peakRateMeter struct {
	peak float64 // answers a second, or 0
	// answers counts up and wraps.
	answers   uint32
	untilMark int32
	marks     [meterMarks]rateMark
	oldest    uint8
	wrapped   bool
}

type rateMark struct {
	at, sent time.Duration
	answers  uint32
}

// add takes an answer. Answers cannot come faster than their requests were sent, unless
// a late host bunched them, so a sample spans the longer of the two times, as in BBR.
func (m *peakRateMeter) add(now, sent time.Duration, window float64) {
	m.answers++
	m.untilMark--
	if m.untilMark > 0 {
		return
	}
	m.untilMark = int32(min(window/marksPerWindow, float64(m.answers/marksPerTotal)))
	mark := &m.marks[m.oldest]
	if m.wrapped && now > mark.at {
		m.peak = max(m.peak, float64(m.answers-mark.answers)/max(now-mark.at, sent-mark.sent).Seconds())
	}
	*mark = rateMark{at: now, sent: sent, answers: m.answers}
	m.oldest = (m.oldest + 1) % meterMarks
	m.wrapped = m.wrapped || m.oldest == 0
}
