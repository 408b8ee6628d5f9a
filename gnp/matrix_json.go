package gnp

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// jsonStart does not match a corner cell such as [ms], or an IPv6 address in brackets.
var jsonStart = regexp.MustCompile(`^\s*(\{\s*["'}]|\[\s*[\[{"\]])`)

var (
	// bracketFirst matches a text that starts with a bracket, or with comments and then one.
	bracketFirst = regexp.MustCompile(`^(\s|(//|#).*\n|/\*([^*]|\*+[^*/])*\*+/)*[\[{]`)
	// jsonComment matches strings too, so as to pass over them.
	jsonComment = regexp.MustCompile(`"(?:[^"\\]|\\.)*"?|(?://|#).*|/\*(?s:.*?)(?:\*/|$)`)
)

// withoutJSONComments keeps the numbers of the lines. It returns the first comments, which may name the unit.
func withoutJSONComments(content string) (plain string, comments []line) {
	if !bracketFirst.MatchString(content) || !strings.ContainsAny(content, "/#") {
		return content, nil
	}
	var kept strings.Builder
	number := 1
	for {
		at := jsonComment.FindStringIndex(content)
		if at == nil {
			return kept.String() + content, comments
		}
		before, match := content[:at[0]], content[at[0]:at[1]]
		content = content[at[1]:]
		number += strings.Count(before, "\n")
		lineEnds := strings.Count(match, "\n")
		if match[0] != '"' {
			if len(comments) < maxTitleLines {
				comments = append(comments, line{number, strings.Trim(match, "/*# \n")})
			}
			match = " " + strings.Repeat("\n", lineEnds)
		}
		number += lineEnds
		kept.WriteString(before)
		kept.WriteString(match)
	}
}

// A jsonTable is a value that has one of the shapes of a matrix.
type jsonTable struct {
	*jsonValue
	// path is the keys that lead to it, with dots between.
	path string
	// around are the objects that hold it, outermost first.
	around []*jsonValue
}

// loadJSON writes the file's table of round trips as lines of the sheet.
func (r *matrixReader) loadJSON(content string) error {
	root, err := r.parseJSON(content)
	if err != nil {
		return err
	}
	table, err := r.chooseTable(findTables(jsonTable{jsonValue: root}))
	if err != nil {
		return err
	}
	for _, object := range table.around {
		r.addJSONTitles(object, table.jsonValue)
	}
	switch {
	case table.isRows():
		err = r.loadRows(table)
	case table.kind == jsonObject:
		r.addJSONTitles(table.jsonValue, nil)
		err = r.loadNested(table)
	default:
		err = r.loadRecords(table)
	}
	if err == nil && len(r.filled(1)) == 0 {
		return r.errorf(line{}, "the file holds no RTTs")
	}
	r.titles = append(r.titles, line{table.line, table.path})
	return err
}

func findTables(t jsonTable) []jsonTable {
	if t.isNested() {
		return []jsonTable{t}
	}
	var tables []jsonTable
	for _, table := range t.tablesInHosts() {
		tables = append(tables, jsonTable{table, joinKeys(t.path, table.key), t.around})
	}
	if len(tables) > 0 {
		return tables
	}
	t.jsonValue = cmp.Or(t.recordsByHost(), t.jsonValue)
	if (t.isRows() || t.isRecords()) && t.holdsNumbers() {
		return []jsonTable{t}
	}
	if t.kind == jsonObject || len(t.items) == 1 {
		for _, item := range t.items {
			if !item.scalar() {
				tables = append(tables, findTables(jsonTable{item, joinKeys(t.path, item.key), append(slices.Clip(t.around), t.jsonValue)})...)
			}
		}
	}
	return tables
}

func joinKeys(outer, inner string) string {
	if outer == "" || inner == "" {
		return outer + inner
	}
	return outer + "." + inner
}

// chooseTable picks among several tables as among columns, by their keys.
func (r *matrixReader) chooseTable(tables []jsonTable) (jsonTable, error) {
	// Records of hosts often stand beside those of pairs.
	ofHosts := func(t jsonTable) bool { return t.isRecords() && !t.items[0].namesPair() }
	if slices.ContainsFunc(tables, func(t jsonTable) bool { return !ofHosts(t) }) {
		tables = slices.DeleteFunc(tables, ofHosts)
	}
	switch len(tables) {
	case 0:
		return jsonTable{}, r.errorf(line{number: 1}, "this JSON holds no table of RTTs").
			WithHint(`write {"a": {"b": 12.5}, "b": {"a": 12.5}}, [{"from": "a", "to": "b", "rtt": 12.5}] or {"hosts": ["a", "b"], "rtt": [[0, 12.5], [12.5, 0]]}`)
	case 1:
		return tables[0], nil
	}
	paths := make([]string, len(tables))
	for i, t := range tables {
		paths[i] = t.path
	}
	warnings := r.warnings
	c, err := r.chooseColumn(newColumns(paths, nil), line{number: 1})
	if c.relevance != namesUnknown && c.relevance != namesDistance {
		r.warnings = warnings // the chosen table's heading gives them again
	}
	if r.options.Column != "" {
		r.options.Column = ""
		r.chosenTable = c.name
	}
	return tables[c.index], err
}

// addJSONTitles keeps the text beside a table, as in "unit": "us" or "meta": {"unit": "us"}.
func (s *sheet) addJSONTitles(object, table *jsonValue) {
	for _, item := range object.items {
		switch {
		case item.kind == jsonString:
			s.titles = append(s.titles, line{item.line, item.key + ": " + item.text})
		case table != nil && item != table && item.kind == jsonObject:
			s.addJSONTitles(item, nil)
		}
	}
}

// loadNested reads an object of objects, whose values are round trips, samples of them, or records.
func (r *matrixReader) loadNested(t jsonTable) error {
	list := r.newPairRecords(t)
	rows := slices.DeleteFunc(slices.Clone(t.items), func(row *jsonValue) bool { return row.kind != jsonObject && row.kind != jsonNull })
	for _, row := range rows {
		list.addPair(row.key, row.key, &jsonValue{line: row.line}) // keeps the hosts' order
	}
	for _, row := range rows {
		for _, cell := range row.items {
			samples := []*jsonValue{cell}
			if cell.kind == jsonArray {
				samples = cell.items
			}
			for _, sample := range samples {
				if sample.kind == jsonArray {
					return r.errorf(line{number: sample.line}, "the value from %s to %s is not an RTT", quote(row.key), quote(cell.key))
				}
				list.addPair(row.key, cell.key, sample)
			}
		}
	}
	return r.addRecords(list)
}

// loadRows reads rows of cells, whose names are their keys, or in lists beside them, or among the cells.
func (r *matrixReader) loadRows(t jsonTable) error {
	from, to, err := r.rowNames(t)
	if err != nil {
		return err
	}
	if from == nil {
		if to != nil {
			r.addRow(t.line, to)
		}
		for _, row := range t.items {
			r.addRow(row.line, row.texts())
		}
		return nil
	}
	list := r.newPairRecords(t)
	for _, names := range [][]string{from, to} {
		if sorted := slices.Sorted(slices.Values(names)); len(slices.Compact(sorted)) < len(names) {
			return r.errorf(line{number: t.line}, "a host is named twice among %s", listNames(names))
		}
	}
	for i, row := range t.items {
		list.addPair(from[i], from[i], &jsonValue{line: row.line}) // keeps the hosts' order
	}
	for i, row := range t.items {
		if len(row.items) != len(to) {
			return r.errorf(line{number: row.line}, "this row has %d cells where %d are expected", len(row.items), len(to))
		}
		for j, cell := range row.items {
			list.addPair(from[i], to[j], cell)
		}
	}
	return r.addRecords(list)
}

var (
	hostListWords   = strings.Fields("hosts names nodes labels regions sites cities locations servers ids hostnames")
	rowListWords    = append(strings.Fields("index rows row sources origins"), fromWords...)
	columnListWords = append(strings.Fields("columns column cols header headers fields destinations targets"), toWords...)
)

// rowNames returns the names of the rows and of the columns. With only a header, from is nil.
func (r *matrixReader) rowNames(t jsonTable) (from, to []string, err error) {
	if t.kind == jsonObject {
		return t.keys(), t.keys(), nil
	}
	var hosts, others []string
	for _, object := range t.around {
		for _, item := range object.items {
			switch names, key := item.names(), readHeading(item.key); {
			case names == nil:
			case key.has(rowListWords...):
				from = names
			case key.has(columnListWords...):
				to = names
			case key.has(hostListWords...) && hosts == nil:
				hosts = names
			case len(names) == len(t.items) && mostlyText(names) && others == nil:
				others = names
			}
		}
	}
	if slices.ContainsFunc(t.items, func(row *jsonValue) bool { return isText(row.items[0].text) }) || isListHeader(to) {
		return nil, to, nil
	}
	from = firstList(from, hosts, others, to)
	to = firstList(to, hosts, others, from)
	if from != nil && len(from) != len(t.items) {
		return nil, nil, r.errorf(line{number: t.line}, "there are %d names for %d rows", len(from), len(t.items))
	}
	if from != nil && sharedNames(from, to) == 0 {
		return nil, nil, r.errorf(line{number: t.line}, "column %s has no row of that name", quote(to[0])).WithHint(spellingHint)
	}
	return from, to, nil
}

func firstList(lists ...[]string) []string {
	for _, list := range lists {
		if list != nil {
			return list
		}
	}
	return nil
}

// newPairRecords starts a list of from, to and the table's own key.
func (r *matrixReader) newPairRecords(t jsonTable) *records {
	r.listed = true
	list := &records{line: t.line, valueKey: cmp.Or(t.path, "value")}
	if r.chosenTable != "" && !slices.ContainsFunc(t.items, func(row *jsonValue) bool { return row.kind == jsonObject && !row.holdsOnly((*jsonValue).scalar) }) {
		r.options.Column = r.chosenTable
	}
	return list
}
