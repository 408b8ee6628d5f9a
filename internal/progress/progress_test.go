package progress

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestALogGetsFewPlainLines(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		bar := Start(&log, "trials", 1)
		bar.SetTotal(25)
		for i := range 25 {
			time.Sleep(time.Second)
			bar.Step()
			if i == 14 {
				bar.Note("h3 is back")
			}
		}
		bar.Stop()
		bar.Stop()
		want := "trials: 10 of 25, about 15s left\nh3 is back\ntrials: 20 of 25, about 5s left\n"
		if log.String() != want {
			t.Errorf("got %q, want %q", log.String(), want)
		}
	})
}
