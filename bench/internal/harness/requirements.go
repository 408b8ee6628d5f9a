package harness

import (
	"os"
	"slices"
	"strings"
)

// HasKernelBBR reports whether this is Linux with the module tcp_bbr.
func HasKernelBBR() bool {
	available, _ := os.ReadFile("/proc/sys/net/ipv4/tcp_available_congestion_control")
	return slices.Contains(strings.Fields(string(available)), "bbr")
}
