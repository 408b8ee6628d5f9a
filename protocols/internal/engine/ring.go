package engine

// ring is a queue whose items keep their index while it grows and drains.
type ring[T any] struct {
	items      []T // a power of two long
	head, tail int64
}

func (r *ring[T]) len() int { return int(r.tail - r.head) }

func (r *ring[T]) at(index int64) *T { return &r.items[index&int64(len(r.items)-1)] }

// push returns the slot of a new last item, which may hold an old value.
func (r *ring[T]) push() *T {
	if r.len() == len(r.items) {
		r.grow()
	}
	r.tail++
	return r.at(r.tail - 1)
}

func (r *ring[T]) grow() {
	old := *r
	r.items = make([]T, max(2*len(r.items), 2))
	for i := r.head; i < r.tail; i++ {
		*r.at(i) = *old.at(i)
	}
}
