// Package primo is the preventive, rate-based flow protocol of Chatté,
// Ducourthial and Niculescu, "A study of a simple preventive transport
// protocol" (2006). Section numbers in comments are that paper's.
//
// This package is not meant for use by other modules. It stays public because the first
// release exported it. Look up primo with package catalog instead.
package primo

import (
	"errors"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/setting"
)

var roles = flow.Roles{Sender: "primo-sender", Receiver: "primo-receiver", Header: dataSize}

// The defaults are those of section III, but for min_timeout, which is ours.
var settings = []setting.Setting{
	{
		Name: "tau", Help: "the age of the queueing delay that the sender compares with the thresholds, in minimum RTTs",
		Kind: setting.Number, Default: "1", Min: "0", Max: "100",
	},
	{
		Name: "th_rel", Help: "the queueing delay below which the sending rate rises, as a fraction of half the minimum RTT",
		Kind: setting.Number, Default: "0.15", Min: "0",
	},
	{
		Name: "th_mod", Help: "the queueing delay at which moderate congestion begins, as a fraction of half the minimum RTT",
		Kind: setting.Number, Default: "0.17", Min: "0",
	},
	{
		Name: "th_str", Help: "the queueing delay at which strong congestion begins, as a fraction of half the minimum RTT",
		Kind: setting.Number, Default: "0.34", Min: "0",
	},
	{
		Name: "f_rel", Help: "the factor by which the sender multiplies the reception rate when the queueing delay is below th_rel",
		Kind: setting.Number, Default: "1.05", Min: "1", Max: "10",
	},
	{
		Name: "f_mod", Help: "the factor by which the sender multiplies the reception rate in moderate congestion",
		Kind: setting.Number, Default: "0.99", Min: "0.01", Max: "1",
	},
	{
		Name: "f_str", Help: "the factor by which the sender multiplies the reception rate in strong congestion",
		Kind: setting.Number, Default: "0.95", Min: "0.01", Max: "1",
	},
	{
		Name: "w1", Help: "the gain with which the sender corrects its rate towards the multiplied reception rate",
		Kind: setting.Number, Default: "0.5", Min: "0", Max: "1",
	},
	{
		Name: "w2", Help: "the weight of the current sending rate in the next sending rate",
		Kind: setting.Number, Default: "0.9", Min: "0", Max: "1",
	},
	{
		Name: "rate_over", Help: "the number of packets over which the receiver measures the reception rate",
		Kind: setting.Count, Default: "1", Min: "1", Max: "10000",
	},
	{
		Name: "min_timeout", Help: "the minimum time without an acknowledgement after which the sender halves its rate",
		Kind: setting.Duration, Default: "20ms", Min: "1ms", Max: "60s",
	},
}

// Family registers primo.
var Family = &protocols.Family{
	Flows:     []protocols.FlowProtocol{{Name: "primo", Testbeds: protocols.OnAllTestbeds, Settings: settings}},
	PlanFlows: planFlows,
	Builders: map[protocols.Kind]protocols.Builder{
		roles.Sender:   flow.Sender(newSender),
		roles.Receiver: flow.Receiver(newReceiver),
	},
}

type config struct {
	Control    rateControl   `json:"law"`
	Tau        float64       `json:"tau"`
	RateOver   int           `json:"rate_over"`
	MinTimeout time.Duration `json:"min_timeout"`
}

func configOf(p setting.Params) config {
	return config{
		Tau: p["tau"].Float(), RateOver: p["rate_over"].Int(), MinTimeout: p["min_timeout"].Duration(),
		Control: rateControl{
			Release:  congestionLevel{p["th_rel"].Float(), p["f_rel"].Float()},
			Moderate: congestionLevel{p["th_mod"].Float(), p["f_mod"].Float()},
			Strong:   congestionLevel{p["th_str"].Float(), p["f_str"].Float()},
			Gain:     p["w1"].Float(), Inertia: p["w2"].Float(),
		},
	}
}

var planFlows = flow.PlanEach(planFlow)

func planFlow(plan *protocols.Plan, job protocols.FlowJob, f protocols.Flow) error {
	c := configOf(f.Params)
	if c.Control.Release.Threshold > c.Control.Moderate.Threshold || c.Control.Moderate.Threshold > c.Control.Strong.Threshold {
		return errors.New("primo's thresholds are out of order: th_rel must be at most th_mod, and th_mod at most th_str")
	}
	_, _, err := flow.Add(plan, job, f, roles, c)
	return err
}
