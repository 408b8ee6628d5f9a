package keytable

import (
	"strings"
	"testing"

	"github.com/ticplab/ticplab/experiments/internal/jsonschema"
	"github.com/ticplab/ticplab/setting"
)

func TestRows(t *testing.T) {
	for want, key := range map[string]setting.Setting{
		"| `k` | integer (1 to 9) or `all` | `all` | yes | The count. |": {
			Help: "the count", Kind: setting.Count, Default: "all", Min: "1", Max: "9", Words: []string{"all"},
		},
		"| `k` | `a`, `b` or `c` | required | yes | A \\| b, as `max_rate` and `min_rate`. |": {
			Help: "a | b, as max_rate and `min_rate`", Required: true, Words: []string{"a", "b", "c"},
		},
		"| `k` | time (at least 0s) | `1.5s` | yes | The gap. |":   {Help: "the gap. The default is 1.5s", Kind: setting.Duration, Min: "0s"},
		"| `k` | time |  | yes | The end. The default is never. |": {Help: "the end. The default is never", Kind: setting.Duration},
	} {
		key.Name = "k"
		if table, err := Markdown(jsonschema.Object().Swept(key).Keys); err != nil || !strings.HasSuffix(table, "\n"+want) {
			t.Errorf("got %s (%v), want %s", table, err, want)
		}
	}
}

func TestKeyWithoutDescriptionIsRefused(t *testing.T) {
	if _, err := Markdown(jsonschema.Object().Single(setting.Setting{Name: "bare"}).Keys); err == nil || !strings.Contains(err.Error(), "bare") {
		t.Errorf("got %v", err)
	}
}
