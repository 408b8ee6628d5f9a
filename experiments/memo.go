package experiments

import (
	"maps"
	"sync"
)

// memo computes each value once, however many goroutines ask for it.
type memo[Key comparable, Value any] struct {
	mu     sync.Mutex
	values map[Key]func() (Value, error)
}

func (m *memo[Key, Value]) get(key Key, compute func() (Value, error)) (Value, error) {
	m.mu.Lock()
	if m.values == nil {
		m.values = map[Key]func() (Value, error){}
	}
	value, ok := m.values[key]
	if !ok {
		value = sync.OnceValues(compute)
		m.values[key] = value
	}
	m.mu.Unlock()
	return value()
}

func (m *memo[Key, Value]) forget(stale func(Key) bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	maps.DeleteFunc(m.values, func(key Key, _ func() (Value, error)) bool { return stale(key) })
}
