package pmedian

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ticplab/ticplab/internal/parallel"
)

// An instance is a problem with each site's neighbours in order. A search only
// asks for those nearer than the second nearest median, about 2n/p of them.
type instance struct {
	Problem
	near [][]neighbour
	// near[site] holds exactly the sites that are closer than radius[site].
	radius []float64
}

type neighbour struct {
	site     int32
	distance float64
}

const (
	listFactor = 6   // a list holds about this many times n/p sites
	minList    = 128 // and at least about this many
	// radiusSample is how many of a site's distances decide its radius.
	radiusSample = 512
)

func newInstance(ctx context.Context, p Problem) (*instance, error) {
	in := &instance{Problem: p, near: make([][]neighbour, p.Size), radius: make([]float64, p.Size)}
	length := max(listFactor*p.Size/p.P, minList)
	return in, parallel.For(ctx, p.Size, func(site int) {
		in.radius[site] = math.Inf(1)
		if length < p.Size {
			random := rand.New(rand.NewPCG(uint64(site), 0))
			some := make([]float64, radiusSample)
			for i := range some {
				some[i] = p.Distance(site, random.IntN(p.Size))
			}
			slices.Sort(some)
			in.radius[site] = some[min(length*radiusSample/p.Size+2, radiusSample-1)]
		}
		list := in.scan(make([]neighbour, 0, min(2*length, p.Size)), site, in.radius[site])
		slices.SortFunc(list, func(a, b neighbour) int {
			if a.distance != b.distance {
				return cmp.Compare(a.distance, b.distance)
			}
			return int(a.site - b.site)
		})
		in.near[site] = slices.Clone(list)
	})
}

// scan appends to list the sites that are closer to site than radius.
func (in *instance) scan(list []neighbour, site int, radius float64) []neighbour {
	for other := range in.Size {
		if d := in.Distance(site, other); d < radius {
			list = append(list, neighbour{int32(other), d})
		}
	}
	return list
}
