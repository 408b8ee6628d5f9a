package setting

// Display is what a report must know about a setting. A run stores it, so that
// reports depend on no protocol's code.
type Display struct {
	// Label names the setting in sentences. The default is its Name.
	Label string `json:"label,omitempty"`
	// Order sorts the optima of a report: 1 is first, and 0 is after all others.
	Order int `json:"order,omitempty"`
	// Variant, when set, makes a protocol a contender of its own wherever the
	// value is above 0, as "delegated" does in "ticp, delegated".
	Variant string  `json:"variant,omitempty"`
	Meaning Meaning `json:"meaning,omitempty"`
}

// Meaning says what a setting's values stand for, where reports make use of that.
type Meaning string

const (
	// ByteCount is a size in bytes.
	ByteCount Meaning = "bytes"
	// SourceCount is the number of sources of a collection.
	SourceCount Meaning = "sources"
	// UpToSources is a count that changes nothing beyond the number of sources.
	UpToSources Meaning = "up_to_sources"
	// ClusterSide is the side of a square cluster in the space of the coordinates.
	ClusterSide Meaning = "cluster_side"
)
