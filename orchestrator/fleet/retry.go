package fleet

import "time"

// RetryNow ends the backoff of the named hosts: if they are down, the next call
// of Hosts tries them.
func (f *Fleet) RetryNow(hosts []string) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for _, name := range hosts {
		if h := f.byName[name]; h != nil {
			h.nextAttempt = time.Time{}
		}
	}
}
