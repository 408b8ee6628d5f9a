// Package progress shows how far a long job has come: as a bar on a terminal,
// and elsewhere as an occasional plain line. It uses no colour.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

// Plain lines come ever more rarely, so that a long run does not flood its log.
const (
	firstLineAfter = 10 * time.Second
	longestSilence = 5 * time.Minute
)

// Bar is the display of one job. Its methods may be called concurrently.
type Bar struct {
	out         io.Writer
	label       string
	started     time.Time
	done, total atomic.Int64

	mu       sync.Mutex
	screen   *mpb.Progress // nil while no bar is drawn
	bar      *mpb.Bar
	lastLine time.Time
	stopped  bool
}

// Start shows a job of total steps on w, until Stop is called.
func Start(w io.Writer, label string, total int) *Bar {
	now := time.Now()
	b := &Bar{out: w, label: label, started: now, lastLine: now}
	b.total.Store(int64(total))
	b.draw()
	return b
}

// Step counts one step as done.
func (b *Bar) Step() {
	b.mu.Lock()
	defer b.mu.Unlock()
	done := b.done.Add(1)
	if b.screen != nil {
		b.bar.SetCurrent(done)
		return
	}
	silence := min(max(firstLineAfter, time.Since(b.started)/4), longestSilence)
	if !b.stopped && done < b.total.Load() && time.Since(b.lastLine) >= silence {
		b.lastLine = time.Now()
		fmt.Fprintf(b.out, "%s: %s\n", b.label, b.state())
	}
}

// SetTotal changes the number of steps.
func (b *Bar) SetTotal(total int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.total.Store(int64(total))
	if b.screen != nil {
		b.bar.SetTotal(int64(total), false)
	}
}

// Note prints a line that stays.
func (b *Bar) Note(line string) {
	b.Aside(func() { fmt.Fprintln(b.out, line) })
}

// Aside takes the bar off the terminal while use runs, as a prompt needs.
func (b *Bar) Aside(use func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.erase()
	use()
	b.draw()
}

// Stop removes the bar. It may be called more than once.
func (b *Bar) Stop() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.stopped = true
	b.erase()
}

func (b *Bar) state() string {
	done, total := b.done.Load(), b.total.Load()
	text := fmt.Sprintf("%d of %d", done, total)
	if done == 0 || done >= total {
		return text
	}
	left := time.Since(b.started) / time.Duration(done) * time.Duration(total-done)
	return fmt.Sprintf("%s, about %s left", text, max(left.Round(time.Second), time.Second))
}

func (b *Bar) draw() {
	file, ok := b.out.(*os.File)
	if b.stopped || !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return
	}
	b.screen = mpb.New(mpb.WithOutput(file), mpb.WithWidth(32))
	// A bar that starts without a total does not end by itself, so its total may grow.
	b.bar = b.screen.AddBar(0,
		mpb.PrependDecorators(decor.Name(b.label+" ")),
		mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return " " + b.state() })))
	b.bar.SetTotal(b.total.Load(), false)
	b.bar.SetCurrent(b.done.Load())
}

func (b *Bar) erase() {
	if b.screen != nil {
		b.bar.Abort(true)
		b.screen.Wait()
		b.screen = nil
	}
}
