package gnp

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/fault"
)

func TestRecoversAPlane(t *testing.T) {
	eachModel(t, func(t *testing.T, options Options) {
		l := plane(200, 0)
		m := l.survey(t, options)
		if worst := l.errorAt(m, 99); worst > 0.02 {
			t.Errorf("99th percentile of the error = %g", worst)
		}
		if l.calls != 3 || len(l.probed) > 200*15+45*45+64*16 {
			t.Errorf("%d calls probed %d pairs", l.calls, len(l.probed))
		}
		if len(m.Landmarks) != 15 || !m.Accuracy.HeldOut || m.Accuracy.Pairs < 900 {
			t.Errorf("%d landmarks, %v", len(m.Landmarks), m.Accuracy)
		}
		wantWarnings(t, m.Warnings)
	})
}

func TestRobustModelSeesHeightsThroughOutliers(t *testing.T) {
	l := plane(150, 30)
	l.seen = func(i, j int) float64 {
		if chance(i, j) < 0.05 {
			return 4 * l.truth(i, j)
		}
		return l.truth(i, j)
	}
	robust, paper := l.errorAt(l.survey(t, Options{}), 50), l.errorAt(l.survey(t, Options{Model: Paper}), 50)
	if robust > 0.02 || paper < 4*robust {
		t.Errorf("median error: robust %g, paper %g", robust, paper)
	}
}

func TestOwnScoreIsCloseToTheTrueError(t *testing.T) {
	eachModel(t, func(t *testing.T, options Options) {
		exact := plane(200, 10).truth
		l := newLayout(200, func(i, j int) float64 { return exact(i, j) * (1 + 0.4*chance(i, j)) })
		m := l.survey(t, options)
		if ratio := m.Accuracy.Median / l.errorAt(m, 50); ratio < 0.8 || ratio > 1.25 {
			t.Errorf("the survey's median is %g times the true one", ratio)
		}
	})
}

func TestRobustModelChoosesLandmarksAtEverySite(t *testing.T) {
	// Four far sites of which the first has 70% of the hosts.
	site := func(i int) int { return max(i%10-6, 0) }
	l := newLayout(200, func(i, j int) float64 { return 1 + 80*math.Abs(float64(site(i)-site(j))) })
	m := l.survey(t, Options{Landmarks: 12, Dims: 2})
	sites := map[int]bool{}
	for _, name := range m.Landmarks {
		sites[site(slices.Index(l.names, name))] = true
	}
	if len(sites) != 4 {
		t.Errorf("landmarks %v stand at %d of 4 sites", m.Landmarks, len(sites))
	}
}

func TestLostProbes(t *testing.T) {
	eachModel(t, func(t *testing.T, options Options) {
		l := plane(120, 0).lose(func(i, j int) bool { return chance(i, j) < 0.3 })
		m := l.survey(t, options)
		if e := l.errorAt(m, 90); e > 0.03 || m.WithoutCoords() != nil {
			t.Errorf("90th percentile = %g, without coordinates %v", e, m.WithoutCoords())
		}
	})
}

func TestDeadLandmarkAndSilentHost(t *testing.T) {
	l := plane(30, 0).lose(func(i, j int) bool { return i == 2 || j == 2 || i == 20 })
	m := l.survey(t, Options{Model: Paper, LandmarkNames: l.names[:6]})
	if want := []string{"h0", "h1", "h3", "h4", "h5"}; !slices.Equal(m.Landmarks, want) {
		t.Errorf("landmarks = %v", m.Landmarks)
	}
	if !slices.Equal(m.WithoutCoords(), []string{"h2", "h20"}) || l.errorAt(m, 100) > 0.01 {
		t.Errorf("without coordinates %v, worst error %g", m.WithoutCoords(), l.errorAt(m, 100))
	}
	if _, ok := m.RoundTrip("h20", "h1"); ok {
		t.Error("a host without coordinates has a prediction")
	}
	wantWarnings(t, m.Warnings, "landmark h2 answered no probe", "any landmark: h2, h20")
}

func TestHostsThatCannotBeProbedAreNoLandmarks(t *testing.T) {
	eachModel(t, func(t *testing.T, options Options) {
		l := plane(200, 0).lose(func(_, j int) bool { return j%4 != 0 })
		m := l.survey(t, options)
		if l.calls > 5 || len(m.Landmarks) != 15 || m.WithoutCoords() != nil || l.errorAt(m, 90) > 0.02 {
			t.Errorf("%d calls, landmarks %v, without coordinates %v", l.calls, m.Landmarks, m.WithoutCoords())
		}
	})
}

func TestSmallerPartitionGetsNoCoordinates(t *testing.T) {
	l := plane(10, 0).lose(func(i, j int) bool { return (i < 3) != (j < 3) })
	if m := l.survey(t, Options{}); !slices.Equal(m.WithoutCoords(), l.names[:3]) {
		t.Errorf("without coordinates = %v", m.WithoutCoords())
	}
}

func TestNothingAnswers(t *testing.T) {
	for _, n := range []int{2, 400} {
		l := plane(n, 0).lose(func(_, _ int) bool { return true })
		if m := l.survey(t, Options{}); len(m.WithoutCoords()) != n || m.Accuracy != nil || l.calls > 5 {
			t.Errorf("%d hosts: %d without coordinates after %d calls", n, len(m.WithoutCoords()), l.calls)
		}
	}
}

func TestFewHosts(t *testing.T) {
	eachModel(t, func(t *testing.T, options Options) {
		for _, n := range []int{1, 2, 3, 4, 15, 16, 17, 20} {
			l := plane(n, 0)
			m := l.survey(t, options)
			if m.WithoutCoords() != nil || len(m.Landmarks) != min(n, 15) {
				t.Fatalf("%d hosts: landmarks %v, without coordinates %v", n, m.Landmarks, m.WithoutCoords())
			}
			if n > 1 && (l.errorAt(m, 100) > 0.02 || m.Accuracy.HeldOut != (n > 16)) {
				t.Errorf("%d hosts: worst error %g; %v", n, l.errorAt(m, 100), m.Accuracy)
			}
			wantWarnings(t, m.Warnings)
		}
	})
}

func TestLANWithOneHostAway(t *testing.T) {
	l := newLayout(300, func(i, j int) float64 {
		if min(i, j) == 0 {
			return 20.4
		}
		return 0.4
	})
	m := l.survey(t, Options{LandmarkNames: l.names[1:6]})
	if want := "all alike (0.4 ms), as on one LAN, except those of h0:"; !strings.Contains(m.Warnings[0], want) {
		t.Errorf("warnings %q, want %q", m.Warnings, want)
	}
}

func TestLAN(t *testing.T) {
	eachModel(t, func(t *testing.T, options Options) {
		for _, rtt := range []float64{0, 0.2, 40} {
			m := newLayout(30, func(_, _ int) float64 { return rtt }).survey(t, options)
			if _, err := json.Marshal(m); err != nil || m.WithoutCoords() != nil || !strings.Contains(m.Warnings[0], "all alike") {
				t.Fatalf("%g ms: %v, warnings %q", rtt, err, m.Warnings)
			}
			if (options.Model == Robust || rtt == 0) && m.Accuracy.P90 > 0.05 {
				t.Errorf("%g ms: %v", rtt, m.Accuracy)
			}
		}
	})
}

func TestImpossibleHostsAreNamed(t *testing.T) {
	l := plane(40, 2)
	l.seen = func(i, j int) float64 {
		switch {
		case i == 7 || j == 7:
			return 0.4
		case i == 9 || j == 9:
			return 1000 * l.truth(i, j)
		}
		return l.truth(i, j)
	}
	m := l.survey(t, Options{})
	if slices.Contains(m.Landmarks, "h7") || !strings.HasSuffix(m.Warnings[0], ": h7, h9") {
		t.Errorf("landmarks %v, warnings %q", m.Landmarks, m.Warnings)
	}
}

func TestPoorFitAndTooFewLandmarks(t *testing.T) {
	noise := newLayout(60, func(i, j int) float64 { return 5 * math.Exp(5*chance(i, j)) })
	if m := noise.survey(t, Options{}); !strings.Contains(m.Warnings[len(m.Warnings)-1], "too inaccurate") {
		t.Errorf("warnings = %q", m.Warnings)
	}
	if m := plane(20, 0).survey(t, Options{Landmarks: 2}); !strings.Contains(m.Warnings[0], "too few landmarks") {
		t.Errorf("warnings = %q", m.Warnings)
	}
}

func TestSameBytesOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	output := func(cores int, seed uint64) []byte {
		runtime.GOMAXPROCS(cores)
		out, _ := json.Marshal(plane(600, 10).survey(t, Options{Seed: seed, Landmarks: 8}))
		return out
	}
	if one := output(1, 1); !bytes.Equal(one, output(5, 1)) || bytes.Equal(one, output(5, 2)) {
		t.Error("the output must follow the seed, and only the seed")
	}
}

func TestSurveyErrors(t *testing.T) {
	l := plane(20, 0)
	for want, options := range map[string]Options{
		"unknown model":       {Model: "vivaldi"},
		"17 dimensions":       {Dims: 17},
		"-1 landmarks":        {Landmarks: -1},
		"not among the hosts": {LandmarkNames: []string{"x"}},
		"named twice":         {LandmarkNames: []string{"h1", "h1"}},
	} {
		_, err := Survey(t.Context(), l.names, l.measure, options)
		if fault.ClassOf(err) != fault.BadInput || !strings.Contains(err.Error(), want) || l.calls > 0 {
			t.Errorf("got %v after %d calls, want %q", err, l.calls, want)
		}
	}
	short := func(context.Context, []string, []string) ([][]time.Duration, error) { return nil, nil }
	if _, err := Survey(t.Context(), l.names, short, Options{}); err == nil {
		t.Error("a result of the wrong shape was taken")
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	eachModel(t, func(t *testing.T, options Options) {
		if _, err := Survey(ended, l.names, l.measure, options); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v after the context ended", err)
		}
	})
}
