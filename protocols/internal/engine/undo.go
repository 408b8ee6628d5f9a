package engine

// maxPatience bounds the steps by which the allowance for reordering grows.
const maxPatience = 16

// remember notes the state before a reduction.
func (r *rackRecovery) remember(s *Sender) {
	r.before = s.window
	r.repairs = 0
	r.firstRepair = 0
}

// undo takes the last reduction back if there was no loss: the acknowledgement
// of the first segment repaired echoes the original's stamp (RFC 3522), or all
// repairs have arrived as duplicates (RFC 3708).
func (r *rackRecovery) undo(s *Sender, news *news) {
	if r.before.size == 0 {
		return
	}
	needless := false
	if news.surplus && r.repairs > 0 {
		r.repairs--
		needless = r.repairs == 0
	}
	if news.acked > 0 && s.state != open && news.echo != 0 {
		needless = needless || r.firstRepair == 0 || news.echo.before(r.firstRepair)
	}
	if !needless {
		return
	}
	if s.state != timedOut {
		r.patience = min(r.patience+1, maxPatience)
	}
	s.window = window{max(s.window.size, r.before.size), max(s.window.threshold, r.before.threshold)}
	s.state = open
	r.before = window{}
	// What was marked is in flight after all, and must be judged anew.
	r.sent.head = r.sent.tail
	for i := s.board.unsacked(s.board.head); i < s.board.tail; i = s.board.unsacked(i + 1) {
		rec := s.board.at(i)
		s.board.setFate(rec, inFlight)
		*r.sent.push() = transmission{i, rec.order}
	}
}
