package results

import (
	"os"
	"path/filepath"
	"testing"
)

func TestMergeKeepsTheCapturesOfItsShards(t *testing.T) {
	contents := map[string]string{}
	var shards []string
	for _, shard := range []string{"1/2", "2/2"} {
		dir := t.TempDir()
		folder, err := Create(dir)
		check(t, err)
		check(t, folder.WriteManifest(Manifest{Shard: shard}))
		trial := Trial{Experiment: "../up", Protocol: "tcp", Repeat: 1}
		check(t, folder.WriteCapture(&trial, []byte(shard)))
		check(t, folder.Close())
		contents[trial.Pcap] = shard
		shards = append(shards, dir)
	}
	merged := t.TempDir()
	_, err := Merge(merged, shards...)
	check(t, err)
	for name, want := range contents {
		if got, err := os.ReadFile(filepath.Join(merged, name)); string(got) != want || filepath.Dir(name) != capturesDir || len(contents) != 2 {
			t.Errorf("%s holds %q, want %q: %v", name, got, want, err)
		}
	}
}
