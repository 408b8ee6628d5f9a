package inventory

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
)

// varsEndings are tried in this order, and only the first that exists is read.
var varsEndings = []string{"", ".yml", ".yaml", ".json"}

// varsFolder is the group_vars/ and host_vars/ of one source.
type varsFolder struct{ groups, hosts varsFiles }

// varsFiles is a folder with a file, or a folder of files, for each group or host.
type varsFiles struct {
	dir   string
	names map[string]bool
	read  map[string]*attributes
}

func (b *builder) addVarsFolder(dir string) {
	folder := &varsFolder{b.listVars(filepath.Join(dir, "group_vars")), b.listVars(filepath.Join(dir, "host_vars"))}
	if len(folder.groups.names)+len(folder.hosts.names) > 0 {
		b.varsFolders = append(b.varsFolders, folder)
	}
}

// noteUnreadVars warns where the working folder has settings for m. Ansible reads
// them if the playbook is there, which an inventory does not show.
func (b *builder) noteUnreadVars(m *hostEntry) {
	if !m.ansible || m.file == "stdin" || m.file == "-i" {
		return
	}
	if b.workingVars == nil {
		b.workingVars = &varsFolder{b.listUnreadVars("group_vars"), b.listUnreadVars("host_vars")}
	}
	unread := *b.varsOf(&b.workingVars.groups, allGroup)
	for _, g := range m.ancestors {
		unread.override(b.varsOf(&b.workingVars.groups, g.name))
	}
	unread.override(b.varsOf(&b.workingVars.hosts, m.name))
	for _, a := range unread {
		if a != nil {
			m.note(a.position, "%s is not used, since its folder is not beside the inventory; add a symbolic link to the folder next to the inventory", a.variable)
		}
	}
}

func (b *builder) listUnreadVars(dir string) varsFiles {
	info, err := os.Stat(dir)
	same := func(files varsFiles) bool {
		other, err := os.Stat(files.dir)
		return err == nil && os.SameFile(info, other)
	}
	if err != nil || slices.ContainsFunc(b.varsFolders, func(f *varsFolder) bool { return same(f.groups) || same(f.hosts) }) {
		return varsFiles{read: map[string]*attributes{}}
	}
	return b.listVars(dir)
}

func (b *builder) listVars(dir string) varsFiles {
	files := varsFiles{dir, map[string]bool{}, map[string]*attributes{}}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		b.warnUnread(dir, err)
	}
	for _, entry := range entries {
		files.names[entry.Name()] = true
	}
	return files
}

// varsOf returns the variables of a group or host. A file that cannot be read
// gives a warning, since most such files hold only what playbooks need.
func (b *builder) varsOf(files *varsFiles, name string) *attributes {
	if known := files.read[name]; known != nil {
		return known
	}
	vars := new(attributes)
	files.read[name] = vars
	ending := slices.IndexFunc(varsEndings, func(ending string) bool { return files.names[name+ending] })
	if ending < 0 {
		return vars
	}
	path := filepath.Join(files.dir, name+varsEndings[ending])
	paths := []string{path}
	if !isFile(path) {
		var err error
		if paths, err = filesBelow(path, nil, isVarsFile); err != nil {
			b.warnUnread(path, err)
		}
	}
	for _, path := range paths {
		if err := b.readVarsFile(vars, path); err != nil {
			b.warnUnread(path, err)
		}
	}
	return vars
}

func isVarsFile(name string, isFolder bool) bool {
	ending := filepath.Ext(name)
	return !strings.HasSuffix(name, "~") && (ending == "" || !isFolder && slices.Contains(varsEndings, ending))
}

func (b *builder) readVarsFile(into *attributes, path string) error {
	b.file = path
	content, err := text.ReadFile(path, maxBytes)
	if err != nil {
		return err
	}
	if strings.HasPrefix(trim(content), vaultHeader) {
		return errors.New("it is encrypted with Ansible Vault")
	}
	documents, err := b.parseYAML(content)
	if err != nil {
		return err
	}
	for _, top := range documents {
		if !isNull(top) && top.Kind != yaml.MappingNode {
			return b.fail(top.Line, errors.New("it does not contain variables in the form name: value"))
		}
		if err := b.readYAMLVariables(into, top); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) warnUnread(path string, err error) {
	at := position{file: path}
	if problem, ok := errors.AsType[*fault.Error](err); ok {
		at.line = problem.Line
		err = problem.Err
	}
	b.warnings.add(at, fmt.Sprintf("any address, port or user in %s is not used: %v", path, err))
}
