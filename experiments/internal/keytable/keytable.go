// Package keytable writes suite keys as the Markdown tables of docs/suite-keys.md.
package keytable

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ticplab/ticplab/experiments/internal/jsonschema"
	"github.com/ticplab/ticplab/setting"
)

// Markdown returns a table with one row for each key. A key without a description is an error.
func Markdown(keys []jsonschema.Key) (string, error) {
	lines := []string{"| key | values | default | sweep | meaning |", "|---|---|---|---|---|"}
	for _, key := range keys {
		if strings.TrimSpace(key.Help) == "" {
			return "", fmt.Errorf("the key %s has no description: set its Help", key.Name)
		}
		byDefault, help := defaultOf(key.Setting)
		sweep := "no"
		if key.Form == jsonschema.SweptValues {
			sweep = "yes"
		}
		lines = append(lines, "| "+strings.Join([]string{code(key.Name), values(key), byDefault, sweep, sentences(help)}, " | ")+" |")
	}
	return strings.Join(lines, "\n"), nil
}

// statedDefault ends the Help of a key that has no Default, since a new Default
// would change the hash of stored suites.
var statedDefault = regexp.MustCompile(`(?i)[.;] (?:the default is|by default|without it,?) ([^ ]*[^ .])\.?$`)

// defaultOf returns key's default, and its Help without the clause that states the default.
func defaultOf(key setting.Setting) (byDefault, help string) {
	switch {
	case key.Required:
		return "required", key.Help
	case key.Default != "":
		return code(key.Default), key.Help
	}
	if match := statedDefault.FindStringSubmatch(key.Help); match != nil {
		if _, err := key.Parse(match[1]); err == nil {
			return code(match[1]), strings.TrimSuffix(key.Help, match[0])
		}
	}
	return "", key.Help
}

var kindNames = map[setting.Kind]string{
	setting.Text: "text", setting.Count: "integer", setting.Number: "number", setting.Fraction: "percentage",
	setting.Duration: "time", setting.BitRate: "rate", setting.Switch: "boolean", setting.Bytes: "size",
}

func values(key jsonschema.Key) string {
	switch key.Form {
	case jsonschema.Mapping:
		return "mapping"
	case jsonschema.MappingList:
		return "list of mappings"
	case jsonschema.ListedValues:
		return oneValue(key.Setting) + ", or a list"
	default:
		return oneValue(key.Setting)
	}
}

func oneValue(key setting.Setting) string {
	var choices []string
	switch {
	case key.NamesHost:
		choices = append(choices, "host name")
	case key.Kind != setting.Text || len(key.Words) == 0:
		choices = append(choices, kindNames[key.Kind]+limits(key))
	}
	for _, word := range key.Words {
		choices = append(choices, code(word))
	}
	last := len(choices) - 1
	if last == 0 {
		return choices[0]
	}
	return strings.Join(choices[:last], ", ") + " or " + choices[last]
}

func limits(key setting.Setting) string {
	switch {
	case key.Min != "" && key.Max != "":
		return fmt.Sprintf(" (%s to %s)", key.Min, key.Max)
	case key.Min != "":
		return fmt.Sprintf(" (at least %s)", key.Min)
	case key.Max != "":
		return fmt.Sprintf(" (at most %s)", key.Max)
	}
	return ""
}

func code(text string) string { return "`" + text + "`" }

// identifier matches a name with an underscore, or else a code span, which stays as it is.
var identifier = regexp.MustCompile("`[^`]*`" + `|\w+_\w+`)

// sentences turns a Help, which starts in lower case and has no final full stop, into a table's cell.
func sentences(help string) string {
	help = identifier.ReplaceAllStringFunc(help, func(name string) string { return code(strings.Trim(name, "`")) })
	first, size := utf8.DecodeRuneInString(help)
	help = string(unicode.ToUpper(first)) + strings.TrimSuffix(help[size:], ".") + "."
	return strings.ReplaceAll(help, "|", `\|`)
}
