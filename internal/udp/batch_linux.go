package udp

import (
	"net"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// initialBatch is how many datagrams a new socket can read at once. It doubles
	// whenever they are all filled, so a quiet host pays for few buffers.
	initialBatch = 4
	// writeTimeout is how long a write waits for room in the socket's buffer. It
	// is short because the writer reads nothing meanwhile.
	writeTimeout = 5 * time.Millisecond
)

// mmsghdr is the kernel's struct of that name.
type mmsghdr struct {
	header unix.Msghdr
	length uint32
}

// mmsgCall is the argument of recvmmsg or sendmmsg, with the outcome of the call.
// The batches of golang.org/x/net would allocate an address for each datagram.
type mmsgCall struct {
	trap     uintptr
	messages [Batch]mmsghdr
	slots    [Batch]slot
	data     [OffloadBatch]unix.Iovec
	size     int

	count int
	errno syscall.Errno
	// These are bound once, since a method value allocates.
	try  func(fd uintptr) bool
	once func(fd uintptr)
}

func (v *mmsgCall) bind(trap uintptr) {
	v.trap = trap
	v.try = v.call
	v.once = func(fd uintptr) { v.call(fd) }
	for i := range v.messages {
		header, s := &v.messages[i].header, &v.slots[i]
		header.Name = (*byte)(unsafe.Pointer(&s.name)) //nolint:gosec // msghdr takes any sockaddr
		header.Control = &s.control.bytes()[0]
		header.Iov = &v.data[i]
		header.Iovlen = 1
	}
}

// call reports whether the socket was ready. It never blocks, so the scheduler
// need not hear of it.
func (v *mmsgCall) call(fd uintptr) bool {
	n, _, errno := unix.RawSyscall6(v.trap, fd, uintptr(unsafe.Pointer(&v.messages)), uintptr(v.size), unix.MSG_DONTWAIT, 0, 0) //nolint:gosec // x/sys has neither recvmmsg nor sendmmsg
	v.count = int(n)
	v.errno = errno
	if errno != 0 {
		v.count = 0
	}
	return errno != unix.EAGAIN
}

// batchIO moves datagrams with recvmmsg and sendmmsg.
type batchIO struct {
	conn    *net.UDPConn
	raw     syscall.RawConn
	ipv6    bool
	in, out mmsgCall
	buffers [Batch][]byte
	got     []Datagram
	// runs has the number of datagrams in each message of out.
	runs [Batch]int
	// segments and coalesces say that offload is on, for sending and for receiving.
	segments, coalesces bool

	timer   *os.File
	timerFD uintptr
}

// newBatchIO returns nil if conn is not a socket of the kernel.
func newBatchIO(conn net.PacketConn) datagramIO {
	socket, ok := conn.(*net.UDPConn)
	if !ok {
		return nil
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return nil
	}
	b := &batchIO{conn: socket, raw: raw, got: make([]Datagram, 0, Batch)}
	err = control(socket, func(fd int) error {
		b.ipv6 = isIPv6(fd)
		// A kernel that refuses these still carries datagrams, whose ECN is then 0.
		_ = unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_RECVTOS, 1)
		if b.ipv6 {
			_ = unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_RECVTCLASS, 1)
			return unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, 1)
		}
		return unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_PKTINFO, 1)
	})
	if err != nil {
		return nil
	}
	b.in.bind(unix.SYS_RECVMMSG)
	b.out.bind(unix.SYS_SENDMMSG)
	b.grow(initialBatch)
	if fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC); err == nil {
		b.timer = os.NewFile(uintptr(fd), "timer")
		b.timerFD = uintptr(fd)
	}
	return b
}

func (b *batchIO) grow(size int) {
	bufferSize := MaxDatagram
	if b.coalesces {
		bufferSize = maxCoalesced
		size = min(size, coalescedBatch)
	}
	for ; b.in.size < size; b.in.size++ {
		i := b.in.size
		b.buffers[i] = make([]byte, bufferSize)
		b.in.data[i] = iovec(b.buffers[i])
		resetLengths(&b.in.messages[i].header)
	}
}

// armTimer makes up for Go's poller, which sleeps in whole milliseconds. The timer
// is among the files that it watches, so it wakes on time and sees the deadline.
func (b *batchIO) armTimer(after time.Duration) {
	if b.timer != nil {
		when := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(after, 1)))}
		//nolint:gosec // unlike unix.TimerfdSettime, a raw call bypasses the scheduler
		_, _, _ = unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, b.timerFD, 0, uintptr(unsafe.Pointer(&when)), 0, 0, 0) // the deadline holds without it
	}
}

func (b *batchIO) release() {
	b.disableOffload()
	if b.timer != nil {
		_ = b.timer.Close() // nothing was written
	}
}

func (b *batchIO) poll() ([]Datagram, error)  { return b.received(b.raw.Control(b.in.once)) }
func (b *batchIO) await() ([]Datagram, error) { return b.received(b.raw.Read(b.in.try)) }

func (b *batchIO) received(err error) ([]Datagram, error) {
	if err != nil {
		return nil, err
	}
	if errno := b.in.errno; errno != 0 && errno != unix.EAGAIN && errno != unix.EINTR {
		return nil, os.NewSyscallError("recvmmsg", errno)
	}
	b.got = b.got[:0]
	for i := range b.in.count {
		message, s := &b.in.messages[i], &b.in.slots[i]
		d := Datagram{Data: b.buffers[i][:message.length], Remote: s.remote()}
		segmentSize := s.control.read(int(message.header.Controllen), &d)
		b.got = appendSegments(b.got, d, segmentSize)
		resetLengths(&message.header)
	}
	if b.in.count == b.in.size {
		b.grow(min(2*b.in.size, Batch))
	}
	return b.got, nil
}

func (b *batchIO) write(datagrams []Datagram) (int, error) {
	sent, err := b.send(datagrams, b.segments)
	if err == nil || b.runs[0] == 1 || !refusesSegments(err) {
		return sent, err
	}
	// A datagram past the MTU, or a closed port of the firewall, causes the same errors.
	// Only if it leaves on its own was offload at fault.
	sent, err = b.send(datagrams[:b.runs[0]], false)
	b.segments = err != nil
	return sent, err
}

// pack makes the messages of out from the first datagrams.
func (b *batchIO) pack(datagrams []Datagram, segment bool) {
	datagrams = datagrams[:min(len(datagrams), OffloadBatch)]
	b.out.size = 0
	for at := 0; at < len(datagrams) && b.out.size < Batch; b.out.size++ {
		run := 1
		if segment {
			run = runLength(datagrams[at:])
		}
		header := &b.out.messages[b.out.size].header
		header.Iov = &b.out.data[at]
		header.SetIovlen(gather(b.out.data[at:], datagrams[at:at+run]))
		b.out.slots[b.out.size].setEnds(header, &datagrams[at], b.ipv6, run > 1)
		b.runs[b.out.size] = run
		at += run
	}
}

func (b *batchIO) send(datagrams []Datagram, segment bool) (sent int, _ error) {
	b.pack(datagrams, segment)
	err := b.raw.Control(b.out.once)
	if err == nil && b.out.errno == unix.EAGAIN {
		if err = b.conn.SetWriteDeadline(time.Now().Add(writeTimeout)); err == nil {
			err = b.raw.Write(b.out.try)
		}
	}
	if err != nil {
		return 0, err
	}
	if b.out.errno != 0 {
		return 0, b.out.errno
	}
	for _, run := range b.runs[:b.out.count] {
		sent += run
	}
	return sent, nil
}
