// Package program makes protocols of shell commands. It plans their roles, which
// the node runs as processes, and reads their figures from what they print.
//
// This package is not meant for use by other modules. It is public because the suite reader
// and the node share it. Define a program under a suite's key programs instead.
package program

import (
	"cmp"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
)

// The roles of programs. Each is also the suite's key for its command.
const (
	Sender    protocols.Kind = "sender"
	Receiver  protocols.Kind = "receiver"
	Source    protocols.Kind = "source"
	Collector protocols.Kind = "collector"
)

// Kinds returns all roles, each listener before its peer.
func Kinds() []protocols.Kind { return []protocols.Kind{Receiver, Sender, Source, Collector} }

// The environment variables that ticplab sets.
const (
	PortVariable     = "port"
	SenderVariable   = "sender"
	ReceiverVariable = "receiver"
	SecondsVariable  = "seconds"
	WarmupVariable   = "warmup"
	FileVariable     = "file"
	SourcesVariable  = "sources"
	OutVariable      = "out"
)

// Variables returns the names of the environment variables that ticplab sets.
func Variables() []string {
	return []string{PortVariable, SenderVariable, ReceiverVariable, SecondsVariable, WarmupVariable, FileVariable, SourcesVariable, OutVariable}
}

const (
	// DefaultListenTimeout lets an interpreter start on a slow host.
	DefaultListenTimeout = 10 * time.Second
	// DefaultExitTimeout lets a flow drain a deep queue and exchange its results.
	DefaultExitTimeout = 10 * time.Second

	testbeds = protocols.OnLab | protocols.OnRealHosts
)

// Program is a flow protocol, a collection protocol, or both.
type Program struct {
	Name string
	// Commands has a Sender and a Receiver for flows, and a Source and a Collector
	// for collections.
	Commands map[protocols.Kind]string
	// SenderListens makes a flow's sender bind the port, in place of its receiver.
	SenderListens bool
	Files         []protocols.File
	// Params reach the commands as environment variables.
	Params   []setting.Setting
	Readings []Reading
	// OmitsWarmup says that a flow's figures leave out the seconds of WarmupVariable.
	OmitsWarmup bool
	// ListenTimeout is how long a listener may take to bind its port, and
	// ExitTimeout how long a flow may overrun. 0 means the default.
	ListenTimeout, ExitTimeout time.Duration
}

// Config is the Config of a program's role. It has either Flow or Collection.
type Config struct {
	Program string `json:"program"`
	Command string `json:"command"`
	// Env has the variables that are known when the trial is planned.
	Env map[string]string `json:"env,omitempty"`
	// Listens says that the command starts before the trial, and must bind a port.
	Listens       bool          `json:"listens,omitempty"`
	ListenTimeout time.Duration `json:"listen_timeout"`
	ExitTimeout   time.Duration `json:"exit_timeout"`
	Readings      []Reading     `json:"readings,omitempty"`

	Flow       *FlowConfig       `json:"flow,omitempty"`
	Collection *CollectionConfig `json:"collection,omitempty"`
}

// Family returns the program's protocols.
func (p Program) Family() *protocols.Family {
	family := &protocols.Family{}
	for _, reading := range p.Readings {
		if reading.Metric.Name != "" {
			family.Metrics = append(family.Metrics, reading.Metric)
		}
	}
	if p.Commands[Sender] != "" {
		family.Flows = []protocols.FlowProtocol{{Name: p.Name, Testbeds: testbeds, Settings: p.flowSettings()}}
		family.PlanFlows = p.planFlows
	}
	if p.Commands[Collector] != "" {
		family.Collections = []protocols.CollectionProtocol{{
			Name: p.Name, Testbeds: testbeds, Plan: p.planCollection,
			Settings: slices.Concat(protocols.OrderSettings(protocols.OrderRandom), p.Params),
		}}
	}
	return family
}

// config returns what the roles of flows and of collections have alike.
func (p Program) config(kind protocols.Kind, params setting.Params) Config {
	config := Config{
		Program: p.Name, Command: p.Commands[kind], Env: map[string]string{},
		ListenTimeout: cmp.Or(p.ListenTimeout, DefaultListenTimeout), ExitTimeout: cmp.Or(p.ExitTimeout, DefaultExitTimeout),
	}
	for _, key := range p.Params {
		config.Env[key.Name] = params[key.Name].String()
	}
	for _, reading := range p.Readings {
		if reading.From == kind {
			config.Readings = append(config.Readings, reading)
		}
	}
	return config
}

// add adds a role without its Config, and returns its index in the plan.
func (p Program) add(plan *protocols.Plan, host string, kind protocols.Kind, lifecycle protocols.Lifecycle) int {
	return plan.Add(protocols.Role{Host: host, Kind: kind, Duty: lifecycle, Transport: protocols.Process, Files: p.Files})
}
