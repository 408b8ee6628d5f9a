package program

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
)

// shownValue is how many characters of a bad value an error quotes.
const shownValue = 40

// Reading says where in a command's output a value stands. It has JSON or Regex,
// and one of Metric, Fact, Fails and Iperf3RoundTrips.
type Reading struct {
	From protocols.Kind `json:"from"`
	// JSON is keys and array indexes, joined by dots. Regex has one group.
	JSON  string `json:"json,omitempty"`
	Regex string `json:"regex,omitempty"`

	// Metric is the value times Scale. A command that does not print it has failed.
	Metric metric.Metric `json:"metric,omitzero"`
	Scale  float64       `json:"scale,omitempty"`
	// Fact names the fact that the value is, if it is printed.
	Fact string `json:"fact,omitempty"`
	// Fails says that the value, if it is printed, is an error message.
	Fails bool `json:"fails,omitempty"`
	// Iperf3RoundTrips says that the value is iperf3's list of intervals, for [Reading.RoundTrips].
	Iperf3RoundTrips bool `json:"iperf3_round_trips,omitempty"`
}

// Check says what is wrong with the reading's path or pattern, if anything.
func (r Reading) Check() error {
	if (r.JSON == "") == (r.Regex == "") {
		return errors.New("give either json or regex")
	}
	if r.Regex == "" {
		return nil
	}
	pattern, err := regexp.Compile(r.Regex)
	if err == nil && pattern.NumSubexp() != 1 {
		err = fmt.Errorf("regex has %d groups, but needs one, around the value; write any other as (?:...)", pattern.NumSubexp())
	}
	return err
}

// Find returns the last value in stdout, or else the last in stderr.
func (r Reading) Find(stdout, stderr []byte) (value string, found bool) {
	find := r.lastInJSON
	if r.Regex != "" {
		find = r.lastMatch
	}
	if value, found := find(stdout); found {
		return value, true
	}
	return find(stderr)
}

// Measure returns the value of the reading's Metric.
func (r Reading) Measure(stdout, stderr []byte) (float64, error) {
	text, found := r.Find(stdout, stderr)
	switch {
	case !found && r.Regex != "":
		return 0, fmt.Errorf("printed no %s: nothing matches %s", r.Metric.Name, r.Regex)
	case !found:
		return 0, fmt.Errorf("printed no %s: no JSON has %s", r.Metric.Name, r.JSON)
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if r.Scale != 0 {
		value *= r.Scale
	}
	switch {
	case err != nil || math.IsNaN(value) || math.IsInf(value, 0):
		return 0, fmt.Errorf("printed %.*q for %s, which is not a number", shownValue, text, r.Metric.Name)
	case value < 0 && r.Metric.Name == metric.Goodput.Name:
		return 0, fmt.Errorf("printed a negative %s", r.Metric.Name)
	}
	return value, nil
}

func (r Reading) lastMatch(output []byte) (string, bool) {
	pattern, err := regexp.Compile("(?m)" + r.Regex) // ^ and $ match at each line
	if err != nil || pattern.NumSubexp() == 0 {
		return "", false
	}
	matches := pattern.FindAllSubmatch(output, -1)
	if len(matches) == 0 {
		return "", false
	}
	return string(matches[len(matches)-1][1]), true
}

// lastInJSON looks at each JSON object or array that starts a line, and skips other text.
func (r Reading) lastInJSON(output []byte) (value string, found bool) {
	for {
		output = bytes.TrimSpace(output)
		if len(output) == 0 {
			return value, found
		}
		if output[0] != '{' && output[0] != '[' {
			_, output, _ = bytes.Cut(output, []byte("\n"))
			continue
		}
		var document json.RawMessage
		decoder := json.NewDecoder(bytes.NewReader(output))
		err := decoder.Decode(&document)
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			output = afterBrokenJSON(output, int(syntax.Offset))
			continue
		}
		if err != nil {
			return value, found // the output ends within a document
		}
		if leaf, ok := lookUp(document, r.JSON); ok {
			value = leaf
			found = true
		}
		output = output[decoder.InputOffset():]
	}
}

// afterBrokenJSON returns output from the line of the error on, but without its first line.
func afterBrokenJSON(output []byte, offset int) []byte {
	if start := bytes.LastIndexByte(output[:min(max(offset-1, 0), len(output))], '\n'); start >= 0 {
		return output[start+1:]
	}
	_, rest, _ := bytes.Cut(output, []byte("\n"))
	return rest
}

// lookUp returns the text of the value at path. A null counts as absent.
func lookUp(value json.RawMessage, path string) (string, bool) {
	for step := range strings.SplitSeq(path, ".") {
		var object map[string]json.RawMessage
		var array []json.RawMessage
		index, err := strconv.Atoi(step)
		switch {
		case json.Unmarshal(value, &object) == nil && object[step] != nil:
			value = object[step]
		case err == nil && json.Unmarshal(value, &array) == nil && index >= 0 && index < len(array):
			value = array[index]
		default:
			return "", false
		}
	}
	var text string
	if json.Unmarshal(value, &text) != nil {
		text = string(value)
	}
	return text, string(value) != "null"
}
