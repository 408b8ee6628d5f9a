package inventory

import (
	"slices"
	"strconv"
	"strings"
)

const (
	// maxSlots is more processes than a machine file gives to one host.
	maxSlots = 512
	portHint = "for a port write ssh://host:port"
)

// isMachineFile reports, with a warning, whether content is a machine file of
// MPICH or Intel MPI. There host:4 means four processes, and not port 4.
func (b *builder) isMachineFile(content string) bool {
	counts := map[string]int{}
	var numbers []int
	firstLine, likePorts := 0, false
	for number, line := range statements(content) {
		if line[0] == '[' || strings.Contains(line, "@[") || strings.Contains(line, "ansible_") || strings.Contains(line, "ssh://") {
			return false
		}
		for _, word := range strings.FieldsFunc(strings.Fields(line)[0], func(c rune) bool { return c == ',' }) {
			e := splitEndpoint(word)
			if e.port == "" {
				continue
			}
			count, err := strconv.Atoi(e.port)
			if err != nil || count < 1 || count > maxSlots {
				return false
			}
			// One name with several numbers may be one gateway with several ports.
			earlier := counts[e.host]
			likePorts = likePorts || e.user != "" || earlier != 0 && earlier != count
			counts[e.host] = count
			numbers = append(numbers, count)
			if firstLine == 0 {
				firstLine = number
			}
		}
	}
	if len(numbers) == 0 || slices.Min(numbers) >= sshPort && slices.ContainsFunc(numbers, func(n int) bool { return !isCoreCount(n) }) {
		return false
	}
	if likePorts && slices.Max(numbers) >= sshPort {
		return false
	}
	b.warn(firstLine, "the number after a host is read as an MPI process count, not as a port; "+portHint)
	return true
}

// isCoreCount reports a number from 22 up that is more usual for cores than for SSH.
func isCoreCount(n int) bool {
	const manyCores = 64
	if n <= manyCores {
		return n != sshPort && n%2 == 0
	}
	return n%8 == 0 && n != 80 && n != 200
}

// lowPortNotes warns of a port that is more likely a number of processes.
func lowPortNotes(pattern string) []string {
	port, err := strconv.Atoi(splitEndpoint(pattern).port)
	if err != nil || port >= sshPort && (port > maxSlots || !isCoreCount(port)) || strings.HasPrefix(pattern, "ssh://") {
		return nil
	}
	return []string{"the number after the host is read as a port; if it is an MPI process count, remove it"}
}
