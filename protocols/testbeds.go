package protocols

// Testbeds is the set of testbeds that a protocol runs on. A suite that asks
// for another is refused before anything starts.
type Testbeds uint8

// The testbeds, which combine with |.
const (
	OnSimulator Testbeds = 1 << iota
	OnLab
	OnRealHosts

	OnAllTestbeds = OnSimulator | OnLab | OnRealHosts
)

// Has reports whether the set holds testbed. The zero value holds all.
func (t Testbeds) Has(testbed Testbeds) bool { return t == 0 || t&testbed != 0 }
