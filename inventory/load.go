package inventory

import (
	"errors"
	"io"
	"io/fs"
	"iter"
	"os"
	"regexp"
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/text"
)

// The limits of one inventory, which bound the memory that reading it takes.
const (
	maxBytes = 64 << 20
	maxHosts = 100_000
)

var (
	fileLike  = regexp.MustCompile(`(?i)\.(txt|ini|cfg|ya?ml|[ct]sv|json|xml|rspec|lst)$`)
	jsonStart = regexp.MustCompile(`^(\{|\[\s*["{\]])`)
	yamlStart = regexp.MustCompile(`^(---|%YAML|\{|- |[^\s:=]+\s*:(\s|$))`)
)

// ErrNoFile is in the error for a source that is neither a file nor a list.
var ErrNoFile = errors.New("no such inventory file")

// Load returns the hosts that source names, each once, in the order of their
// first mention. Source is a file in any of the known formats, "-" for stdin, or
// a list such as "h1,h2". Errors are fault.BadInput.
func Load(source string, stdin io.Reader) ([]Host, error) {
	if source == "-" {
		content, err := text.Read(stdin, "stdin", maxBytes)
		if err != nil {
			return nil, err
		}
		return parse(content, "stdin")
	}
	if _, err := os.Stat(source); err != nil {
		if isList(source) {
			return parseList(source)
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil, noSuchFile(source)
		}
	}
	content, err := text.ReadFile(source, maxBytes)
	if err != nil {
		return nil, err
	}
	return parse(content, source)
}

// isList reports whether source cannot be a mistyped file name.
func isList(source string) bool {
	if strings.Contains(strings.ReplaceAll(source, "ssh://", ""), "/") {
		return false
	}
	for _, item := range hostrange.Split(source, ",") {
		if fileLike.MatchString(item) {
			return false
		}
	}
	return strings.ContainsAny(source, ",@[:") || isIP(source) || source == "localhost"
}

func noSuchFile(source string) error {
	hint := "give one inventory file, - for stdin, or a list such as h1,h2"
	if checkAddress(source) == nil && !fileLike.MatchString(source) {
		hint = "if this is a host, add a comma: -i " + source + ","
	}
	return fault.New(fault.BadInput, ErrNoFile).At(text.Printable(source), 0).WithHint(hint)
}

func parseList(list string) ([]Host, error) {
	b := newBuilder("-i")
	for _, item := range hostrange.Split(list, ", \t\n") {
		if err := b.add(hostSpec{pattern: item}); err != nil {
			return nil, err
		}
	}
	return b.hosts()
}

func parse(content, name string) ([]Host, error) {
	b := newBuilder(name)
	if err := readerOf(content)(b, content); err != nil {
		return nil, err
	}
	return b.hosts()
}

// readerOf tells the formats apart.
func readerOf(content string) func(*builder, string) error {
	switch start := strings.TrimSpace(content); {
	case strings.HasPrefix(start, "<"):
		return readRSpec
	case jsonStart.MatchString(start):
		return readJSON
	}
	if header, ok := findHeader(content); ok {
		return header.read
	}
	for _, line := range statements(content) {
		if yamlStart.MatchString(line) {
			return readYAML
		}
		break
	}
	return readLines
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
