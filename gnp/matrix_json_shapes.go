package gnp

import (
	"slices"
	"strings"
)

func (v *jsonValue) holdsNumbers() bool {
	return isQuantity(v.text) || slices.ContainsFunc(v.items, (*jsonValue).holdsNumbers)
}

// recordsByHost turns {"a": [{"to": "b", "rtt": 1}]} into [{"from": "a", "to": "b", "rtt": 1}], or returns nil.
func (v *jsonValue) recordsByHost() *jsonValue {
	if v.kind != jsonObject || !v.holdsOnly(func(list *jsonValue) bool { return list.isRecords() || list.kind == jsonArray && len(list.items) == 0 }) {
		return nil
	}
	all := &jsonValue{kind: jsonArray, line: v.line}
	var texts []string
	for _, list := range v.items {
		from := &jsonValue{kind: jsonString, line: list.line, key: "from", text: list.key}
		for _, object := range list.items {
			texts = append(texts, object.texts()...)
			all.items = append(all.items, &jsonValue{kind: jsonObject, line: object.line, items: append([]*jsonValue{from}, object.items...)})
		}
	}
	if sharedNames(v.keys(), texts) == 0 {
		return nil
	}
	return all
}

// tablesInHosts finds the tables of which each host holds one row, as in
// [{"name": "a", "rtt": {"b": 1}}] and {"a": {"rtt": {"b": 1}}}. Each has its key in the hosts.
func (v *jsonValue) tablesInHosts() []*jsonValue {
	names := v.keys()
	if v.kind == jsonArray {
		names = v.names()
	}
	if len(names) < 2 || !v.holdsOnly(func(host *jsonValue) bool { return host.kind == jsonObject }) {
		return nil
	}
	var tables []*jsonValue
	byKey := map[string]*jsonValue{}
	for i, host := range v.items {
		for _, field := range host.items {
			if field.kind != jsonObject {
				continue
			}
			if byKey[field.key] == nil {
				byKey[field.key] = &jsonValue{kind: jsonObject, line: field.line, key: field.key}
				tables = append(tables, byKey[field.key])
			}
			row := *field
			row.key = names[i]
			byKey[field.key].items = append(byKey[field.key].items, &row)
		}
	}
	return slices.DeleteFunc(tables, func(table *jsonValue) bool { return !table.isNested() })
}

func (v *jsonValue) isScalars() bool { return v.kind == jsonArray && v.holdsOnly((*jsonValue).scalar) }

// isRows reports whether v is [[0, 1], [1, 0]], or the square {"a": [0, 1], "b": [1, 0]}.
func (v *jsonValue) isRows() bool {
	if v.kind == jsonArray {
		return v.holdsOnly((*jsonValue).isScalars)
	}
	return v.holdsOnly(func(row *jsonValue) bool {
		return row.isScalars() && len(row.items) == len(v.items) && !slices.ContainsFunc(row.items, func(c *jsonValue) bool { return isText(c.text) })
	})
}

func (v *jsonValue) isRecords() bool {
	return v.kind == jsonArray && v.holdsOnly(func(item *jsonValue) bool { return item.kind == jsonObject })
}

// isNested reports whether v is {"a": {"b": 1}, "b": {"a": 1}}: the same hosts are the keys at both levels.
func (v *jsonValue) isNested() bool {
	if v.kind != jsonObject {
		return false
	}
	var outer, inner []string
	for _, row := range v.items {
		if row.kind == jsonObject {
			outer = append(outer, row.key)
			inner = append(inner, row.keys()...)
		}
	}
	shared := sharedNames(outer, inner)
	return shared > 0 && 2*shared >= min(len(outer), sharedNames(inner, inner)) && v.holdsNumbers()
}

// names returns the hosts of ["a", "b"] or [{"name": "a"}, {"name": "b"}], or nil.
func (v *jsonValue) names() []string {
	if v.isScalars() {
		return v.texts()
	}
	if !v.isRecords() {
		return nil
	}
	for _, key := range identifiers {
		var names []string
		for _, record := range v.items {
			if i := slices.IndexFunc(record.items, func(field *jsonValue) bool { return strings.EqualFold(field.key, key) }); i >= 0 {
				names = append(names, record.items[i].text)
			}
		}
		if len(names) == len(v.items) {
			return names
		}
	}
	return nil
}
