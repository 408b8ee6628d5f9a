package results

import (
	"slices"
	"strings"
)

// networkText returns the network of an experiment as the stored suite writes
// it, without its key. It is empty on real hosts, which bring their own.
func (r *Run) networkText(experiment string) string {
	if r.Manifest.Testbed == "ssh" {
		return ""
	}
	return r.suiteValue(experiment, "network")
}

// suiteValue returns an experiment's value of key in the stored suite, or else the suite's own.
func (r *Run) suiteValue(experiment, key string) string {
	// The layout of a resolved suite is fixed, since its hash depends on it.
	shared, list, _ := strings.Cut("\n"+r.Manifest.Suite, "\nexperiments:")
	entries := strings.Split(list, "\n  - ")[1:]
	if i := slices.Index(r.Manifest.Experiments, experiment); i >= 0 && i < len(entries) {
		if own := yamlValue(entries[i], "    ", key); own != "" {
			return own
		}
	}
	return yamlValue(shared, "", key)
}

// yamlValue returns the rest of the key's line, or the block below it.
func yamlValue(text, indent, key string) string {
	_, after, found := strings.Cut(text, "\n"+indent+key+":")
	if !found {
		return ""
	}
	lines := strings.Split(after, "\n")
	value := lines[0]
	for _, line := range lines[1:] {
		inner, nested := strings.CutPrefix(line, indent+"  ")
		if !nested {
			break
		}
		value += "\n" + inner
	}
	return strings.TrimSpace(value)
}
