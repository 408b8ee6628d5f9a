package cli

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/testenv"
)

// changesVariable reports whether the header of an if or a switch does more than
// declare variables or take an error.
func changesVariable(header ast.Stmt) bool {
	assignment, ok := header.(*ast.AssignStmt)
	if !ok {
		return header != nil
	}
	last, _ := assignment.Lhs[len(assignment.Lhs)-1].(*ast.Ident)
	return assignment.Tok != token.DEFINE && (last == nil || last.Name != "err")
}

func TestOneStatementToALine(t *testing.T) {
	files, checked := token.NewFileSet(), 0
	err := filepath.WalkDir(testenv.Checkout(t), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == ".cache" {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		checked++
		for node := range ast.Preorder(file) {
			var header ast.Stmt
			switch statement := node.(type) {
			case *ast.IfStmt:
				header = statement.Init
			case *ast.SwitchStmt:
				header = statement.Init
			}
			if changesVariable(header) {
				t.Errorf("%s: give this statement a line of its own", files.Position(header.Pos()))
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Errorf("%d files checked: %v", checked, err)
	}
}
