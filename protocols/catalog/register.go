package catalog

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
)

// Register adds a family of protocols. Call it from an init function, in a
// package that both your ticplab and your node import. Like sql.Register, it
// panics if the family is malformed or takes a name that is in use.
func Register(family *protocols.Family) {
	if err := check(family, families); err != nil {
		panic("catalog: " + err.Error())
	}
	families = append(families, family)
}

// Reports join protocol names with "+" and ", ", so a name holds neither.
var validName = regexp.MustCompile(`^\w[\w.-]*$`)

// check says why family cannot join the registered ones, if it cannot.
func check(family *protocols.Family, registered []*protocols.Family) error {
	if family == nil {
		return errors.New("the family is nil")
	}
	var problems []error
	for _, protocol := range family.Collections {
		problems = append(problems, checkProtocol(protocol.Name, protocol.Settings))
		if protocol.Plan == nil {
			problems = append(problems, fmt.Errorf("the collection protocol %q has no Plan", protocol.Name))
		}
	}
	for _, protocol := range family.Flows {
		problems = append(problems, checkProtocol(protocol.Name, protocol.Settings))
		if family.PlanFlows == nil {
			problems = append(problems, fmt.Errorf("the family of the flow protocol %q has no PlanFlows", protocol.Name))
		}
	}
	all := append(slices.Clip(registered), family)
	return errors.Join(append(problems, checkUniqueNames(all), checkMetrics(all))...)
}

func checkProtocol(name string, settings []setting.Setting) error {
	if !validName.MatchString(name) {
		return fmt.Errorf("the protocol name %q must be letters, digits, dots, hyphens and underscores", name)
	}
	for _, key := range settings {
		if _, err := key.Parse(key.Default); key.Default != "" && err != nil {
			return fmt.Errorf("a default of the protocol %q is invalid: %w", name, err)
		}
	}
	return nil
}

func checkUniqueNames(all []*protocols.Family) error {
	var names []string
	for _, family := range all {
		for _, protocol := range family.Collections {
			names = append(names, fmt.Sprintf("collection protocol %q", protocol.Name))
		}
		for _, protocol := range family.Flows {
			names = append(names, fmt.Sprintf("flow protocol %q", protocol.Name))
		}
		for kind := range family.Builders {
			names = append(names, fmt.Sprintf("role %q", kind))
		}
	}
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			return fmt.Errorf("the %s is registered twice", name)
		}
	}
	return nil
}

// checkMetrics lets families share a metric only if they declare it alike.
func checkMetrics(all []*protocols.Family) error {
	byName := map[string]metric.Metric{}
	for _, standard := range metric.Standard(metric.OfCollections | metric.OfFlows) {
		byName[standard.Name] = standard
	}
	for _, family := range all {
		for _, declared := range family.Metrics {
			if err := declared.Check(); err != nil {
				return err
			}
			if earlier, exists := byName[declared.Name]; exists && earlier != declared {
				return fmt.Errorf("the metric %s is declared in two different ways", declared.Name)
			}
			byName[declared.Name] = declared
		}
	}
	return nil
}
