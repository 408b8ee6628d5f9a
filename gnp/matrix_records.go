package gnp

import "slices"

// records are JSON objects as the rows of a table, with a column for each key.
type records struct {
	line int
	// valueKey is the heading of the round trips that stand under no key of their own.
	valueKey string
	header   []string
	column   map[string]int
	rows     []record
}

type record struct {
	line  int
	cells []string
}

// maxRecordKeys bounds the width of each row, since records may all have other keys.
const maxRecordKeys = maxColumns + 1

func (t *records) set(row *record, key, text string) {
	i, known := t.column[key]
	if !known {
		if t.column == nil {
			t.column = map[string]int{}
		}
		i = len(t.header)
		t.column[key] = i
		t.header = append(t.header, key)
	}
	if t.full() {
		return
	}
	row.cells = append(row.cells, make([]string, max(0, i+1-len(row.cells)))...)
	row.cells[i] = text
}

func (t *records) full() bool {
	return len(t.header) > maxRecordKeys || len(t.header)*len(t.rows) > 4*maxJSONValues
}

// flatten sets the cells of an object, with rtt.min for {"rtt": {"min": 1}}. It passes over arrays of objects.
func (t *records) flatten(row *record, prefix string, object *jsonValue) {
	for _, field := range object.items {
		switch key := joinKeys(prefix, field.key); {
		case field.scalar():
			t.set(row, key, field.text)
		case field.kind == jsonObject:
			t.flatten(row, key, field)
		case field.isScalars():
			t.set(row, key, leastSample(field.texts()))
		}
	}
}

// leastSample returns the least positive of some bare numbers, or else the first text among them.
func leastSample(samples []string) string {
	least, leastX := "", 0.0
	for _, sample := range samples {
		x, isNumber := number(sample)
		if !isNumber && !isGap(sample) {
			return "[" + sample + ", ...]"
		}
		if x > 0 && (least == "" || x < leastX) {
			least, leastX = sample, x
		}
	}
	return least
}

func (t *records) addPair(from, to string, value *jsonValue) {
	if t.full() {
		return
	}
	row := record{line: value.line, cells: make([]string, 2)}
	t.set(&row, "from", from)
	t.set(&row, "to", to)
	switch {
	case value.kind == jsonObject:
		t.flatten(&row, "", value)
		row.cells[0], row.cells[1] = from, to // the value may have keys of those names
	case value.kind != jsonNull:
		t.set(&row, t.valueKey, value.text)
	}
	t.rows = append(t.rows, row)
}

// namesPair reports whether an object has keys for both hosts of a pair.
func (v *jsonValue) namesPair() bool {
	var one records
	one.flatten(&record{}, "", v)
	columns := newColumns(one.header, nil)
	_, _, named := namedEnds(columns)
	_, _, paired := pairedEnds(columns)
	return named || paired
}

// loadRecords reads an array of objects. An object for one host may hold an array with one for each other host.
func (r *matrixReader) loadRecords(t jsonTable) error {
	list := &records{line: t.line}
	ofPairs := t.items[0].namesPair()
	for _, object := range t.items {
		row := record{line: object.line}
		list.flatten(&row, "", object)
		inner := slices.IndexFunc(object.items, (*jsonValue).isRecords)
		if ofPairs || inner < 0 {
			list.rows = append(list.rows, row)
			continue
		}
		for _, other := range object.items[inner].items {
			pair := record{other.line, slices.Clone(row.cells)}
			for _, field := range other.items {
				prefix := ""
				if slices.Contains(object.keys(), field.key) { // both hosts have a "name"
					prefix = object.items[inner].key
				}
				list.flatten(&pair, prefix, &jsonValue{items: []*jsonValue{field}})
			}
			list.rows = append(list.rows, pair)
		}
	}
	return r.addRecords(list)
}

func (s *sheet) addRecords(t *records) error {
	if t.full() {
		return s.errorf(line{number: t.line}, "the records have too many different keys: %d", len(t.header))
	}
	if s.listed && len(t.header) < 3 {
		return s.errorf(line{number: t.line}, "the file holds no RTTs")
	}
	s.addRow(t.line, t.header)
	for _, row := range t.rows {
		s.addRow(row.line, append(row.cells, make([]string, len(t.header)-len(row.cells))...))
	}
	return nil
}
