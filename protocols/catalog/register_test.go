package catalog

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
)

func TestBuiltInFamiliesAreWellFormed(t *testing.T) {
	for i, family := range families {
		if err := check(family, families[:i]); err != nil {
			t.Error(err)
		}
		for _, protocol := range family.Collections {
			if protocol.Testbeds == 0 {
				t.Errorf("%s declares no testbeds", protocol.Name)
			}
		}
		for _, protocol := range family.Flows {
			if protocol.Testbeds == 0 {
				t.Errorf("%s declares no testbeds", protocol.Name)
			}
		}
	}
}

func TestRegisterRefusesAMalformedFamily(t *testing.T) {
	flows := func(protocol protocols.FlowProtocol) *protocols.Family {
		return &protocols.Family{Flows: []protocols.FlowProtocol{protocol}, PlanFlows: func(*protocols.Plan, protocols.FlowJob) error { return nil }}
	}
	for want, family := range map[string]*protocols.Family{
		"is nil":                       nil,
		`"cubic" is registered twice`:  flows(protocols.FlowProtocol{Name: "cubic"}),
		`"a+b" must be letters`:        flows(protocols.FlowProtocol{Name: "a+b"}),
		"a default of":                 flows(protocols.FlowProtocol{Name: "x", Settings: []setting.Setting{{Name: "n", Kind: setting.Count, Default: "many"}}}),
		"has no PlanFlows":             {Flows: []protocols.FlowProtocol{{Name: "x"}}},
		`"x" has no Plan`:              {Collections: []protocols.CollectionProtocol{{Name: "x"}}},
		`role "tcp-source"`:            {Builders: map[protocols.Kind]protocols.Builder{"tcp-source": nil}},
		"lower or higher":              {Metrics: []metric.Metric{{Name: "retries"}}},
		"goodput_ratio is declared in": {Metrics: []metric.Metric{{Name: "goodput_ratio", Better: metric.Lower}}},
		"in two different ways":        {Metrics: []metric.Metric{{Name: "duration_s", Unit: metric.Seconds, Better: metric.Higher}}},
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %q, want %q", got, want)
				}
			}()
			Register(family)
		}()
	}
}
