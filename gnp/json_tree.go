package gnp

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

const (
	// maxJSONValues bounds the memory of a tree. It holds 2,000 hosts.
	maxJSONValues = 5_000_000
	maxJSONDepth  = 32
)

type jsonKind uint8

const (
	jsonNull jsonKind = iota
	jsonNumber
	jsonString // or a boolean
	jsonArray
	jsonObject
)

// A jsonValue keeps what encoding/json's own types lose: the order of keys, and lines.
type jsonValue struct {
	kind  jsonKind
	line  int
	key   string // in the object that holds it
	text  string
	items []*jsonValue
}

func (v *jsonValue) scalar() bool { return v.kind < jsonArray }

// holdsOnly reports whether v has items, and wanted is true of each.
func (v *jsonValue) holdsOnly(wanted func(*jsonValue) bool) bool {
	for _, item := range v.items {
		if !wanted(item) {
			return false
		}
	}
	return len(v.items) > 0
}

func (v *jsonValue) keys() []string {
	keys := make([]string, len(v.items))
	for i, item := range v.items {
		keys[i] = item.key
	}
	return keys
}

func (v *jsonValue) texts() []string {
	texts := make([]string, len(v.items))
	for i, item := range v.items {
		texts[i] = item.text
	}
	return texts
}

type jsonParser struct {
	*json.Decoder
	content      string
	offset, line int // of the last token
	values       int
}

// notANumber finds what Python writes for a gap. It matches strings too, so as to pass over them.
var notANumber = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?NaN|-?Infinity`)

// parseJSON returns the file's value. Several values, as in JSON Lines, make an array.
func (s *sheet) parseJSON(content string) (*jsonValue, error) {
	if strings.Contains(content, "NaN") || strings.Contains(content, "Infinity") {
		content = notANumber.ReplaceAllStringFunc(content, func(match string) string {
			if match[0] == '"' {
				return match
			}
			return "null"
		})
	}
	p := &jsonParser{Decoder: json.NewDecoder(strings.NewReader(content)), content: content, line: 1}
	p.UseNumber()
	all := &jsonValue{kind: jsonArray, line: 1}
	for strings.TrimSpace(content[p.offset:]) != "" {
		value, err := p.value(0)
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, s.errorf(line{number: p.line}, "the JSON ends too early").WithHint("check whether the file is truncated")
		}
		if err != nil {
			return nil, s.errorf(line{number: p.line}, "cannot read the JSON: %v", err)
		}
		all.items = append(all.items, value)
	}
	if len(all.items) == 1 {
		return all.items[0], nil
	}
	return all, nil
}

func (p *jsonParser) token() (json.Token, error) {
	token, err := p.Token()
	offset := int(p.InputOffset())
	p.line += strings.Count(p.content[p.offset:offset], "\n")
	p.offset = offset
	return token, err
}

func (p *jsonParser) value(depth int) (*jsonValue, error) {
	token, err := p.token()
	p.values++
	switch {
	case err != nil:
		return nil, err
	case depth > maxJSONDepth:
		return nil, fmt.Errorf("it is nested more than %d deep", maxJSONDepth)
	case p.values > maxJSONValues:
		return nil, fmt.Errorf("it has more than %d values: save it as CSV", maxJSONValues)
	}
	v := &jsonValue{line: p.line}
	switch token := token.(type) {
	case nil:
	case json.Number:
		v.kind, v.text = jsonNumber, string(token)
	case json.Delim:
		v.kind = jsonArray
		if token == '{' {
			v.kind = jsonObject
		}
		return v, p.items(v, depth)
	default:
		v.kind, v.text = jsonString, normalize(fmt.Sprint(token))
	}
	return v, nil
}

func (p *jsonParser) items(v *jsonValue, depth int) error {
	for p.More() {
		var key string
		if v.kind == jsonObject {
			token, err := p.token()
			if err != nil {
				return err
			}
			key = normalize(fmt.Sprint(token))
		}
		item, err := p.value(depth + 1)
		if err != nil {
			return err
		}
		item.key = key
		v.items = append(v.items, item)
	}
	_, err := p.token() // the closing bracket
	return err
}
