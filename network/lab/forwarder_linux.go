package lab

import (
	"fmt"
	"runtime"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ticplab/ticplab/network"
)

const (
	// minSleep is the forwarder's shortest sleep. At high rates it lets packets
	// accumulate into batches.
	minSleep = 50 * time.Microsecond
	// maxReadBatch is how many packets are read before the due ones are
	// delivered, so that a flood of input cannot starve the output.
	maxReadBatch = 256
)

// forwarder moves packets between the hosts' links and the emulator, on
// a thread of its own.
type forwarder struct {
	socket     *packetSocket
	emulator   *emulator
	hosts      []*virtualHost
	hostByLink map[int32]int
	batch      []timing // of the packets that the socket has queued
	closing    bool     // under the emulator's lock
	done       chan struct{}
}

type timing struct{ sent, due time.Duration }

func startForwarder(socket *packetSocket, hosts []*virtualHost, e *emulator) *forwarder {
	fw := &forwarder{socket: socket, emulator: e, hosts: hosts, hostByLink: map[int32]int{}, done: make(chan struct{})}
	for host, m := range hosts {
		fw.hostByLink[m.link] = host
	}
	go fw.run()
	return fw
}

func (fw *forwarder) close() error {
	fw.emulator.Lock()
	fw.closing = true
	fw.emulator.Unlock()
	err := fw.socket.interrupt()
	if err == nil {
		<-fw.done
	}
	return err
}

func (fw *forwarder) run() {
	defer close(fw.done)
	runtime.LockOSThread() // and the thread ends with the forwarder
	raiseThreadPriority()
	e := fw.emulator
	e.Lock()
	defer e.Unlock()
	for !fw.closing {
		upTo, drained := fw.receive()
		fw.deliver(upTo)
		sleep := e.model.Due()
		if sleep != network.Never {
			sleep -= time.Since(e.start)
		}
		e.Unlock()
		var err error
		if drained && sleep > 0 {
			err = fw.socket.wait(max(sleep, minSleep), sleep > minSleep)
		}
		e.Lock()
		if err != nil {
			e.failure = fmt.Errorf("the lab's forwarder has stopped: %w", err)
			return
		}
	}
}

// receive gives the model each packet with the time at which the kernel saw it,
// so that queues fill as they should even when the forwarder is late. It returns the
// time up to which all packets are in, and whether none is left to read.
func (fw *forwarder) receive() (upTo time.Duration, drained bool) {
	e := fw.emulator
	now := time.Now()
	elapsed := now.Sub(e.start)
	for range maxReadBatch {
		f, ok := fw.socket.peek()
		if !ok {
			return elapsed, true
		}
		// The kernel stamps by the wall clock, which may be set at any time; ages stay true.
		upTo = elapsed - time.Duration(now.UnixNano()-f.unixNano)
		if upTo > elapsed {
			upTo = min(upTo, time.Since(e.start))
		}
		if host, ok := fw.hostByLink[f.link]; ok {
			if answer := e.accept(host, upTo, f.data); answer != nil {
				fw.socket.queue(f.link, answer)
				fw.socket.flush() // if it fails, the host will ask again
			}
		}
		fw.socket.release()
	}
	// Only a full ring loses packets, and that takes many batches to drain.
	e.late.drops += fw.socket.lost()
	return upTo, false
}

func (fw *forwarder) deliver(upTo time.Duration) {
	e := fw.emulator
	for p, due := e.model.Deliver(upTo); p != nil; p, due = e.model.Deliver(upTo) {
		e.flows.deliver(due, p)
		if p.ECN == network.CE {
			datagram(p.Data).markCE()
		}
		fw.batch = append(fw.batch, timing{time.Duration(p.Tag), due})
		fw.socket.queue(fw.hosts[e.fromModel[p.To]].link, p.Data)
		if len(fw.batch) == batchSize {
			fw.flush()
		}
	}
	fw.flush()
}

func (fw *forwarder) flush() {
	e := fw.emulator
	e.late.drops += fw.socket.flush()
	now := time.Since(e.start)
	for _, t := range fw.batch {
		e.late.record(t.sent, t.due, now)
	}
	fw.batch = fw.batch[:0]
}

// raiseThreadPriority asks for prompt wake-ups. Where it is refused, lateness shows it.
func raiseThreadPriority() {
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
