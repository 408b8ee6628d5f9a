package gnp

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
)

// ReadMap reads and checks saved coordinates. Errors call the input name.
func ReadMap(r io.Reader, name string) (*Map, error) {
	content, err := text.Read(r, name, maxFileSize)
	if err != nil {
		return nil, err
	}
	return parseMap(content, name)
}

// ReadMapFile is ReadMap on the file at path.
func ReadMapFile(path string) (*Map, error) {
	content, err := text.ReadFile(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	return parseMap(content, path)
}

// nullCoordinate finds what encoding/json would silently read as 0.
var nullCoordinate = regexp.MustCompile(`"coords"\s*:\s*\[[^\]]*null`)

func parseMap(content, name string) (*Map, error) {
	m := &Map{}
	err := json.Unmarshal([]byte(content), m)
	lineAt := func(offset int64) int { return 1 + strings.Count(content[:min(int(offset), len(content))], "\n") }
	line := 0
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line = lineAt(syntax.Offset)
		err = fmt.Errorf("not JSON: %w", err)
	} else if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		line = lineAt(wrong.Offset)
		err = fmt.Errorf("unexpected %s in %s", wrong.Value, wrong.Field)
		if wrong.Field == "" {
			err = fmt.Errorf("a JSON %s, where an object with hosts is expected", wrong.Value)
		}
	} else if at := nullCoordinate.FindStringIndex(content); at != nil {
		line = lineAt(int64(at[1]))
		err = errors.New("a coordinate is null")
	} else if err == nil {
		err = m.check()
	}
	if err != nil {
		return nil, fault.New(fault.BadInput, err).At(name, line).
			WithHint("give the output of ticplab gnp --format json, or a run's coordinates.json")
	}
	return m, nil
}

func (m *Map) check() error {
	if len(m.Hosts) == 0 {
		return errors.New("there are no hosts")
	}
	var first *Host // that has coordinates
	for i := range m.Hosts {
		host := &m.Hosts[i]
		if first == nil && host.HasCoords() {
			first = host
		}
		switch at, _ := m.Index(host.Name); {
		case host.Name == "":
			return fmt.Errorf("host %d has no name", i+1)
		case at != i:
			return fmt.Errorf("host %q is named twice", host.Name)
		case host.Height < 0:
			return fmt.Errorf("host %q has a negative height", host.Name)
		case slices.ContainsFunc(slices.Concat(host.Coords, host.RTTs, []float64{host.Height}), tooLarge):
			return fmt.Errorf("host %q has a number that is too large for milliseconds", host.Name)
		case len(host.RTTs) > 0 && len(host.RTTs) != len(m.Landmarks):
			return fmt.Errorf("host %q has %d RTTs for %d landmarks", host.Name, len(host.RTTs), len(m.Landmarks))
		case !host.HasCoords():
		case len(host.Coords) != len(first.Coords):
			return fmt.Errorf("host %q has %d coordinates, but %q has %d", host.Name, len(host.Coords), first.Name, len(first.Coords))
		case len(host.RTTs) != len(first.RTTs):
			return fmt.Errorf("only one of the hosts %q and %q has its RTTs", first.Name, host.Name)
		}
	}
	return nil
}

func tooLarge(ms float64) bool { return math.Abs(ms) > maxValue }
