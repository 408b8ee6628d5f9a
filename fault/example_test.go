package fault_test

import (
	"errors"
	"fmt"

	"github.com/ticplab/ticplab/experiments"
	"github.com/ticplab/ticplab/fault"
)

func ExampleClassOf() {
	_, err := experiments.LoadBuiltin("dmeo")
	fmt.Println(fault.ClassOf(err) == fault.BadInput)
	if problem, ok := errors.AsType[*fault.Error](err); ok {
		fmt.Println(problem.Hint)
	}
	// Output:
	// true
	// the closest match is demo
}
