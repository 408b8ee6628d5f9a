package sshconfig

import (
	"context"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/orchestrator/internal/shellquote"
)

// stranger is a name that only a configuration's catch-all patterns match.
const stranger = "ticplab-stranger"

// Names reports whether the configuration says how to reach alias in
// particular: whether it gets other settings than any name would.
func (r *Resolver) Names(ctx context.Context, alias string) bool {
	if !shellquote.Plain(alias) {
		return false
	}
	own, anyones := r.way(ctx, alias), r.way(ctx, stranger)
	return own != "" && !strings.EqualFold(own, strings.ReplaceAll(anyones, stranger, alias))
}

// way returns the settings that lead to a login on alias, or "" if ssh refuses it.
func (r *Resolver) way(ctx context.Context, alias string) string {
	v := r.lookUp(alias, nil)
	if r.program != nil {
		var err error
		if v, err = r.ask(ctx, []string{"-o", "CanonicalizeHostname=no"}, alias); err != nil {
			return ""
		}
	}
	return strings.Join(slices.Concat(v["hostname"], v["user"], v["port"], v["proxyjump"], v["proxycommand"], v["identityfile"]), "\n")
}
