package setting_test

import (
	"fmt"
	"log"

	"github.com/ticplab/ticplab/setting"
)

func Example() {
	keys := []setting.Setting{
		{Name: "rate", Help: "the sending rate", Kind: setting.BitRate, Required: true},
		{Name: "timeout", Help: "the retransmission timeout", Kind: setting.Duration, Default: "200ms", Min: "1ms"},
	}
	params, err := setting.Read(keys, map[string]string{"rate": "1500kbps"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(params["rate"].Rate(), params["timeout"].Duration())

	_, err = keys[1].Parse("0s")
	fmt.Println(err)
	// Output:
	// 1.5Mbps 200ms
	// timeout is 0s, but must be at least 1ms
}
