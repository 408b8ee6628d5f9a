package main

import (
	"fmt"
	"slices"
	"strconv"
)

// claim is one marked block of the page: a claim of a paper, or a table.
type claim struct {
	id      string
	measure func(*simulator) outcome
}

// outcome is what a block of the page must say.
type outcome struct {
	// verdict is empty for a block that only shows figures.
	verdict verdict
	// figures are in the order in which the block shows them.
	figures []fmt.Stringer
}

// word is a figure that is no measured number, such as the best value of a sweep.
type word string

func (w word) String() string { return string(w) }

// number is a figure without an interval.
type number float64

func (n number) String() string { return digits(float64(n)) }

func rounded(value float64, decimals int) word {
	return word(strconv.FormatFloat(value, 'f', decimals, 64))
}

type verdict string

const (
	holds verdict = "Holds"
	// partly is for the paper's trend with other figures, or for some of its cases.
	partly verdict = "Partly holds"
	// notReproduced is for a scenario that had to be chosen, and may differ from the paper's.
	notReproduced verdict = "Not reproduced"
	notTested     verdict = "Not tested"
)

// judged returns the verdict want if the figures meet its condition. Otherwise it
// returns a verdict that no page has, so that someone judges the claim again.
func judged(want verdict, condition bool, figures ...fmt.Stringer) outcome {
	if !condition {
		want = "(the figures no longer support “" + want + "”)"
	}
	return outcome{want, figures}
}

func allClaims() []claim {
	return slices.Concat(ticp2006Claims, ticp2008Claims, showcaseClaims, tcpmClaims, primoClaims, cpClaims)
}

// queryError ends a measurement whose suite cannot run or lacks a cell. Claims
// thus read as formulas, without a check after each step.
type queryError struct{ error }

func fail(format string, args ...any) { panic(queryError{fmt.Errorf(format, args...)}) }

// evaluate calls measure, and returns the error with which it called fail.
func evaluate[T any](s *simulator, measure func(*simulator) T) (measured T, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case queryError:
			err = cause.error
		default:
			panic(cause)
		}
	}()
	return measure(s), nil
}
