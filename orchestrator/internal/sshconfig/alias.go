package sshconfig

import (
	"context"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/orchestrator/internal/shellquote"
)

// unmatchedAlias is a name that only a configuration's catch-all patterns match.
const unmatchedAlias = "ticplab-stranger"

// Configures reports whether the configuration says how to reach alias in
// particular: whether it gets other options than any name would.
func (r *Resolver) Configures(ctx context.Context, alias string) bool {
	if !shellquote.Plain(alias) {
		return false
	}
	own := r.loginOptions(ctx, alias)
	defaults := r.loginOptions(ctx, unmatchedAlias)
	return own != "" && !strings.EqualFold(own, strings.ReplaceAll(defaults, unmatchedAlias, alias))
}

// loginOptions returns the options that lead to a login on alias, or "" if ssh refuses it.
func (r *Resolver) loginOptions(ctx context.Context, alias string) string {
	v := r.lookUp(alias, nil)
	if r.ssh != nil {
		var err error
		v, err = r.query(ctx, []string{"-o", "CanonicalizeHostname=no"}, alias)
		if err != nil {
			return ""
		}
	}
	return strings.Join(slices.Concat(v["hostname"], v["user"], v["port"], v["proxyjump"], v["proxycommand"], v["identityfile"]), "\n")
}
