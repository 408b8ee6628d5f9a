package results

import (
	"cmp"
	"crypto/sha256"
	"slices"

	"github.com/ticplab/ticplab/results/internal/figure"
)

// palette has the colour and marker of each protocol and contender in a report.
type palette map[string]figure.Style

const baselineStyle figure.Style = 0

// styleSalt was chosen so that the built-in protocols that usually compete prefer different styles.
const styleSalt = "54582 "

// styleClaim is a name that needs a style.
type styleClaim struct {
	name   string
	schema ProtocolSchema
	// derived is set for a variant of a protocol, and for a mix of protocols.
	derived bool
}

// preferred depends on nothing else in the report, so that other reports agree.
func (c styleClaim) preferred() figure.Style {
	if c.schema.Baseline && !c.derived {
		return baselineStyle
	}
	return baselineStyle + 1 + figure.Style(sha256.Sum256([]byte(styleSalt + c.name))[0])%(figure.BasicStyles-1)
}

// priority is lower for the name that keeps a style which two prefer.
func (c styleClaim) priority() int {
	if c.derived {
		return 1
	}
	return 0
}

// newPalette gives each name its preferred style, or else the first that is free.
func newPalette(experiments []*experiment) palette {
	claims := styleClaims(experiments)
	p, taken := palette{}, map[figure.Style]bool{}
	for _, claim := range claims {
		if style := claim.preferred(); !taken[style] {
			p[claim.name] = style
			taken[style] = true
		}
	}
	free := baselineStyle + 1
	for _, claim := range claims {
		if _, served := p[claim.name]; served {
			continue
		}
		for taken[free] {
			free++
		}
		p[claim.name] = free
		taken[free] = true
	}
	return p
}

// styleClaims has each name once, in the order of their priority.
func styleClaims(experiments []*experiment) []styleClaim {
	byName := map[string]styleClaim{}
	add := func(claim styleClaim) {
		if known, seen := byName[claim.name]; !seen || known.derived || claim.schema.Baseline && !claim.derived {
			byName[claim.name] = claim
		}
	}
	for _, e := range experiments {
		for _, c := range e.cells {
			flows := c.swept.firstOK().Flows
			isMix := e.schema.Kind == FlowExperiment && !slices.ContainsFunc(flows, func(f Flow) bool { return f.Protocol == c.contender })
			add(styleClaim{c.contender, c.protocolSchema(), isMix || c.contender != c.protocol})
			for _, flow := range flows {
				add(styleClaim{name: flow.Protocol, schema: e.schema.Protocols[flow.Protocol]})
			}
		}
	}
	var claims []styleClaim
	for _, name := range sortedKeys(byName) {
		claims = append(claims, byName[name])
	}
	slices.SortStableFunc(claims, func(a, b styleClaim) int { return cmp.Or(a.priority()-b.priority(), a.schema.Order-b.schema.Order) })
	return claims
}
