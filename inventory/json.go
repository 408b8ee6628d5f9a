package inventory

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// ringNode is an entry of results.nodes in the answers of NLNOG RING's API.
type ringNode struct {
	Hostname    string
	IPv4, IPv6  string
	CountryCode string
	Active      json.RawMessage
}

// readJSON reads RING's list of nodes, EC2's instances, an array of hosts, or Ansible's groups.
func readJSON(b *builder, content string) error {
	if strings.HasPrefix(strings.TrimSpace(content), "[") {
		return readJSONArray(b, content)
	}
	if instances := ec2Instances(content); len(instances) > 0 {
		return b.readJSONItems(instances, content)
	}
	var ring struct{ Results *struct{ Nodes []ringNode } }
	if err := json.Unmarshal([]byte(content), &ring); err != nil {
		return b.badJSON(content, err)
	}
	if ring.Results == nil || ring.Results.Nodes == nil {
		return readYAML(b, content)
	}
	nodes := slices.DeleteFunc(ring.Results.Nodes, func(n ringNode) bool {
		active := strings.ToLower(jsonCell(n.Active))
		return slices.Contains([]string{"0", "0.0", "false", "no"}, active)
	})
	// Hosts with both kinds of address must meet those that have only IPv6.
	onIPv6 := slices.ContainsFunc(nodes, func(n ringNode) bool { return n.IPv4 == "" })
	for _, n := range nodes {
		data := n.IPv4
		if onIPv6 {
			data = n.IPv6
		}
		cells := []string{trim(n.Hostname), strings.ToLower(n.CountryCode), trim(data)}
		if err := b.addRecord(record{columns: []field{hostColumn, groupsColumn, dataAddressField}, cells: cells}); err != nil {
			return err
		}
	}
	return nil
}

// readJSONArray reads strings, or objects whose keys are a table's headings.
func readJSONArray(b *builder, content string) error {
	var items []json.RawMessage
	if err := json.Unmarshal([]byte(content), &items); err != nil {
		return b.badJSON(content, err)
	}
	return b.readJSONItems(items, content)
}

// readJSONItems reads items, which stand in content in that order.
func (b *builder) readJSONItems(items []json.RawMessage, content string) error {
	line, rest := 1, content
	for _, item := range items {
		before, after, _ := strings.Cut(rest, string(item))
		line += strings.Count(before, "\n")
		object := map[string]json.RawMessage{}
		if json.Unmarshal(item, &object) != nil {
			object = map[string]json.RawMessage{"host": item}
		}
		liftCloudFields(object)
		r := record{line: line, headings: slices.Sorted(maps.Keys(object))}
		for _, key := range r.headings {
			column, cell := columnOf(key), jsonCell(object[key])
			if column == portField && cell == "0" || column == groupsColumn && strings.ContainsAny(cell, "{}") {
				cell = ""
			}
			r.columns = append(r.columns, column)
			r.cells = append(r.cells, cell)
		}
		if err := b.addRecord(r); err != nil {
			return err
		}
		line += strings.Count(string(item), "\n")
		rest = after
	}
	return nil
}

func jsonCell(value json.RawMessage) string {
	var one string
	if json.Unmarshal(value, &one) == nil {
		return trim(one)
	}
	var many []string
	if json.Unmarshal(value, &many) == nil {
		return strings.Join(many, ",")
	}
	return string(value)
}

func (b *builder) badJSON(content string, err error) error {
	var offset int64
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = syntax.Offset
	} else if kind, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		offset = kind.Offset
		err = fmt.Errorf("%s cannot be a JSON %s", kind.Field, kind.Value)
	}
	line := 1 + strings.Count(strings.TrimRight(content[:offset], "\n"), "\n")
	return b.fail(line, err).WithHint("check that the JSON is complete and well formed")
}
