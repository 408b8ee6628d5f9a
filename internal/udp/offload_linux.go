package udp

import (
	"errors"

	"golang.org/x/sys/unix"
)

// The kernel's limits on segmentation offload (UDP_SEGMENT) and receive offload (UDP_GRO). See udp(7).
const (
	maxSegments = 64
	// maxRunBytes is what an IP packet's length field leaves for UDP payload, under either header.
	maxRunBytes  = 1<<16 - 1 - 40 - 8
	maxCoalesced = 1 << 16
)

// coalescedBatch is the most runs that one read takes. Their megabyte keeps the
// reader from its timers for about half a millisecond.
const coalescedBatch = 16

func (b *batchIO) enableOffload() {
	// A kernel before 4.18 would ignore the segment size, and send a run as one datagram.
	b.segments = control(b.conn, func(fd int) error {
		_, err := unix.GetsockoptInt(fd, unix.IPPROTO_UDP, unix.UDP_SEGMENT)
		return err
	}) == nil
	b.coalesces = b.setCoalescing(1) == nil
	b.in.size = 0
	b.grow(1)
}

func (b *batchIO) disableOffload() {
	b.segments = false
	if b.coalesces {
		b.coalesces = false
		_ = b.setCoalescing(0) // fails only if conn is closed
	}
}

func (b *batchIO) setCoalescing(on int) error {
	return control(b.conn, func(fd int) error { return unix.SetsockoptInt(fd, unix.IPPROTO_UDP, unix.UDP_GRO, on) })
}

// refusesSegments reports whether err may be the kernel's refusal to split a run, as for
// a device without checksum offload, IPsec, or a socket that sends no checksums.
// EPERM comes from a firewall, which sees the run as one long packet.
func refusesSegments(err error) bool {
	return errors.Is(err, unix.EIO) || errors.Is(err, unix.EINVAL) || errors.Is(err, unix.EMSGSIZE) || errors.Is(err, unix.EPERM)
}

// runLength returns how many of the first datagrams can be sent as one: they have
// the same ends and the same size, but that the last may be shorter.
func runLength(datagrams []Datagram) int {
	first := &datagrams[0]
	size := len(first.Data)
	most := min(len(datagrams), maxSegments, maxRunBytes/max(size, 1))
	run := 1
	for run < most && len(datagrams[run-1].Data) == size {
		d := &datagrams[run]
		if len(d.Data) == 0 || len(d.Data) > size || d.Remote != first.Remote || d.Local != first.Local || d.ECN != first.ECN {
			break
		}
		run++
	}
	return run
}

// gather points the first vectors at the data of run, and returns how many that took.
// Datagrams that are adjacent in memory share a vector, which the kernel copies faster.
func gather(vectors []unix.Iovec, run []Datagram) (count int) {
	data := run[0].Data
	for i := range run[1:] {
		next := run[1+i].Data
		if spare := data[len(data):cap(data)]; len(spare) >= len(next) && &spare[0] == &next[0] {
			data = data[:len(data)+len(next)]
			continue
		}
		vectors[count] = iovec(data)
		count++
		data = next
	}
	vectors[count] = iovec(data)
	return count + 1
}

// appendSegments appends the datagrams that the kernel has coalesced into d. A size of 0 says that d is one.
func appendSegments(datagrams []Datagram, d Datagram, size int) []Datagram {
	rest := d.Data
	for size > 0 && len(rest) > size {
		d.Data = rest[:size:size]
		datagrams = append(datagrams, d)
		rest = rest[size:]
	}
	d.Data = rest
	return append(datagrams, d)
}
