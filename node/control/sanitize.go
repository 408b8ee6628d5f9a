package control

import "github.com/ticplab/ticplab/internal/text"

// maxText is the most bytes of a node's text that are kept.
const maxText = 1000

// sanitizer is a message with text from a node. A [Report] has its own decoder.
type sanitizer interface{ sanitizeText() }

func (h *Host) sanitizeText() { h.Facts = sanitizeFacts(h.Facts) }

func (o *Opened) sanitizeText() {
	o.Unavailable = sanitize(o.Unavailable)
	o.Failure = sanitize(o.Failure)
}

func (c *Connected) sanitizeText() { c.Failure = sanitize(c.Failure) }

func (d *Done) sanitizeText() { d.Failure = sanitize(d.Failure) }

func (s *Stopped) sanitizeText() {
	s.SendError = sanitize(s.SendError)
	s.Failure = sanitize(s.Failure)
}

// sanitize makes a node's text short, and safe to show.
func sanitize(s string) string {
	if len(s) > maxText {
		s = s[:maxText] + "..."
	}
	return text.Printable(s)
}

func sanitizeFacts(facts map[string]string) map[string]string {
	if facts == nil {
		return nil
	}
	safe := make(map[string]string, len(facts))
	for name, value := range facts {
		safe[sanitize(name)] = sanitize(value)
	}
	return safe
}
