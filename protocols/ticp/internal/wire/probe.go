package wire

import "encoding/binary"

// AppendProbeRequest encodes a request for a probe that is padded to size bytes.
func AppendProbeRequest(b []byte, size int) []byte {
	return binary.BigEndian.AppendUint16(append(b, byte(probeRequest)), uint16(size))
}

// ParseProbeRequest reports false for anything but a request for a probe.
func ParseProbeRequest(b []byte) (size int, ok bool) {
	if len(b) < 3 || Kind(b[0]) != probeRequest {
		return 0, false
	}
	size = int(binary.BigEndian.Uint16(b[1:]))
	return size, size > 0
}

// AppendProbe encodes a probe without its padding. Its size is all that it says.
func AppendProbe(b []byte) []byte { return append(b, byte(probeAnswer)) }

// IsProbe reports whether b is a probe.
func IsProbe(b []byte) bool { return len(b) > 0 && Kind(b[0]) == probeAnswer }
