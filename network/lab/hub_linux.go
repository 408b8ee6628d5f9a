package lab

import (
	"fmt"
	"runtime"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ticplab/ticplab/network"
)

const (
	// pause is the shortest sleep. At high rates it gathers packets into batches.
	pause = 50 * time.Microsecond
	// maxIntake packets are read before those that are due get their turn.
	maxIntake = 256
)

// hub moves packets between the hosts' links and the exchange, on a thread of its own.
type hub struct {
	socket   *packetSocket
	exchange *exchange
	machines []*machine
	hosts    map[int32]int // by link
	batch    []timing      // of the packets that the socket has queued
	closing  bool          // under the exchange's lock
	done     chan struct{}
}

type timing struct{ sent, due time.Duration }

func startHub(socket *packetSocket, machines []*machine, x *exchange) *hub {
	h := &hub{socket: socket, exchange: x, machines: machines, hosts: map[int32]int{}, done: make(chan struct{})}
	for host, m := range machines {
		h.hosts[m.link] = host
	}
	go h.run()
	return h
}

func (h *hub) close() error {
	h.exchange.Lock()
	h.closing = true
	h.exchange.Unlock()
	err := h.socket.interrupt()
	if err == nil {
		<-h.done
	}
	return err
}

func (h *hub) run() {
	defer close(h.done)
	runtime.LockOSThread() // and the thread ends with the hub
	favourThread()
	x := h.exchange
	x.Lock()
	defer x.Unlock()
	for !h.closing {
		upTo, drained := h.takeIn()
		h.deliver(upTo)
		sleep := x.model.Due()
		if sleep != network.Never {
			sleep -= time.Since(x.start)
		}
		x.Unlock()
		var err error
		if drained && sleep > 0 {
			err = h.socket.wait(max(sleep, pause), sleep > pause)
		}
		x.Lock()
		if err != nil {
			x.failure = fmt.Errorf("the lab's hub has stopped: %w", err)
			return
		}
	}
}

// takeIn gives the model each packet with the time at which the kernel saw it,
// so that queues fill as they should even when the hub is late. It returns the
// time up to which all packets are in, and whether none is left to read.
func (h *hub) takeIn() (upTo time.Duration, drained bool) {
	x := h.exchange
	now := time.Now()
	elapsed := now.Sub(x.start)
	for range maxIntake {
		f, ok := h.socket.peek()
		if !ok {
			return elapsed, true
		}
		// The kernel stamps by the wall clock, which may be set at any time; ages stay true.
		upTo = elapsed - time.Duration(now.UnixNano()-f.unixNano)
		if upTo > elapsed {
			upTo = min(upTo, time.Since(x.start))
		}
		if host, ok := h.hosts[f.link]; ok {
			if answer := x.accept(host, upTo, f.data); answer != nil {
				h.socket.queue(f.link, answer)
				h.socket.flush() // if it fails, the host will ask again
			}
		}
		h.socket.release()
	}
	// Only a full ring loses packets, and that takes many turns to drain.
	x.late.drops += h.socket.lost()
	return upTo, false
}

func (h *hub) deliver(upTo time.Duration) {
	x := h.exchange
	for p, due := x.model.Deliver(upTo); p != nil; p, due = x.model.Deliver(upTo) {
		h.batch = append(h.batch, timing{time.Duration(p.Tag), due})
		h.socket.queue(h.machines[x.fromModel[p.To]].link, p.Data)
		if len(h.batch) == batchSize {
			h.flush()
		}
	}
	h.flush()
}

func (h *hub) flush() {
	x := h.exchange
	x.late.drops += h.socket.flush()
	now := time.Since(x.start)
	for _, t := range h.batch {
		x.late.record(t.sent, t.due, now)
	}
	h.batch = h.batch[:0]
}

// favourThread asks for prompt wake-ups. Where it is refused, lateness shows it.
func favourThread() {
	const (
		shortestSlice = 100 * time.Microsecond // heeded since Linux 6.12
		niceness      = -15                    // needs privilege
	)
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	attributes, err := unix.SchedGetAttr(0, 0)
	if err != nil {
		return
	}
	attributes.Runtime = uint64(shortestSlice)
	_ = unix.SchedSetAttr(0, attributes, 0)
	attributes.Nice = min(attributes.Nice, niceness)
	_ = unix.SchedSetAttr(0, attributes, 0)
}
