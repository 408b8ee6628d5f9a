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
	// firstBatch is how many datagrams a new socket can read at once. It doubles
	// whenever they are all filled, so a quiet host pays for few buffers.
	firstBatch = 4
	// writePatience is how long a write waits for room in the socket's buffer.
	writePatience = 5 * time.Millisecond
)

// mmsghdr is the kernel's struct of that name.
type mmsghdr struct {
	header unix.Msghdr
	length uint32
}

// vector is the argument of recvmmsg or sendmmsg, with the outcome of the call.
// The batches of golang.org/x/net would allocate an address for each datagram.
type vector struct {
	trap     uintptr
	messages [Batch]mmsghdr
	slots    [Batch]slot
	size     int

	moved int
	errno syscall.Errno
	// These are bound once, since a method value allocates.
	try  func(fd uintptr) bool
	once func(fd uintptr)
}

func (v *vector) bind(trap uintptr) {
	v.trap, v.try, v.once = trap, v.call, func(fd uintptr) { v.call(fd) }
	for i := range v.messages {
		header, s := &v.messages[i].header, &v.slots[i]
		header.Name = (*byte)(unsafe.Pointer(&s.name))
		header.Control = (*byte)(unsafe.Pointer(&s.control))
		header.Iov, header.Iovlen = &s.data, 1
	}
}

// call reports whether the socket was ready. It never blocks, so the scheduler
// need not hear of it.
func (v *vector) call(fd uintptr) bool {
	n, _, errno := unix.RawSyscall6(v.trap, fd, uintptr(unsafe.Pointer(&v.messages)), uintptr(v.size), unix.MSG_DONTWAIT, 0, 0)
	v.moved = int(n)
	v.errno = errno
	if errno != 0 {
		v.moved = 0
	}
	return errno != unix.EAGAIN
}

// batcher moves datagrams with recvmmsg and sendmmsg.
type batcher struct {
	conn    *net.UDPConn
	raw     syscall.RawConn
	ipv6    bool
	in, out vector
	buffers [Batch][]byte
	got     [Batch]Datagram
	timer   *os.File
	timerFD uintptr
}

// newBatcher returns nil if conn is not a socket of the kernel.
func newBatcher(conn net.PacketConn) mover {
	socket, ok := conn.(*net.UDPConn)
	if !ok {
		return nil
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return nil
	}
	b := &batcher{conn: socket, raw: raw}
	err = control(socket, func(fd int) error {
		b.ipv6 = isIPv6(fd)
		if b.ipv6 {
			return unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, 1)
		}
		return unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_PKTINFO, 1)
	})
	if err != nil {
		return nil
	}
	b.in.bind(unix.SYS_RECVMMSG)
	b.out.bind(unix.SYS_SENDMMSG)
	b.grow(firstBatch)
	if fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC); err == nil {
		b.timer = os.NewFile(uintptr(fd), "timer")
		b.timerFD = uintptr(fd)
	}
	return b
}

func (b *batcher) grow(size int) {
	for ; b.in.size < size; b.in.size++ {
		i := b.in.size
		b.buffers[i] = make([]byte, MaxDatagram)
		b.in.slots[i].point(b.buffers[i])
		makeRoom(&b.in.messages[i].header)
	}
}

// alarm makes up for Go's poller, which sleeps in whole milliseconds. The timer
// is among the files that it watches, so it wakes on time and sees the deadline.
func (b *batcher) alarm(after time.Duration) {
	if b.timer != nil {
		when := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(after, 1)))}
		_, _, _ = unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, b.timerFD, 0, uintptr(unsafe.Pointer(&when)), 0, 0, 0) // the deadline holds without it
	}
}

func (b *batcher) release() {
	if b.timer != nil {
		_ = b.timer.Close() // nothing was written
	}
}

func (b *batcher) poll() ([]Datagram, error)  { return b.received(b.raw.Control(b.in.once)) }
func (b *batcher) await() ([]Datagram, error) { return b.received(b.raw.Read(b.in.try)) }

func (b *batcher) received(err error) ([]Datagram, error) {
	if err != nil {
		return nil, err
	}
	if errno := b.in.errno; errno != 0 && errno != unix.EAGAIN && errno != unix.EINTR {
		return nil, os.NewSyscallError("recvmmsg", errno)
	}
	for i := range b.in.moved {
		message, s := &b.in.messages[i], &b.in.slots[i]
		b.got[i] = Datagram{Data: b.buffers[i][:message.length], Remote: s.remote(), Local: s.local(&message.header)}
		makeRoom(&message.header)
	}
	if b.in.moved == b.in.size {
		b.grow(min(2*b.in.size, Batch))
	}
	return b.got[:b.in.moved], nil
}

func (b *batcher) write(datagrams []Datagram) (int, error) {
	b.out.size = min(len(datagrams), Batch)
	for i := range b.out.size {
		b.out.slots[i].address(&b.out.messages[i].header, &datagrams[i], b.ipv6)
	}
	err := b.raw.Control(b.out.once)
	if err == nil && b.out.errno == unix.EAGAIN {
		if err = b.conn.SetWriteDeadline(time.Now().Add(writePatience)); err == nil {
			err = b.raw.Write(b.out.try)
		}
	}
	if err != nil {
		return 0, err
	}
	if b.out.errno != 0 {
		return 0, b.out.errno
	}
	return b.out.moved, nil
}
