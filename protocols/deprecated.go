package protocols

// Duty is the earlier name of [Lifecycle].
//
// Deprecated: Use [Lifecycle].
type Duty = Lifecycle

const (
	// Answers is the earlier name of [Passive].
	//
	// Deprecated: Use [Passive].
	Answers = Passive
	// Initiates is the earlier name of [Active].
	//
	// Deprecated: Use [Active].
	Initiates = Active
)
