package main

import (
	"errors"
	"fmt"
	"slices"
)

// claim is one row of the page.
type claim struct {
	id      string
	measure func(*simulator) row
}

// row holds the generated cells of a table's row, by their column's heading.
type row map[string]string

// verdictColumn is the one column that may go on after its generated text.
const verdictColumn = "verdict"

// verdict is how a row's verdict begins.
type verdict string

const (
	holds verdict = "holds"
	// partly is for the paper's trend with other figures, or for some of its cases.
	partly verdict = "partly holds"
	// notReproduced is for a scenario that had to be chosen, and may differ from the paper's.
	notReproduced verdict = "not reproduced"
	notTested     verdict = "not tested"
)

// judged returns a row whose verdict is want if the figures meet its condition.
// Otherwise the verdict is one that no page has, so that someone judges anew.
func judged(ours string, want verdict, condition bool) row {
	if !condition {
		want = "(the figures no longer support “" + want + "”)"
	}
	return row{"ours": ours, verdictColumn: string(want)}
}

func allClaims() []claim {
	return slices.Concat(ticp2006Claims, ticp2008Claims, tcpmClaims, primoClaims, cpClaims)
}

// queryError ends a claim whose suite cannot run or lacks a cell. Claims thus
// read as formulas, without a check after each step.
type queryError struct{ error }

func fail(format string, args ...any) { panic(queryError{fmt.Errorf(format, args...)}) }

func (c claim) evaluate(s *simulator) (measured row, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case queryError:
			err = cause.error
		default:
			panic(cause)
		}
	}()
	measured = c.measure(s)
	if len(measured) == 0 {
		return nil, errors.New("the claim gives no cell")
	}
	return measured, nil
}
