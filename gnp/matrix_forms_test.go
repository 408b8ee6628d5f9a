package gnp

import (
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/fault"
)

// ab is a round trip of 12.5 ms from a to b, and one of 14 ms back.
const ab = "a/b|12.5|14"

// publicForms are shaped as the tables that tools and providers publish.
var publicForms = []struct {
	name, content, column string
	unit                  time.Duration
	want, reading         string
	warnings              []string
}{
	// Columns
	{name: "distance first", content: "src,dst,distance_km,avg_rtt_ms\na,b,900,12.5\nb,a,900,14", want: ab, reading: `from "src" to "dst" in column "avg_rtt_ms", in ms (from the heading)`},
	{name: "distance without a unit", content: "Origin;Target;Distance;Mean Latency\na;b;900;12,5\nb;a;900;14", want: ab, reading: "ms (assumed)"},
	{name: "figures named after pings", content: "from,to,ping_count,rtt_stddev,latency_jitter_ms,avgRttMs\na,b,5,1,2,12.5\nb,a,5,1,2,14", want: ab},
	{name: "min, avg, max", content: "source,destination,timestamp,avg,min,max,mdev\na,b,2024-01-01 00:00:00,13,12.5,20,1\nb,a,2024-01-01 00:00:00,15,14,20,1", want: ab, reading: `"min"`},
	{name: "numbered servers", content: `"source","destination","timestamp","min","avg","max","mdev"` + "\n" + `"7","3","2020-07-19 00:00:01","12.5","13","20","1"` + "\n" + `"3","7","2020-07-19 00:00:02","14","15","20","1"`, want: "7/3|12.5|14"},
	{name: "statistics of rtt", content: "src dst rtt_max rtt_avg rtt_min loss%\na b 20 13 12.5 0%\nb a 20 15 14 0%", want: ab},
	{name: "percentiles", content: "from,to,p99,p50,p90\na,b,30,12.5,20\nb,a,30,14,20", want: ab},
	{name: "mtr", content: "Src,Dst,Loss%,Snt,Last,Avg,Best,Wrst,StDev\na,b,0.0,10,13,13,12.5,20,1\nb,a,0.0,10,15,15,14,20,1", want: ab},
	{name: "the main figure", content: "from,to,min_rtt,rtt\na,b,1,12.5\nb,a,1,14", want: ab},
	{name: "round trip beside delay", content: "from,to,delay_ms,round_trip_time_ms\na,b,6,12.5\nb,a,7,14", want: ab},
	{name: "names and addresses", content: "src_lat,src_ip,src_name,dst_lat,dst_name,dst_ip,rtt\n1.5,10.0.0.1,a,2.5,b,10.0.0.2,12.5\n2.5,10.0.0.2,b,1.5,a,10.0.0.1,14", want: ab},
	{name: "probes", content: "msm_id,prb_id,from,src_addr,dst_name,dst_addr,sent,rcvd,min,avg\n1,6,a,nat,b.example,b,3,3,12.5,13\n1,7,b,nat,a.example,a,3,3,14,15\n1,7,b,nat,a.example,a,3,0,-1,-1", want: ab},
	{name: "client and server", content: "server,client,time_ms\nb,a,12.5\na,b,14", want: ab},
	{name: "numbered ends", content: "date,city1,city2,km,ping\n2024-01-01,a,b,900,12.5\n2024-01-01,b,a,900,14", want: ab},
	{name: "numbered ends and hosts", content: "node_a,node_b,hops,rtt\n1,2,3,12.5\n2,1,3,14", want: "1/2|12.5|14"},
	{name: "ends by id", content: "server_id,peer_id,min,avg\n1,2,12.5,13\n2,1,14,15", want: "1/2|12.5|14"},
	{name: "three pairs of numbered hosts", content: "site1,site2,delay_s\n1,2,0.01\n1,3,0.02\n2,3,0.03", want: "1/2/3|10 20|-1 30|-1 -1"},
	{name: "a time of day", content: "src,dst,ping_time,latency_ms\na,b,1700000000,12.5\nb,a,1700000000,14", want: ab},
	{name: "arrows", content: "a -> b 12.5 ms\nb -> a 14 ms", want: ab},
	{name: "a title with the separator", content: "Latency report, March 2024\nsrc,dst,km,rtt\na,b,1,12.5\nb,a,1,14", want: ab},
	{name: "a title of words", content: "Latency between our sites (us)\n\n  a b\na 0 12500\nb 14000 0", want: ab},
	{name: "ends of any name", content: "Zeitpunkt,Land,Von,Nach,RTT\n2024-01-01 10:00,de,a,b,12.5\n2024-01-01 10:00,de,b,a,14", want: ab},
	{name: "a data frame's index", content: ",src,dst,rtt\n0,a,b,12.5\n1,b,a,14", want: ab},
	{name: "commented header", content: "# src dst min avg max\na b 12.5 13 20\nb a 14 15 20", want: ab},
	{name: "a comment that is no header", content: "# to from Lima\na b 12.5\nb a 14", want: ab},
	{name: "--column", content: "from,to,min,Avg (us)\na,b,1,12500\nb,a,1,14000", column: "avg", want: ab, reading: `"Avg (us)", in us`},
	{name: "--column by number", content: "a b 1 12.5 20\nb a 1 14 20", column: "4", want: ab, reading: "column 4"},
	{name: "--column, numbered hosts", content: "1 2 1 12.5\n2 1 1 14", column: "4", want: "1/2|12.5|14"},
	{name: "--column, any figure", content: "from,to,hops,rtt\na,b,12.5,1\nb,a,14,1", column: "hops", want: ab},
	{name: "only distances", content: "from,to,distance_km\na,b,12.5\nb,a,14", want: ab, warnings: []string{"holds distances"}},
	{name: "only loss", content: "from,to,loss\na,b,12.5\nb,a,14", want: ab, warnings: []string{"names no RTT"}},
	{name: "only the maximum", content: "from,to,max_rtt,loss\na,b,12.5,0\nb,a,14,0", want: ab, warnings: []string{"slowest probes"}},
	{name: "one way", content: "from,to,one_way_delay\na,b,12.5\nb,a,14", want: ab, warnings: []string{"not doubled"}},
	{name: "an unknown heading", content: "from,to,timestamp,value\na,b,1700000000,12.5\nb,a,1700000000,14", want: ab, warnings: []string{`so column "value" is used`}},

	// Units
	{name: "unit, any ends", content: "host_a,host_b,rtt_us\na,b,12500\nb,a,14000", want: ab, reading: "in us (from the heading)"},
	{name: "micro sign", content: "Von,Nach,Zeit [µs]\na,b,12500\nb,a,14000", want: ab},
	{name: "mu, in capitals", content: "FROM,TO,RTT (ΜS)\na,b,12500\nb,a,14000", want: ab},
	{name: "full-width brackets", content: "RTT（us）,a,b\na,0,12500\nb,14000,0", want: ab},
	{name: "a garbled micro sign", content: "from,to,RTT (Âµs)\na,b,12500\nb,a,14000", want: ab},
	{name: "unit in capitals", content: "# Unit: US\na,b,12500\nb,a,14000", want: ab},
	{name: "no unit of time", content: "# unit: km\na,b,12.5\nb,a,14", want: ab, warnings: []string{`"km" is not a unit`}},
	{name: "spaces in names and cells", content: "latency,host_b,host_a\n12.5 ms,b,a 1\n14 ms,a 1,b", want: "a 1/b|12.5|14"},
	{name: "seconds in words", content: "A\tB\tLatency in seconds\na\tb\t0.0125\nb\ta\t0.014", want: ab},
	{name: "camel case", content: "from,to,rttMicroSeconds\na,b,12500\nb,a,14000", want: ab},
	{name: "glued", content: "from,to,hops,RTTns\na,b,1,12500000\nb,a,1,14000000", want: ab},
	{name: "heading with a space", content: "from to rtt (us)\na b 12500\nb a 14000", want: ab},
	{name: "shared unit", content: "from,to,min,avg,max (us)\na,b,12500,13000,20000\nb,a,14000,15000,20000", want: ab},
	{name: "column of units", content: "from,to,rtt,unit\na,b,12500,us\nb,a,14,ms", want: ab},
	{name: "cells", content: "a b 12.5ms\nb a 14000µs", want: ab, reading: "in us and ms (from the cells)"},
	{name: "cells with a space", content: "a b 12.5 ms\nb a 0.014 s", want: ab},
	{name: "cells of a grid", content: "  a b\na 0 12.5 ms\nb 14 ms -", want: ab},
	{name: "cells of a bare grid", content: "0 ms 12.5 ms\n14 ms 0 ms", want: "1/2|12.5|14"},
	{name: "cells with decimal commas", content: ";a;b\na;;12,5 ms\nb;14 ms;", want: ab},
	{name: "cells over the heading", content: "from,to,rtt_us\na,b,12.5ms\nb,a,14000", want: ab, reading: "ms (from the cells), or else us (from the heading)"},
	{name: "ping's summary", content: "a b rtt min/avg/max/mdev = 12.5/13.0/20.0/0.4 ms\nb a round-trip min/avg/max = 14/15/20 ms", want: ab, reading: "the min of min/avg/max"},
	{name: "column of summaries", content: "from,to,loss,min/avg/max/mdev\na,b,0,12.5/13/20/1\nb,a,0,14/15/20/1", want: ab},
	{name: "corner", content: "RTT (us),a,b\na,0,12500\nb,14000,0", want: ab, reading: "a grid of RTTs, in us (from the heading)"},
	{name: "every column", content: "host,a (s),b (s)\na,0,0.0125\nb,0.014,0", want: ab},
	{name: "title", content: "Round trips in microseconds\n,a,b\na,0,12500\nb,14000,0", want: ab, reading: "us (from line 1)"},
	{name: "comment", content: "# unit: s\n0 0.0125\n0.014 0", want: "1/2|12.5|14"},
	{name: "other times", content: "# ping timeout in seconds\n# every 10 s\n# latency between our host(s) in US\n,a,b\na,0,12.5\nb,14,0", want: "a/b|12.5|14"},
	{name: "a country", content: "Latency in us-east\nUS,a (US),b (US)\na (US),0,12.5\nb (US),14,0", want: "a (US)/b (US)|12.5|14", reading: "assumed"},
	{name: "hosts named as units", content: "eu,ms,us\n0,1.5,2\n3,0,4\n5,6,0", want: "eu/ms/us|1.5 2|3 4|5 6"},
	{name: "hosts named as ends", content: "client,server,proxy\n0,1,2\n3,0,4\n5,6,0", want: "client/server/proxy|1 2|3 4|5 6"},
	{name: "hosts named as a pair", content: "node1,node2,node3\n0,1,2\n3,0,4\n5,6,0", want: "node1/node2/node3|1 2|3 4|5 6"},
	{name: "a pair named as ends", content: "client,server,12.5\nserver,client,14", want: "client/server|12.5|14"},
	{name: "numbered sources", content: "src1,dst1,12.5\ndst1,src1,14", want: "src1/dst1|12.5|14"},
	{name: "hosts named as a list's columns", content: "src1,dst1,ping1\n0,1,2\n3,0,4\n5,6,0", want: "src1/dst1/ping1|1 2|3 4|5 6"},
	{name: "hosts that end as a unit", content: "web_us,db_us\n0,12.5\n14,0", want: "web_us/db_us|12.5|14"},
	{name: "landmarks that end as a unit", content: ",b_us\na_us,12.5\nb_us,0", want: "a_us/b_us|12.5|-1"},
	{name: "a country after a space", content: "Round trips\na (US)\tb (US)\t12.5\nb (US)\ta (US)\t14", want: "a (US)/b (US)|12.5|14"},
	{name: "a host called us", content: "1 us 12.5\nus 1 14\neu us 3", want: "1/us/eu|12.5 -1|14 -1|-1 3"},
	{name: "--unit over the heading", content: "from,to,rtt_us\na,b,12.5\nb,a,14", unit: time.Millisecond, want: ab, reading: "--unit", warnings: []string{"the heading says us"}},
	{name: "cells over --unit", content: "a,b,12.5ms\nb,a,14ms", unit: time.Second, want: ab, warnings: []string{"--unit s is ignored"}},

	// Names
	{name: "a column without a row", content: "Source,a,x,b\na,,7,12.5\nb,14,8,", want: "a/b/x|12.5 7|14 8|-1 -1", warnings: []string{"columns have no row, but are still read as hosts: x"}},
	{name: "and a row without a column", content: ",a,b,x\na,,1,2\nb,3,,4\nc,5,6,7", want: "a/b/c/x|1 -1 2|3 -1 4|5 6 7|-1 -1 -1", warnings: []string{"still read as hosts: c", "still read as hosts: x"}},
	{name: "a column of means", content: ",a,b,Average\na,0,12.5,6\nb,14,0,7", want: ab, warnings: []string{"left out: Average"}},
	{name: "case", content: "from,to,rtt\na,b,12.5\nB,A,14", want: ab, warnings: []string{"one host: b and B, a and A"}},
	{name: "case, with pings to self", content: "a,A,0.1\na,B,12.5\nb,A,14\nb,B,0.1", want: "a/B|12.5|14", warnings: []string{"one host"}},
	{name: "case tells hosts apart", content: "a,A,12.5\nA,a,14", want: "a/A|12.5|14", warnings: []string{"two hosts: a and A"}},
	{name: "case in a saved survey", content: "from,to,rtt_ms\na,a,0\nA,A,0\nb,b,0\na,b,1\nA,b,2", want: "a/A/b|-1 1|-1 2|-1 -1", warnings: []string{"two hosts"}},
	{name: "case in a grid", content: ",a,A\na,0,12.5\nA,14,0", want: "a/A|12.5|14", warnings: []string{"two hosts"}},

	// JSON
	{name: "nested", content: `{"a": {"a": 0, "b": 12.5}, "b": {"a": 14, "b": null}}`, want: ab},
	{name: "nested, wrapped", content: `{"metadata": {"percentile": "p_50", "unit": "microseconds"}, "data": {"a": {"b": 12500}, "b": {"a": 14000, "b": NaN}}}`, want: ab, reading: "in us"},
	{name: "nested, unit in the key", content: `{"count": 2, "rtt_s": {"a": {"b": 0.0125}, "b": {"a": 0.014}}}`, want: ab},
	{name: "nested, a triangle", content: `{"a": {"b": "1.5 ms", "c": "2ms"}, "b": {"c": "4ms"}}`, want: "a/b/c|1.5 2|-1 4|-1 -1"},
	{name: "nested summaries", content: `{"pingData": {"a": {"b": {"source_id": "1", "avg": "13", "min": "12.5"}}, "b": {"a": {"source_id": "2", "avg": "15", "min": "14"}}}}`, want: ab},
	{name: "nested samples", content: `{"a": {"b": [13, 12.5]}, "b": {"a": [14, null]}}`, want: ab},
	{name: "two tables", content: `{"hosts": ["a", "b"], "distance_km": [[0, 900], [900, 0]], "latency": [[0, 12.5], [14, 0]]}`, want: ab},
	{name: "two tables, --column", content: `{"min": {"a": {"b": 1}, "b": {"a": 1}}, "max": {"a": {"b": 12.5}, "b": {"a": 14}}}`, column: "max", want: ab},
	{name: "records", content: `[{"dst": "b", "src": "a", "km": 900, "rtt_us": 12500}, {"src": "b", "dst": "a", "rtt_us": 14000}]`, want: ab},
	{name: "records on lines", content: `{"from": "a", "dst_addr": "b", "result": [{"rtt": 13}], "min": 12.5, "avg": 13}` + "\n" + `{"from": "b", "dst_addr": "a", "result": [{"x": "*"}], "min": 14, "avg": 15}`, want: ab},
	{name: "records beside hosts", content: `{"nodes": [{"id": "a", "cores": 2}], "links": [{"source": "a", "target": "b", "rtt": {"max": 20, "min": 12.5}}, {"source": "b", "target": "a", "rtt": {"max": 20, "min": 14}}]}`, want: ab},
	{name: "records in records", content: `[{"region": "a", "averages": [{"regionTo": "b", "average": 12.5}]}, {"region": "b", "averages": [{"regionTo": "a", "average": 14}]}]`, want: ab},
	{name: "records by host", content: `{"a": [{"to": "b", "rtt": 12.5}], "b": [{"to": "a", "rtt": 14}]}`, want: ab},
	{name: "a row in each record", content: `[{"name": "a", "geo": {"lat": 1}, "rtt_us": {"b": 12500}}, {"name": "b", "rtt_us": {"a": 14000}}]`, want: ab},
	{name: "a row in each host", content: `{"a": {"city": "Lima", "rtt": {"b": 12.5}}, "b": {"rtt": {"a": 14}}}`, want: ab},
	{name: "records as rows", content: `[{"host": "a", "a": 0, "b": 12.5}, {"host": "b", "a": 14, "b": 0}]`, want: ab},
	{name: "names and rows", content: `{"unit": "s", "regions": [{"name": "a"}, {"name": "b"}], "matrix": [[0, 0.0125], [0.014, 0]]}`, want: ab},
	{name: "index and columns", content: `{"columns": ["b", "a"], "index": ["a", "b"], "data": [[12.5, 0], [0, 14]]}`, want: ab},
	{name: "header and triples", content: `{"columns": ["to", "from", "rtt"], "index": [0, 1], "data": [["b", "a", 12.5], ["a", "b", 14]]}`, want: ab},
	{name: "rows by name", content: `{"a": [0, 12.5], "b": [14, 0]}`, want: ab},
	{name: "rows alone", content: `[[0, 12.5], [14, 0]]`, want: "1/2|12.5|14"},
	{name: "quotation marks in names", content: `{"a \"1\"": {"#b": 12.5}, "#b": {"a \"1\"": 14}}`, want: `a "1"/#b|12.5|14`},
	{name: "no JSON", content: "[ms],a,b\na,0,12.5\nb,14,0", want: ab},

	{name: "comments", content: "// RTT in microseconds\n{ /* a\nb */ \"a\": {\"//b\": 12500}, # first\n\"//b\": {\"a\": 14000}}", want: "a///b|12.5|14", reading: "from line 1"},
	{name: "a key for the unit", content: `{"timeUnit": "us", "data": {"a": {"b": 12500}, "b": {"a": 14000}}}`, want: ab},

	// Headings that only seem to name round trips
	{name: "a count of pings", content: "src,dst,pings,avg_ms\na,b,10,12.5\nb,a,10,14", want: ab},
	{name: "only pings", content: "src,dst,km,pings\na,b,10,12.5\nb,a,10,14", want: ab},
	{name: "outcomes", content: "src,dst,response_code,ping_success,time_ms\na,b,200,1,12.5\nb,a,200,1,14", want: ab},
	{name: "a model beside the measurement", content: "src,dst,ideal_rtt_ms,measured_rtt_ms\na,b,9,12.5\nb,a,9,14", want: ab},
	{name: "a server's response", content: "src,dst,response_ms,min_rtt_ms\na,b,90,12.5\nb,a,90,14", want: ab},
	{name: "an unknown word", content: "src,dst,tls_latency,avg_ms\na,b,12.5,9\nb,a,14,9", want: ab, warnings: []string{`could also be in "avg_ms"`}},
	{name: "min beside the mean round trip", content: "src,dst,min_ms,avg_rtt_ms\na,b,12.5,13\nb,a,14,15", want: ab},

	// Units and cells
	{name: "a prefix for a unit", content: "src,dst,latency_micro\na,b,12500\nb,a,14000", want: ab},
	{name: "a glued unit", content: "src,dst,rttusec\na,b,12500\nb,a,14000", want: ab},
	{name: "a comment below", content: ",a,b\na,0,12500\nb,14000,0\n# values in microseconds", want: ab, warnings: []string{"line 4, below the cells"}},
	{name: "a sentence below", content: ",a,b\na,0,12.5\nb,14,0\n\nAll values in ms,,", want: ab, reading: "from line 5"},
	{name: "a note below Markdown", content: "||a|b|\n|-|-|-|\n|a||12500|\n|b|14000||\n\n*All times in µs.*", want: ab, warnings: []string{"below the cells"}},
	{name: "another section below", content: "||a|b|\n|-|-|-|\n|a||12.5|\n|b|14||\n# Boot times in seconds", want: ab},
	{name: "marks on the diagonal", content: ",a,b\na,x,12.5 ± 1 ms\nb,time=14 ms,<1ms", want: ab},
	{name: "an arrow and a colon", content: "a -> b: 12.5 ms\nb -> a: 14 ms", want: ab},
	{name: "London without a row", content: ",a,b,lon\na,0,1,2\nb,1,0,3", want: "a/b/lon|1 2|1 3|-1 -1", warnings: []string{"still read as hosts: lon"}},
	{name: "a longitude", content: ",a,b,lat,lon\na,0,12.5,2,2\nb,14,0,3,3", want: ab, warnings: []string{"left out: lat, lon"}},

	// Markdown
	{name: "bold names", content: "# Latency (µs)\n\nSome prose.\n\n| From \\ To | **a** | **b** |\n|:--|--:|--:|\n| **a** | - | 12500 |\n| __b__ | *14000* | - |\n\nMore prose.", want: ab},
	{name: "no outer bars", content: "from | to | RTT\n-|-|-\n[a](http://a.example) | `b` | 12.5 ms\nb | a | 14 ms", want: ab},
	{name: "beside a table of text", content: "| host | city |\n|---|---|\n| a | Lima |\n\n| | a | b |\n|---|---|---|\n| a | | 12.5 |\n| b | 14 | |", want: ab},
	{name: "escapes", content: "|from|to|rtt\\_us|\n|-|-|-|\n|a\\|1|b\\_2|12500|", want: "a|1/b_2|12.5|-1"},
	{name: "a box", content: "+---+---+---+\n| src | dst | rtt |\n+---+---+---+\n| a | b | 12.5 |\n+---+---+---+\n| b | a | 14 |\n+---+---+---+\n2 rows in set", want: ab},
	{name: "bars as separators", content: "a|b|12.5\nb|a|14", want: ab},
}

func TestPublicForms(t *testing.T) {
	for _, c := range publicForms {
		t.Run(c.name, func(t *testing.T) {
			m, err := MatrixOptions{Unit: c.unit, Column: c.column}.Read(strings.NewReader(c.content), "m")
			if err != nil {
				t.Fatal(err)
			}
			if got := show(m); got != c.want || !strings.Contains(m.Reading, c.reading) {
				t.Errorf("got %s (%s), want %s (%s)", got, m.Reading, c.want, c.reading)
			}
			wantWarnings(t, m.Warnings, c.warnings...)
		})
	}
}

var ambiguousForms = []struct{ content, column, want string }{
	{"from,to,rtt_v4,rtt_v6\na,b,1,2", "", `m:1: the RTTs could be in any of the columns "rtt_v4", "rtt_v6"`},
	{"from,to,total_rtt_ms,km\na,b,1,2", "", `m:1: the RTTs could be in any of the columns "total_rtt_ms", "km"`},
	{"from,to,loss,hops\na,b,1,2", "", `m:1: no heading names an RTT among the columns "loss", "hops"`},
	{"a,b,1,2,3\nb,a,1,2,3", "", "m:1: this list has 5 columns and no header"},
	{"from,to,min,avg\na,b,1,2", "mean", `m:1: there is no column "mean"`},
	{"from,to,min,avg\na,b,1,2", "to", `m:1: there is no column "to"`},
	{"from,to,rtt,rtt\na,b,1,2", "rtt", `m:1: 2 columns are named "rtt"`},
	{",a,b\na,0,1\nb,1,0", "a", `m: column "a" was requested, but the file is not a list`},
	{"0 1 2 3\n1 0 2 3\n1 2 0 3\n1 2 3 0", "3", `m: column "3" was requested, but the file is not a list`},
	{"a,b,900us\nb,a,14", "", `m:2: 14 has no unit, but "900us" on line 1 has one`},
	{"a,b,12km\nb,a,14", "", `m:1: "12km" is not a number`},
	{"from,to,rtt\na,b,20/13/12", "", `m:2: "20/13/12" is not a number`},
	{",a,b,c\nx,1,2,3\ny,4,5,6", "", `m:1: column "a" has no row of that name`},
	{",a,b,Koeln\na,1,20,30\nb,20,1,40\nKöln,30,40,1", "", `m:1: column "Koeln" has no row of that name, and row "Köln" has no column`},
	{"{\"a\": {\"b\": 1},\n\"b\": {\"a\": ", "", "m:2: the JSON ends too early"},
	{"{\"a\": {\"b\": 1},\n\"b\": {\"a\": 1,}}", "", "m:2: cannot read the JSON"},
	{"{\"a\": {\"b\": 1},\n\"b\": {\"a\": \"slow\"}}", "", `m:2: "slow" is not a number`},
	{`{"a": {"min": 1, "avg": 2}, "b": {"min": 1, "avg": 2}}`, "", "m:1: this JSON holds no table"},
	{`{"hosts": ["a", "b", "c"], "rtt": [[0, 1], [1, 0]]}`, "", "m:1: there are 3 names for 2 rows"},
	{`{"hosts": ["a", "a"], "rtt": [[0, 1], [1, 0]]}`, "", "m:1: a host is named twice"},
	{`{"monday": [[0, 1], [1, 0]], "tuesday": [[0, 2], [2, 0]]}`, "", `m:1: the RTTs could be in any of the columns "monday", "tuesday"`},
	{"|from|to|rtt|\n|-|-|-|\n|a|b|1|\n\n|from|to|loss|\n|-|-|-|\n|a|b|2|", "", "m:5: a second table of numbers"},
	{"| |a|b|\n|-|-|-|\n|a|0|1|\n|b|1|", "", "m:4: this row has 1 cells where 2"},
}

func TestAmbiguousFormsAreRefused(t *testing.T) {
	for _, c := range ambiguousForms {
		_, err := MatrixOptions{Column: c.column}.Read(strings.NewReader(c.content), "m")
		if fault.ClassOf(err) != fault.BadInput || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%.60q: got %v, want %s", c.content, err, c.want)
		}
	}
}

func TestDamagedFormsAreReadOrRefused(t *testing.T) {
	for _, c := range publicForms {
		for i := range len(c.content) {
			for _, content := range []string{c.content[:i], c.content[:i] + c.content[i+1:]} {
				m, err := MatrixOptions{Column: c.column}.Read(strings.NewReader(content), "m")
				if err != nil && fault.ClassOf(err) != fault.BadInput || err == nil && (len(m.Names) == 0 || len(m.Names) != len(m.rows)) {
					t.Errorf("%q: %v", content, err)
				}
			}
		}
	}
}
