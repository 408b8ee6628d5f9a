package setting

// Word is the earlier name of [Text].
//
// Deprecated: Use [Text].
const Word = Text

// WordValue returns the value that holds word.
//
// Deprecated: Use [TextValue].
func WordValue(word string) Value { return TextValue(word) }

// Word returns the text of a Text value.
//
// Deprecated: Use [Value.Text].
func (v Value) Word() string { return v.Text() }
