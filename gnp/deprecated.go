package gnp

// Placed is the earlier name of [Host.HasCoords].
//
// Deprecated: Use [Host.HasCoords].
func (h *Host) Placed() bool { return h.HasCoords() }

// Unplaced is the earlier name of [Map.WithoutCoords].
//
// Deprecated: Use [Map.WithoutCoords].
func (m *Map) Unplaced() []string { return m.WithoutCoords() }
