package orchestrator

import (
	"context"
	_ "embed"
	"errors"

	"github.com/ticplab/ticplab/internal/filelimit"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/inventory"
)

//go:embed scripts/clean.sh
var cleanScript string

// Clean removes all that Start has ever left on a host, in every folder that it
// may have used, and returns the number of files.
func (o *Orchestrator) Clean(ctx context.Context, host inventory.Host) (removed int, err error) {
	sh, err := o.open(ctx, host)
	if err != nil {
		return 0, filelimit.Explain(err)
	}
	defer sh.kill()
	sh.run(cleanScript)
	var stuck error
	for {
		switch verb, where, err := sh.readLine(); {
		case err != nil:
			return removed, err
		case verb == "removed":
			removed++
		case verb == "stuck":
			stuck = errors.New("cannot remove ticplab's files from " + text.Printable(where))
		case verb == "finished":
			return removed, errors.Join(stuck, sh.Close())
		default:
			return removed, errUnexpectedReply
		}
	}
}
