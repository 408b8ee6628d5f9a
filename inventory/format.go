package inventory

import (
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"regexp"
	"strings"
)

// vaultHeader starts whatever Ansible Vault has encrypted.
const vaultHeader = "$ANSIBLE_VAULT;"

const listHint = "pipe the output of ansible-inventory --list to -i -"

var (
	jsonStart   = regexp.MustCompile(`^(\{|\[\s*["{\]])`)
	yamlStart   = regexp.MustCompile(`^(---|%YAML|\{|- |[^\s:=]+\s*:(\s|$))`)
	scriptStart = regexp.MustCompile(`^#! ?/`)
)

// boxLines redraws a table's frame in ASCII.
var boxLines = func() *strings.Replacer {
	pairs := []string{"│", "|", "┃", "|", "─", "-", "━", "-"}
	for _, corner := range "┌┬┐├┼┤└┴┘┏┳┓┡╇┩╭╮╰╯" {
		pairs = append(pairs, string(corner), "+")
	}
	return strings.NewReplacer(pairs...)
}()

// errNeedsAnsible is in the error for a source that only Ansible itself can read.
var errNeedsAnsible = errors.New("only Ansible can read it")

func (b *builder) needsAnsible(line int, what string) error {
	return b.fail(line, fmt.Errorf("this is %s, and %w", what, errNeedsAnsible)).WithHint(listHint)
}

// parse tells the formats apart, and reads content.
func (b *builder) parse(content string) error {
	switch start := strings.TrimSpace(content); {
	case scriptStart.MatchString(start) && !onlySSHCommands(content):
		return b.needsAnsible(1, "an inventory script")
	case strings.HasPrefix(start, vaultHeader):
		return b.needsAnsible(0, "encrypted with Ansible Vault")
	case filepath.Ext(b.file) == ".toml":
		return b.needsAnsible(0, "an inventory in TOML")
	case strings.HasPrefix(start, "<"):
		return readRSpec(b, content)
	case jsonStart.MatchString(start):
		return readJSON(b, content)
	case isSSHConfig(content):
		return readSSHConfig(b, content)
	case onlySSHCommands(content):
		return readLines(b, content)
	}
	content = boxLines.Replace(content)
	if header, ok := findHeader(content); ok {
		return header.read(b, content)
	}
	for _, line := range statements(content) {
		if yamlStart.MatchString(line) {
			return readYAML(b, content)
		}
		break
	}
	if b.isHostsFile(content) {
		return readHostsFile(b, content)
	}
	return readLines(b, content)
}

// statements yields the trimmed lines that are neither blank nor comments, with their numbers.
func statements(content string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(content) {
			number++
			line = trim(line)
			if line != "" && line[0] != '#' && line[0] != ';' && !yield(number, line) {
				return
			}
		}
	}
}

// trim also removes the invisible characters that text pasted from a page brings along.
func trim(s string) string {
	return strings.TrimSpace(strings.Trim(s, " \t\n\u00a0\u200b\u200e\u200f\ufeff"))
}
