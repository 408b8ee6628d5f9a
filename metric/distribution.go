package metric

// Percentiles are the points at which a [Distribution] has a value.
var Percentiles = [...]float64{0, 1, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 99, 100}

// Distribution holds a quantity's value at each of the [Percentiles]. It is nil
// where the quantity was not measured.
type Distribution []float64
