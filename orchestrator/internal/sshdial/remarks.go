package sshdial

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
)

// stallTime is when a login counts as stalled. A banner or a proxy may then be
// telling the user what to do, such as to open a web page.
const stallTime = 5 * time.Second

// Remark quotes what a speaker has said, for a message. It is empty if said is.
func Remark(speaker, said string) string {
	if said == "" {
		return ""
	}
	return fmt.Sprintf("%s said %q", speaker, said)
}

// WarnIfStalled warns of the result of remarks at intervals, until stop is called.
// Each text is shown once for all hosts.
func (d *Dialer) WarnIfStalled(s *sshconfig.HostConfig, remarks func() string) (stop func()) {
	stopped := make(chan struct{})
	go func() {
		for {
			select {
			case <-stopped:
				return
			case <-time.After(stallTime):
			}
			if said := remarks(); said != "" {
				d.warnOnce(said, "the login to "+s.Alias+" is waiting: "+said)
			}
		}
	}()
	return func() { close(stopped) }
}

func (d *Dialer) warnOnce(subject, message string) {
	if _, warned := d.warned.LoadOrStore(subject, true); !warned && d.Warn != nil {
		d.Warn(message)
	}
}
