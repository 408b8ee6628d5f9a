package lab

import (
	"encoding/binary"
	"errors"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// These sizes are in bytes. A frame holds its header and a packet of the MTU.
	// The ring, unlike a socket's buffer, is not bounded by net.core.rmem_max.
	frameSize = 2048
	blockSize = 64 << 10
	ringSize  = 32 << 20

	// batchSize is the most packets that one sendmmsg call sends.
	batchSize = 32

	// linkOffset is where a frame's sockaddr_ll lies, after its aligned header.
	linkOffset = (unix.SizeofTpacket2Hdr + unix.TPACKET_ALIGNMENT - 1) &^ (unix.TPACKET_ALIGNMENT - 1)
)

// etherTypeIP is in network byte order, as packet sockets want it.
var etherTypeIP = binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, unix.ETH_P_IP))

// packetSocket reads the IP packets that arrive on all links of a namespace
// from a ring that it shares with the kernel, and writes packets in batches.
// See packet(7).
type packetSocket struct {
	fd, wake int
	ring     []byte
	next     int // offset of the next frame

	queued   int
	messages [batchSize]message
	vectors  [batchSize]unix.Iovec
	targets  [batchSize]unix.RawSockaddrLinklayer
	buffers  [batchSize][mtu]byte
}

// message is struct mmsghdr.
type message struct {
	unix.Msghdr
	_ uint32
}

// frame is a packet in the ring.
type frame struct {
	data     []byte
	link     int32
	unixNano int64
}

func openPacketSocket() (*packetSocket, error) {
	s := &packetSocket{fd: -1, wake: -1}
	if err := s.open(); err != nil {
		_ = s.close() // what is not open yet cannot be closed
		return nil, err
	}
	for i := range s.messages {
		s.targets[i] = unix.RawSockaddrLinklayer{Family: unix.AF_PACKET, Protocol: etherTypeIP}
		s.targets[i].Halen = uint8(copy(s.targets[i].Addr[:], hostHardware))
		s.vectors[i].Base = &s.buffers[i][0]
		m := &s.messages[i]
		m.Name = (*byte)(unsafe.Pointer(&s.targets[i])) //nolint:gosec // msghdr takes any sockaddr
		m.Namelen = unix.SizeofSockaddrLinklayer
		m.Iov = &s.vectors[i]
		m.Iovlen = 1
	}
	return s, nil
}

func (s *packetSocket) open() (err error) {
	if s.wake, err = unix.Eventfd(0, unix.EFD_CLOEXEC); err != nil {
		return err
	}
	if s.fd, err = unix.Socket(unix.AF_PACKET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0); err != nil {
		return err
	}
	ring := unix.TpacketReq{Block_size: blockSize, Block_nr: ringSize / blockSize, Frame_size: frameSize, Frame_nr: ringSize / frameSize}
	if err := errors.Join(
		unix.SetsockoptInt(s.fd, unix.SOL_PACKET, unix.PACKET_VERSION, unix.TPACKET_V2),
		unix.SetsockoptInt(s.fd, unix.SOL_PACKET, unix.PACKET_QDISC_BYPASS, 1),
		unix.SetsockoptTpacketReq(s.fd, unix.SOL_PACKET, unix.PACKET_RX_RING, &ring),
	); err != nil {
		return err
	}
	if s.ring, err = unix.Mmap(s.fd, 0, ringSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED); err != nil {
		return err
	}
	return unix.Bind(s.fd, &unix.SockaddrLinklayer{Protocol: etherTypeIP})
}

func (s *packetSocket) close() error {
	return errors.Join(unix.Munmap(s.ring), unix.Close(s.fd), unix.Close(s.wake))
}

func (s *packetSocket) header() *unix.Tpacket2Hdr {
	return (*unix.Tpacket2Hdr)(unsafe.Pointer(&s.ring[s.next])) //nolint:gosec // each frame of the ring starts with this header
}

// peek returns the oldest frame, which is valid until release.
func (s *packetSocket) peek() (frame, bool) {
	h := s.header()
	if atomic.LoadUint32(&h.Status)&unix.TP_STATUS_USER == 0 {
		return frame{}, false
	}
	return frame{
		data:     s.ring[s.next+int(h.Net):][:h.Snaplen],
		link:     (*unix.RawSockaddrLinklayer)(unsafe.Pointer(&s.ring[s.next+linkOffset])).Ifindex, //nolint:gosec // packet(7) puts a sockaddr_ll there
		unixNano: int64(h.Sec)*int64(time.Second) + int64(h.Nsec),
	}, true
}

func (s *packetSocket) release() {
	atomic.StoreUint32(&s.header().Status, unix.TP_STATUS_KERNEL)
	s.next = (s.next + frameSize) % ringSize
}

// lost returns how many packets have found the ring full since the last call.
func (s *packetSocket) lost() int64 {
	stats, err := unix.GetsockoptTpacketStats(s.fd, unix.SOL_PACKET, unix.PACKET_STATISTICS)
	if err != nil {
		return 0
	}
	return int64(stats.Drops)
}

// queue copies a packet for link. At most batchSize packets wait for flush.
func (s *packetSocket) queue(link int32, data []byte) {
	s.targets[s.queued].Ifindex = link
	s.vectors[s.queued].SetLen(copy(s.buffers[s.queued][:], data))
	s.queued++
}

// flush sends the queued packets, and returns how many the kernel refused.
func (s *packetSocket) flush() (refused int64) {
	for i := 0; i < s.queued; {
		sent, _, errno := unix.Syscall6(unix.SYS_SENDMMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&s.messages[i])), uintptr(s.queued-i), 0, 0, 0) //nolint:gosec // x/sys has no sendmmsg
		switch errno {
		case 0:
			i += int(sent)
		case unix.EINTR:
		default:
			i++
			refused++
		}
	}
	s.queued = 0
	return refused
}

// wait sleeps for timeout, until interrupt, or, if watching, until a packet
// arrives. Go's own timers are too coarse for this.
func (s *packetSocket) wait(timeout time.Duration, watching bool) error {
	fds := []unix.PollFd{{Fd: int32(s.wake), Events: unix.POLLIN}, {Fd: int32(s.fd), Events: unix.POLLIN}}
	if !watching {
		fds = fds[:1]
	}
	// The kernel lets a poll overrun by a thousandth of its time, or five
	// thousandths in a niced process. Waking earlier than that leaves a short,
	// and so precise, poll to finish the wait.
	const earlyWakeDivisor = 128
	limit := unix.NsecToTimespec(int64(min(timeout-timeout/earlyWakeDivisor, time.Hour)))
	if _, err := unix.Ppoll(fds, &limit, nil); err != nil && !errors.Is(err, unix.EINTR) {
		return err
	}
	return nil
}

// interrupt ends the present wait and all later ones.
func (s *packetSocket) interrupt() error {
	_, err := unix.Write(s.wake, binary.NativeEndian.AppendUint64(nil, 1))
	return err
}
