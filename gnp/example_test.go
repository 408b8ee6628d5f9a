package gnp_test

import (
	"context"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/ticplab/ticplab/gnp"
)

func Example() {
	const rtts = `,a,b,c,d,e
a,0,10,20,200,210
b,10,0,10,190,200
c,20,10,0,180,190
d,200,190,180,0,10
e,210,200,190,10,0`
	matrix, err := gnp.ReadMatrix(strings.NewReader(rtts), "rtts.csv", time.Millisecond)
	if err != nil {
		log.Fatal(err)
	}
	m, err := matrix.Survey(context.Background(), gnp.Options{Model: gnp.Paper})
	if err != nil {
		log.Fatal(err)
	}
	rtt, _ := m.RoundTrip("b", "e")
	fmt.Println(rtt.Round(time.Millisecond))
	proxy, _ := m.Proxies(context.Background(), matrix.Names, 1, 0)
	fmt.Println(proxy.Proxies)
	// Output:
	// 200ms
	// [c]
}
