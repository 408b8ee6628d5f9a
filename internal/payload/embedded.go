//go:build nodes

package payload

import "embed"

//go:embed nodes/*.gz
var embedded embed.FS
