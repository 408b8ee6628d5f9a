package node

import "golang.org/x/sys/unix"

// networkNamespaceID names the machine, which has one network stack.
func networkNamespaceID() string {
	boot, _ := unix.Sysctl("kern.bootsessionuuid") // empty stands for unknown
	return boot
}
