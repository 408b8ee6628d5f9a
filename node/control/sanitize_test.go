package control

import (
	"fmt"
	"strings"
	"testing"
)

func wantEscaped[M Message](t *testing.T, message M, texts int) {
	t.Helper()
	decoded, err := Decode[M](Frame{message.Kind(), encoded(t, message)[headerSize:]})
	if got := fmt.Sprint(decoded); err != nil || strings.Count(got, `\x1b[2J`) != texts {
		t.Errorf("%T was decoded as %q: %v", message, got, err)
	}
}

func TestControlCharactersInResponsesAreEscaped(t *testing.T) {
	const clearScreen = "\x1b[2J"
	wantEscaped(t, Host{Facts: map[string]string{clearScreen: clearScreen}}, 2)
	wantEscaped(t, Opened{Unavailable: clearScreen, Failure: clearScreen}, 2)
	wantEscaped(t, Connected{Failure: clearScreen}, 1)
	wantEscaped(t, Done{Failure: clearScreen}, 1)
	wantEscaped(t, Stopped{SendError: clearScreen, Failure: clearScreen}, 2)
}
