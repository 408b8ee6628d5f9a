package gnp

import (
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
)

// A relevance says how surely a heading names a round trip. The surest is first.
type relevance int

const (
	namesRoundTrip relevance = iota // rtt, latency_ms
	namesDelay                      // delay, which may be one way
	namesStatistic                  // min, avg
	namesUnit                       // time_ms
	namesUpperEnd                   // max, rtt_p99
	namesOneWay                     // one_way_delay
	namesDistance                   // distance, in no unit
	namesUnknown                    // value
	namesLength                     // distance_km
	namesOther                      // loss, timestamp
)

// A statistic is how a column sums up a pair's probes. Queueing only adds to a
// round trip, so the least is the best.
type statistic int

const (
	leastValue statistic = iota
	noStatistic
	medianValue
	meanValue
	upperEnd
)

var (
	roundTripWords = strings.Fields("rtt rtts srtt roundtrip trip trips latency latencies ping pings response")
	lengthWords    = strings.Fields("km kms kilometers kilometres mi miles meters metres")
	otherWords     = strings.Fields(`mdev stddev stdev std sd dev deviation stderr var variance jitter iqr mad spread range diff delta
		loss lost drop dropped pct percent ratio count cnt n num number samples sent rcvd received recv dup packets total sum rank
		seq id index idx timestamp ts date datetime epoch unix utc timeout interval ttl hop hops port size bytes
		bandwidth bw throughput rate bps kbps mbps gbps lon lng longitude latitude asn af status error errors
		code no nr success successes successful failed failures attempts`)
	// modelWords mark a figure that was computed and not measured.
	modelWords = strings.Fields("theoretical ideal optimal predicted expected estimated")
	// unitPrefixes are units only after a round trip's name, as in rtt_micro: t3.micro is none.
	unitPrefixes = map[string]time.Duration{"milli": time.Millisecond, "micro": time.Microsecond, "nano": time.Nanosecond}
	// fillerWords change nothing in what a heading names.
	fillerWords = strings.Fields("round time times in of")

	statistics = map[string]statistic{
		"min": leastValue, "minimum": leastValue, "best": leastValue, "lowest": leastValue, "median": medianValue, "med": medianValue,
		"avg": meanValue, "average": meanValue, "mean": meanValue, "max": upperEnd, "maximum": upperEnd, "worst": upperEnd, "wrst": upperEnd,
	}
)

// A heading is what the name of a column says of its cells.
type heading struct {
	words     []string
	relevance relevance
	statistic statistic
	unit      time.Duration // 0 if it names none
	// qualified says that some word is unknown, as in rtt_ipv6.
	qualified bool
}

func readHeading(field string) heading {
	h := heading{words: headingWords(field), statistic: noStatistic}
	for i, word := range h.words {
		s, isStatistic := statisticAt(h.words, i)
		switch {
		case isStatistic:
			if h.statistic == noStatistic { // min/avg/max is read as min
				h.statistic = s
			}
		case unitNames[word] > 0:
			h.unit = unitNames[word]
		case unitPrefixes[word] > 0 && i > 0 && slices.Contains(roundTripWords, h.words[i-1]):
			h.unit = unitPrefixes[word]
		default:
			h.qualified = h.qualified || !slices.Contains(roundTripWords, word) && !slices.Contains(fillerWords, word) && !isPercentileMark(word)
		}
	}
	h.relevance = h.relevanceOf(field)
	return h
}

func (h heading) surelyRoundTrip() bool { return h.relevance == namesRoundTrip && !h.qualified }

// doubtful reports a heading that names a round trip only if no other does.
// A column "pings" may count them, and a response may be a web server's.
func (h heading) doubtful() bool {
	return h.has(modelWords...) || slices.Equal(h.words, []string{"pings"}) || h.has("response") && !h.has("rtt", "ping")
}

func (h heading) has(words ...string) bool {
	return slices.ContainsFunc(h.words, func(word string) bool { return slices.Contains(words, word) })
}

func (h heading) relevanceOf(field string) relevance {
	timed := h.has(roundTripWords...) || h.has("delay") || h.has("lat") && h.unit > 0
	switch {
	case h.has("min") && h.has("avg") && h.has("max"):
		return namesRoundTrip
	case len(h.words) == 0, h.has(otherWords...), h.has("lat") && !timed, strings.Contains(field, "%") && !timed:
		return namesOther
	case h.has(lengthWords...):
		return namesLength
	case h.has("owd", "oneway") || h.has("one") && h.has("way"):
		return namesOneWay
	case h.has("distance", "dist") && h.unit == 0:
		return namesDistance
	case h.statistic == upperEnd && (timed || !h.qualified):
		return namesUpperEnd
	case timed && (!h.has("delay") || h.has(roundTripWords...)):
		return namesRoundTrip
	case timed, h.unit > 0 && len(h.words) == 1:
		return namesDelay
	case h.statistic != noStatistic && !h.qualified:
		return namesStatistic
	case h.unit > 0:
		return namesUnit
	}
	return namesUnknown
}

// statisticAt reads the ith word as a statistic, such as avg or the 99 of p99.
func statisticAt(words []string, i int) (statistic, bool) {
	marked := i > 0 && isPercentileMark(words[i-1]) || i+1 < len(words) && isPercentileMark(words[i+1])
	switch {
	case !isInteger(words[i]) || !marked:
		s, known := statistics[words[i]]
		return s, known
	case words[i] == "50":
		return medianValue, true
	case words[i] < "5" && words[i] != "100":
		return meanValue, true // a low percentile is as fair a figure
	}
	return upperEnd, true
}

func isPercentileMark(word string) bool { return word == "p" || word == "th" || word == "percentile" }

var (
	wordPattern = regexp.MustCompile(`\pL+|\d+`)
	// gluedWords are written without a separator, as in minrtt or RTTms.
	gluedWords = regexp.MustCompile(`^(min|avg|max|mean)?(rtt|latency|ping|delay)(min|avg|max|mean)?([munµμ]s(?:ecs?)?)?$`)
	splitUnit  = regexp.MustCompile(`\b(m|u|n|milli|micro|nano) (s|secs?|seconds?)\b|([µμ]) (s|secs?|seconds?)\b`)
)

// headingWords splits avgRtt, avg_rtt and "Avg. RTT" alike.
func headingWords(field string) []string {
	var spaced strings.Builder
	var previous rune
	for _, r := range plainLetters(field) {
		if unicode.IsLower(previous) && unicode.IsUpper(r) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	text := strings.Join(wordPattern.FindAllString(spaced.String(), -1), " ")
	var words []string
	for word := range strings.FieldsSeq(splitUnit.ReplaceAllString(text, "$1$2$3$4")) {
		if parts := gluedWords.FindStringSubmatch(word); parts != nil {
			words = append(words, strings.Fields(strings.Join(parts[1:], " "))...)
		} else {
			words = append(words, word)
		}
	}
	return words
}

// namesNoHost reports whether a grid's column or row is a figure such as Average or latitude.
func namesNoHost(name string, beside []string) bool {
	h := readHeading(name)
	switch strings.ToLower(name) {
	case "lon": // London, or a longitude
		return slices.ContainsFunc(beside, func(other string) bool { return strings.EqualFold(other, "lat") })
	case "mad", "dev": // Madrid, and a host for development
		return false
	}
	whole := len(h.words) == 1 && len(h.words[0]) > 2 || h.unit > 0 && len(h.words) == 2
	return whole && h.relevance == namesOther || h.statistic != noStatistic && !h.qualified
}
