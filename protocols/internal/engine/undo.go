package engine

// maxReorderSteps bounds the growth of the reordering window, in quarters of the
// minimum round trip. The smoothed round trip usually bounds it sooner.
const maxReorderSteps = 16

// saveUndoState notes the state before a reduction.
func (r *rackRecovery) saveUndoState(s *Sender) {
	r.priorWindow = s.window
	r.retransmits = 0
	r.firstRetransmit = 0
}

// undo takes the last reduction back if there was no loss: the acknowledgement
// of the first retransmission echoes the original's stamp (RFC 3522), or all
// retransmissions have arrived as duplicates (RFC 3708).
func (r *rackRecovery) undo(s *Sender, summary *ackSummary) {
	if r.priorWindow.size == 0 {
		return
	}
	spurious := false
	if summary.dsack && r.retransmits > 0 {
		r.retransmits--
		spurious = r.retransmits == 0
	}
	if summary.acked > 0 && s.state != open && summary.echo != 0 {
		spurious = spurious || r.firstRetransmit == 0 || summary.echo.before(r.firstRetransmit)
	}
	if !spurious {
		return
	}
	if s.state != timedOut {
		r.reorderSteps = min(r.reorderSteps+1, maxReorderSteps)
	}
	s.window = window{max(s.window.size, r.priorWindow.size), max(s.window.threshold, r.priorWindow.threshold)}
	s.state = open
	r.priorWindow = window{}
	if s.bbr != nil {
		s.bbr.undone()
	}
	// What was marked is in flight after all, and loss detection starts anew.
	r.sent.head = r.sent.tail
	for i := s.board.unsacked(s.board.head); i < s.board.tail; i = s.board.unsacked(i + 1) {
		rec := s.board.at(i)
		s.board.setState(rec, inFlight)
		*r.sent.push() = transmission{i, rec.order}
	}
}
