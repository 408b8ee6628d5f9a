package ticp

// window is the congestion control of the 2006 paper, section IV, with the
// paper's names.
type window struct {
	rs, cwnd                 float64
	pipe, sent, torecv, recv int
	slowStart                bool
	fixed                    bool
}

// The default thresholds of section III.8.3.
const (
	congestionThreshold       = 0.1
	severeCongestionThreshold = 0.9
)

// room returns how many more requests the window allows.
func (w *window) room() int { return int(w.cwnd) - w.pipe }

func (w *window) request() {
	w.pipe++
	w.sent++
}

// timely takes a report that came before its deadline. It is due if its
// request was sent before the timer was last scheduled.
func (w *window) timely(due bool) {
	switch {
	case w.fixed:
	case w.slowStart:
		w.cwnd++
	default:
		w.cwnd += w.rs / w.cwnd
	}
	if due {
		w.recv++
	} else {
		w.sent--
	}
	w.pipe--
}

// expire takes the timer's expiry, up to the sending of new requests.
func (w *window) expire() {
	w.pipe -= w.torecv - w.recv
	if w.fixed || w.torecv == 0 {
		return
	}
	switch loss := float64(w.torecv-w.recv) / float64(w.torecv); {
	case loss >= max(severeCongestionThreshold, (w.cwnd-w.rs)/w.cwnd):
		w.cwnd = w.rs
		w.slowStart = true
	case loss >= min(congestionThreshold, w.rs/w.cwnd):
		w.cwnd = max(w.cwnd/2, w.rs)
		w.slowStart = false
	}
}

// schedule starts the timer's next period.
func (w *window) schedule() {
	w.torecv = w.sent
	w.recv = 0
	w.sent = 0
}
