package experiments

// distinct returns items without their repetitions, in order.
func distinct[T comparable](items []T) []T {
	return distinctBy(items, func(item T) T { return item })
}

func distinctBy[T any, Key comparable](items []T, keyOf func(T) Key) []T {
	var kept []T
	seen := make(map[Key]bool, len(items))
	for _, item := range items {
		if key := keyOf(item); !seen[key] {
			kept = append(kept, item)
			seen[key] = true
		}
	}
	return kept
}
