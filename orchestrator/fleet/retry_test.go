package fleet

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/ticplab/ticplab/inventory"
)

func TestRetryNowEndsTheBackoffOfTheNamedHosts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var attempts atomic.Int32
		refuse := func(context.Context, inventory.Host) (Conn, error) {
			attempts.Add(1)
			return Conn{}, errors.New("connection refused")
		}
		f := Open(t.Context(), []inventory.Host{{Name: "a"}, {Name: "b"}}, refuse, Options{})
		defer f.Close()
		f.RetryNow([]string{"a"})
		f.Hosts(t.Context())
		f.Hosts(t.Context())
		if got := attempts.Load(); got != 3 {
			t.Errorf("%d attempts, want one for each host and one retry", got)
		}
	})
}
