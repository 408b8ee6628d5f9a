package inventory

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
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

var fileLike = regexp.MustCompile(`(?i)\.(txt|ini|cfg|ya?ml|[ct]sv|json|xml|rspec|lst)$`)

// ErrNoFile is in the error for a source that is neither a file nor a list.
var ErrNoFile = errors.New("no such inventory file")

// Options are the optional inputs of Read.
type Options struct {
	// Stdin is read for the source "-".
	Stdin io.Reader
	// Limit selects hosts by a pattern, as the function Limit does.
	Limit string
	// SSHConfig is the configuration file that ssh will read. If it is a source
	// too, its hosts keep their aliases as addresses, and ssh finds the rest.
	SSHConfig string
	// SSHUser returns the user as whom ssh would log in to a host that has none.
	// It chooses among the logins of an RSpec manifest.
	SSHUser func(Host) string
	// IsHost reports whether a bare word that names no file is a host.
	IsHost func(name string) bool
}

// Load is Read for one source, without its warnings.
func Load(source string, stdin io.Reader) ([]Host, error) {
	hosts, _, err := Read([]string{source}, Options{Stdin: stdin})
	return hosts, err
}

// Read returns the hosts that the sources name, each once, in the order of their
// first mention. A source is a file in any of the known formats, a folder of such
// files, "-" for stdin, or a list such as "h1,h2". The sources share their groups,
// and later values win. Each warning is a line about input that is ambiguous or
// not used; they come with an error too, which they may explain. Errors are
// fault.BadInput.
func Read(sources []string, options Options) (hosts []Host, warnings []string, err error) {
	b := newBuilder(options)
	for i, source := range sources {
		if source == "-" && slices.Index(sources, "-") < i {
			return nil, nil, fault.Input("stdin can be read only once").WithHint("give -i - once")
		}
		before := b.steps
		if err := b.readSource(source); err != nil {
			return nil, b.warnings.lines(), err
		}
		if len(sources) > 1 && b.steps == before {
			b.warn(0, "%.80q lists no hosts and no groups", source)
		}
	}
	hosts, err = b.hosts()
	return hosts, b.warnings.lines(), err
}

func (b *builder) readSource(source string) error {
	if source == "-" {
		b.file = "stdin"
		if b.options.Stdin == nil {
			return b.fail(0, errors.New("there is no input to read"))
		}
		content, err := text.Read(b.options.Stdin, b.file, maxBytes)
		if err != nil {
			return err
		}
		return b.parse(content)
	}
	info, err := os.Stat(source)
	missing := errors.Is(err, fs.ErrNotExist)
	switch {
	case err == nil && info.IsDir():
		b.addVarsFolder(source)
		return b.readFolder(source)
	case err != nil && isList(source), missing && b.options.IsHost != nil && b.options.IsHost(source):
		return b.readList(source)
	case missing:
		return noSuchFile(source)
	}
	before := b.ansibleFiles
	err = b.readFile(source)
	if b.ansibleFiles > before {
		b.addVarsFolder(filepath.Dir(source))
	}
	return err
}

func (b *builder) readFile(path string) error {
	b.file = path
	content, err := text.ReadFile(path, maxBytes)
	if err != nil {
		return err
	}
	return b.parse(content)
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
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
	hint := "give each -i one inventory file or folder, - for stdin, or a list such as h1,h2"
	if checkAddress(source) == nil && !fileLike.MatchString(source) {
		hint = "if this is a host, add a comma: -i " + source + ","
	}
	return fault.New(fault.BadInput, ErrNoFile).At(text.Printable(source), 0).WithHint(hint)
}

func (b *builder) readList(list string) error {
	b.file = "-i"
	if words, err := splitWords(list); err == nil && isSSHCommand(words) {
		return b.readSSHCommand(hostSpec{}, words)
	}
	for _, item := range hostrange.Split(list, ", \t\n") {
		if err := b.add(hostSpec{pattern: item, ansible: true, notes: lowPortNotes(item)}); err != nil {
			return err
		}
	}
	return nil
}
