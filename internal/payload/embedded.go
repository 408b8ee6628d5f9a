//go:build nodes

package payload

import (
	"embed"
	"io/fs"
)

//go:embed nodes/*.gz nodes/*.sha256
var embedded embed.FS

func embeddedNodes() fs.FS {
	nodes, _ := fs.Sub(embedded, "nodes") // only an invalid path fails
	return nodes
}
