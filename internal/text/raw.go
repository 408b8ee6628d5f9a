package text

import "encoding/base64"

// Raw is a string of any bytes, such as a path or a command. It is encoded as
// base64, since JSON would replace the bytes that are not UTF-8.
type Raw string

// MarshalText implements [encoding.TextMarshaler].
func (r Raw) MarshalText() ([]byte, error) {
	return base64.StdEncoding.AppendEncode(nil, []byte(r)), nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (r *Raw) UnmarshalText(encoded []byte) error {
	decoded, err := base64.StdEncoding.AppendDecode(nil, encoded)
	*r = Raw(decoded)
	return err
}
