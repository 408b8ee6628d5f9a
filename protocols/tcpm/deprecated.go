package tcpm

// Place is the earlier name of [MemberConfig].
//
// Deprecated: Use [MemberConfig].
type Place = MemberConfig

// Standing is the earlier name of [ReceiverState].
//
// Deprecated: Use [ReceiverState].
type Standing = ReceiverState

// Standings is the earlier name of [Source.ReceiverStates].
//
// Deprecated: Use [Source.ReceiverStates].
func (s *Source) Standings() []ReceiverState { return s.ReceiverStates() }
