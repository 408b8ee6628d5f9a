// Package node is what runs on a host.
package node

import "io"

// Main serves the orchestrator on in and out.
func Main(in io.Reader, out io.Writer) error {
	if _, err := io.WriteString(out, "\nticplab-node\n"); err != nil {
		return err
	}
	_, err := io.Copy(io.Discard, in)
	return err
}
