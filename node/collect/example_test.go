package collect_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"strings"

	"github.com/ticplab/ticplab/node/collect"
)

func listen() *net.UDPConn {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		log.Fatal(err)
	}
	return conn
}

func release(conn *net.UDPConn) {
	if err := conn.Close(); err != nil {
		log.Print(err)
	}
}

func Example() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()

	var collector collect.Collector
	reports := make([][]byte, 3)
	for i := range reports {
		conn := listen()
		ticket := collector.Add(conn.LocalAddr().(*net.UDPAddr).AddrPort(), func(data io.Reader) (err error) {
			reports[i], err = io.ReadAll(data)
			return err
		})
		// This goroutine runs on the source's host.
		go func() {
			defer release(conn)
			if err := collect.Serve(ctx, conn, ticket, strings.NewReader(fmt.Sprint("report of source ", i))); err != nil {
				log.Print(err)
			}
		}()
	}

	conn := listen()
	defer release(conn)
	failures, err := collector.Run(ctx, conn)
	if err := errors.Join(err, errors.Join(failures...)); err != nil {
		log.Print(err)
	}
	fmt.Printf("%q\n", reports)
	// Output: ["report of source 0" "report of source 1" "report of source 2"]
}

// A source that cannot deliver tells the collector why.
func ExampleServe() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	here := listen()
	there := listen()
	defer release(here)

	var collector collect.Collector
	ticket := collector.Add(there.LocalAddr().(*net.UDPAddr).AddrPort(), func(io.Reader) error { return nil })
	go func() {
		defer release(there)
		data, sensor := io.Pipe()
		sensor.CloseWithError(errors.New("the sensor is unplugged"))
		if err := collect.Serve(ctx, there, ticket, data); err != nil {
			log.Print(err)
		}
	}()
	fmt.Println(collector.Run(ctx, here))
	// Output: [the sensor is unplugged] <nil>
}

// A ticket travels to its source as text.
func ExampleTicket() {
	var collector collect.Collector
	source := listen()
	defer release(source)
	text, _ := collector.Add(source.LocalAddr().(*net.UDPAddr).AddrPort(), func(io.Reader) error { return nil }).MarshalText()

	var ticket collect.Ticket
	err := ticket.UnmarshalText(text)
	fmt.Println(ticket, err)
	// Output: ticket 1 <nil>
}
