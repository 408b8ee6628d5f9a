package udp

import (
	"net"
	"unsafe"

	"golang.org/x/sys/unix"
)

// bufferScale undoes the doubling that socket(7) describes.
const bufferScale = 2

func growBuffers(fd int) {
	for forced, plain := range map[int]int{unix.SO_RCVBUFFORCE: unix.SO_RCVBUF, unix.SO_SNDBUFFORCE: unix.SO_SNDBUF} {
		if unix.SetsockoptInt(fd, unix.SOL_SOCKET, forced, WantedBuffer) != nil {
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, plain, WantedBuffer) // Buffers tells what came of it
		}
	}
}

func forbidFragments(fd int) error {
	if isIPv6(fd) {
		if err := unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_MTU_DISCOVER, unix.IPV6_PMTUDISC_DO); err != nil {
			return err
		}
	}
	return unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MTU_DISCOVER, unix.IP_PMTUDISC_DO)
}

// Drops returns how many datagrams the kernel dropped on their way into conn,
// and whether it can tell.
func Drops(conn *net.UDPConn) (count int64, known bool) {
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	err := control(conn, func(fd int) error {
		_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
			uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0) //nolint:gosec // x/sys has no getsockopt for an array
		if errno != 0 {
			return errno
		}
		return nil
	})
	return int64(info[unix.SK_MEMINFO_DROPS]), err == nil
}
