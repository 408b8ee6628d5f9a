package network

// Flaw is the earlier name of [LayoutError].
//
// Deprecated: Use [LayoutError].
type Flaw = LayoutError
