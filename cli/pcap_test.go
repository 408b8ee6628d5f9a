package cli

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/testenv"
)

// tcpdump -tt -v prints a packet's time, and its length on the wire.
var capturedPacket = regexp.MustCompile(`(?m)^(\d+)\.\d+ IP \(.* proto (\w+) .* length (\d+)\)$`)

func TestTcpdumpOpensTheLabsCaptures(t *testing.T) {
	t.Parallel()
	tcpdump := testenv.Program(t, "tcpdump")
	requireLab(t)
	began := time.Now().Unix()
	dir, trials := runTrials(t, measuredLink+`
  - name: "../a flow"
    duration: 500ms
    flows:
      - {protocol: tcp, size: 10kB, from: a, to: b}
      - {protocol: cbr, packet_size: 944, rate: 944kbps, from: b, to: a}
  - {name: collection, packets: 3, collector: b, protocols: [{protocol: ticp}]}
`, "--on", "lab", "--pcap")
	for name, trial := range trials {
		if filepath.Dir(trial.Pcap) != "pcap" {
			t.Fatalf("%s has the capture %q", name, trial.Pcap)
		}
		out, err := exec.CommandContext(t.Context(), tcpdump, "-n", "-tt", "-v", "-r", filepath.Join(dir, trial.Pcap)).CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		var bytes int64
		transports := map[string]bool{}
		for _, match := range capturedPacket.FindAllStringSubmatch(string(out), -1) {
			at, _ := strconv.ParseInt(match[1], 10, 64)
			length, _ := strconv.ParseInt(match[3], 10, 64)
			bytes += length
			transports[match[2]] = true
			if at < began || at > time.Now().Unix() {
				t.Fatalf("a packet has the wrong time: %s", match[0])
			}
		}
		if bytes != trial.WireBytes || !transports["UDP"] || trial.Flows != nil && !transports["TCP"] {
			t.Errorf("%s: tcpdump shows %d bytes of %d:\n%s", name, bytes, trial.WireBytes, out)
		}
	}
}
