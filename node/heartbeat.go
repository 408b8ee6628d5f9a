package node

import "github.com/ticplab/ticplab/node/control"

// answerHeartbeatsDuring calls work, which may wait for a program or for the disk.
// The first request that is no heartbeat is left in s.deferred, and those behind it wait.
func (s *server) answerHeartbeatsDuring(work func()) {
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		work()
	}()
	for len(s.deferred) == 0 {
		select {
		case <-finished:
			return
		case request := <-s.requests:
			if request.Kind != (control.Heartbeat{}).Kind() {
				s.deferred <- request
			} else if control.Write(s.out, control.Heartbeat{}) != nil {
				s.deferred <- request // serve meets the error again, and ends
			}
		}
	}
	<-finished
}

// handleSlowly is handle for a response that may take longer than the host timeout.
func handleSlowly[M control.Message](s *server, request control.Frame, respond func(M) control.Message) (responses []control.Message, err error) {
	s.answerHeartbeatsDuring(func() { responses, err = handle(request, respond) })
	return responses, err
}

// nextRequests yields the deferred request before any other.
func (s *server) nextRequests() <-chan control.Frame {
	if len(s.deferred) > 0 {
		return s.deferred
	}
	return s.requests
}
