//go:build !linux

package lab

import (
	"errors"

	"github.com/ticplab/ticplab/fault"
)

func check() error {
	return fault.New(fault.Failed, errors.New("the lab needs Linux")).WithHint("run it in a Linux virtual machine, or " + orSimulate)
}

func enter() error { return check() }

func (*Lab) start([]string) error { return check() }
