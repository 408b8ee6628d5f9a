package fast

// runQueue is a binary heap of the groups that may send, the lowest pass first.
// container/heap would cost calls through an interface for every request.
type runQueue []runEntry

type runEntry struct {
	pass  float64
	group int32
}

func (e runEntry) before(other runEntry) bool {
	return e.pass < other.pass || e.pass == other.pass && e.group < other.group
}

func (q *runQueue) push(entry runEntry) {
	*q = append(*q, entry)
	heap := *q
	i := len(heap) - 1
	for i > 0 && entry.before(heap[(i-1)/2]) {
		heap[i] = heap[(i-1)/2]
		i = (i - 1) / 2
	}
	heap[i] = entry
}

// pop removes the first group from a queue that is not empty, and returns its number.
func (q *runQueue) pop() int32 {
	heap := *q
	first := heap[0]
	size := len(heap) - 1
	last := heap[size]
	i := 0
	for child := 1; child < size; child = 2*i + 1 {
		if child+1 < size && heap[child+1].before(heap[child]) {
			child++
		}
		if !heap[child].before(last) {
			break
		}
		heap[i] = heap[child]
		i = child
	}
	heap[i] = last
	*q = heap[:size]
	return first.group
}
