package experiments

import "github.com/ticplab/ticplab/setting"

// These keys hold further keys. They are described here for the JSON Schema and docs/suite-keys.md.
var (
	experimentsSection = setting.Setting{Name: "experiments", Help: "the collection experiments and flow experiments", Required: true}
	programsSection    = setting.Setting{Name: programsKey, Help: "the protocols that the suite defines by shell commands, each under its name"}
	networkSection     = setting.Setting{Name: "network", Help: "the network that the lab and the simulator build. A run on real hosts uses only its host names"}

	protocolsSection    = setting.Setting{Name: "protocols", Help: "the collection protocols to compare", Required: true}
	flowsSection        = setting.Setting{Name: "flows", Help: "the flows to measure, which all run in the same trial", Required: true}
	crossTrafficSection = setting.Setting{Name: "flows", Help: "the cross traffic, which runs until the sessions end. Its rates are measured while the sessions run"}
	crashesSection      = setting.Setting{Name: "crashes", Help: "the hosts that crash in each trial. A host that has crashed sends no more packets"}

	linksSection    = setting.Setting{Name: "links", Help: "the links between routers"}
	hostsSection    = setting.Setting{Name: "hosts", Help: "the hosts, each with its access link to a router"}
	generateSection = setting.Setting{Name: "generate", Help: "a generator that draws the network, in place of links and hosts"}
	backSection     = setting.Setting{Name: "back", Help: "the keys whose values differ in the reverse direction"}
	changesSection  = setting.Setting{Name: changesKey, Help: "the changes of rate, delay or loss during each trial, in order of time"}

	paramsSection  = setting.Setting{Name: "params", Help: "the program's own keys with their defaults, such as `{streams: 1}`. An experiment sets and sweeps these keys next to `protocol`"}
	metricsSection = setting.Setting{Name: "metrics", Help: "the metrics that the commands print, each under its name"}
	errorSection   = setting.Setting{Name: "error", Help: "where to find the error message of a command that fails but exits with status 0"}
)
