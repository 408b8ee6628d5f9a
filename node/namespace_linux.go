package node

import "os"

// networkNamespaceID names the network namespace among those of all machines.
func networkNamespaceID() string {
	namespace, err := os.Readlink("/proc/self/ns/net")
	if boot := readLine("/proc/sys/kernel/random/boot_id"); err == nil && boot != "" {
		return boot + " " + namespace
	}
	return ""
}
