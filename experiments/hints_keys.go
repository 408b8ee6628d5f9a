package experiments

import (
	"slices"
	"strings"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/setting"
)

// synonym gives our keys for what Mininet, ns-3, netem, iperf or Pantheon call
// by other words. The first key that the section knows is suggested.
type synonym struct{ words, keys, remark string }

var keySynonyms = []synonym{
	{words: "bandwidth bw capacity speed data_rate bit_rate throughput link_rate rate", keys: "rate max_rate transit_rate"},
	{words: "latency owd one_way_delay propagation_delay prop_delay lat delay", keys: "delay access_delay backbone_delay"},
	{words: "rtt round_trip round_trip_time base_rtt min_rtt", keys: "delay", remark: "delay is one-way, so give half the RTT"},
	{
		words: "buffer buffer_size buf max_queue_size queue_size queue_length queue_limit qlen qsize txqueuelen max_size max_packets limit",
		keys:  "queue", remark: "its unit is packets",
	},
	{words: "plr loss_rate packet_loss drop drop_rate error_rate per loss_prob", keys: "loss", remark: "give a percentage, such as 1%"},
	{words: "runs iterations iters trials repetitions reps replications run_times samples", keys: "repeats"},
	{words: "time runtime length seconds secs sim_time stop_time t", keys: "duration at stop limit"},
	{words: "timeout deadline time_limit", keys: "limit give_up"},
	{words: "omit warm_up skip", keys: "warmup"},
	{words: "start_time start_at begin offset", keys: "start"},
	{words: "end end_time stop_at until duration", keys: "stop"},
	{words: "streams parallel num_flows n_flows num_streams conns copies connections p", keys: "connections count"},
	{words: "src source sender client node1 from_host", keys: "from"},
	{words: "dst dest destination receiver server sink target node2 to_host", keys: "to collector"},
	{words: "congestion congestion_control cong cca cc_algo algorithm algo tcp_congestion_control variant socket_type", keys: "cc protocol"},
	{words: "protocol proto transport scheme schemes", keys: "protocol protocols"},
	{words: "type generator model", keys: "kind protocol"},
	{words: "mss mtu len payload payload_size pkt_size segment_size", keys: "segment_size packet_size"},
	{words: "size", keys: "segment_size packet_size", remark: "size is a flow's total amount of data, and applies only to reliable protocols such as tcp"},
	{words: "cwnd init_cwnd initial_cwnd iw", keys: "initial_window window"},
	{words: "topology topo net", keys: "network"},
	{words: "nodes machines num_hosts", keys: "hosts"},
	{words: "edges channels", keys: "links"},
	{words: "switch router gateway", keys: "at"},
	{words: "reverse downlink down", keys: "back"},
	{words: "tests scenarios", keys: "experiments"},
	{words: "traffic cross_traffic apps applications", keys: "flows"},
	{words: "random_seed rng_seed rng_run", keys: "seed"},
}

// adviseOnKey explains an unknown key: as another tool's word for a key, as a key
// of another section, or as a mistyping.
func adviseOnKey(unknown string, known []string) suitefile.Advice {
	plain := suitefile.Plain(unknown)
	isUnknown := func(word string) bool { return suitefile.Plain(word) == plain }
	spelling := suitefile.BySpelling(unknown, known)
	if spelling.Meant != "" && isUnknown(spelling.Meant) {
		return spelling
	}
	var elsewhere suitefile.Advice
	for _, s := range keySynonyms {
		if !slices.ContainsFunc(strings.Fields(s.words), isUnknown) {
			continue
		}
		keys := strings.Fields(s.keys)
		if i := slices.IndexFunc(keys, func(key string) bool { return slices.Contains(known, key) }); i >= 0 {
			return suitefile.Advice{Meant: keys[i], Hint: strings.TrimSuffix("write "+keys[i]+"; "+s.remark, "; ")}
		}
		elsewhere = suitefile.Advice{Meant: keys[0], Hint: "write " + keys[0] + ", which belongs " + placesOf(keys[0])}
	}
	if places := placesOf(unknown); places != "" {
		return suitefile.Advice{Meant: unknown, Hint: unknown + " belongs " + places}
	}
	if elsewhere.Hint != "" {
		return elsewhere
	}
	return spelling
}

// placesOf says in which sections key is known, or is empty.
func placesOf(key string) string {
	has := func(settings []setting.Setting, others ...string) bool {
		return slices.Contains(others, key) || slices.ContainsFunc(settings, func(s setting.Setting) bool { return s.Name == key })
	}
	var places []string
	add := func(place string, applies bool) {
		if applies {
			places = append(places, place)
		}
	}
	inAnyExperiment := has(experimentKeys(), experimentSections...)
	add("at the top of the suite", has(suiteKeys(), suiteSections...))
	add("in an experiment", inAnyExperiment && key != "protocols")
	add("in a collection experiment", has(collectionKeys, limitKey.Name, "protocols"))
	add("in a flow experiment", has(flowExperimentKeys))
	add("under repeats", has(adaptiveKeys))
	add("under network", has(nil, networkSections...))
	add("in a link or host of the network", has(wireKeys, wireSections...))
	add("in a link", has(nil, linkFromKey.Name, linkToKey.Name))
	add("in a host of the network", key == hostAtKey.Name)
	add("in an entry of protocols", key == protocolKey.Name)
	add("in an entry of flows", has(flowKeys, protocolKey.Name, flowFromKey.Name, flowToKey.Name))
	add("in an entry of crashes", has(crashKeys))
	add("in a program", has(programKeys(), programSections...) && len(places) == 0)

	var generators, protocols []string
	for _, generator := range network.Generators() {
		if has(generator.Settings, "kind", redrawKey.Name) {
			generators = append(generators, generator.Name)
		}
	}
	for _, name := range catalog.CollectionNames() {
		if protocol, _ := catalog.Collection(name); has(protocol.Settings) {
			protocols = append(protocols, name)
		}
	}
	for _, name := range catalog.FlowNames() {
		if protocol, _ := catalog.Flow(name); has(protocol.Settings) && !has(flowKeys) {
			protocols = append(protocols, name)
		}
	}
	const shown = 4
	add("under the network's generate, with kind: "+text.List(generators, shown), len(generators) > 0 && !has(wireKeys))
	add("next to protocol: "+text.List(distinct(protocols), shown), len(protocols) > 0)
	return strings.Join(places, ", or ")
}
