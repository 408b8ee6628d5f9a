package main

import (
	"errors"
	"net/netip"
	"sync"
	"time"

	"github.com/ticplab/ticplab/internal/udp"
)

// requestSize is less than a sealed request takes.
const requestSize = 16

// bare returns the answers a second of a loop that does nothing but ask and
// answer, on the same batched sockets as the node's.
func bare(window, packets int) (float64, error) {
	server, err := udp.Listen(0)
	if err != nil {
		return 0, err
	}
	var serving sync.WaitGroup
	defer serving.Wait()
	defer server.Close() //nolint:errcheck // that only ends the loop
	serving.Go(func() { answer(udp.New(server)) })

	client, err := udp.Listen(0)
	if err != nil {
		return 0, err
	}
	socket := udp.New(client)
	defer socket.Release()
	began := time.Now()
	err = ask(socket, netip.AddrPortFrom(loopback, udp.Port(server)), window, packets)
	return float64(packets) / time.Since(began).Seconds(), errors.Join(err, client.Close())
}

func answer(socket *udp.Socket) {
	defer socket.Release()
	data := make([]byte, packetSize)
	for {
		datagrams, err := socket.Read(time.Time{})
		for i := range datagrams {
			datagrams[i] = udp.Datagram{Data: data, Remote: datagrams[i].Remote}
		}
		if err != nil || writeAll(socket, datagrams) != nil {
			return
		}
	}
}

func ask(socket *udp.Socket, to netip.AddrPort, window, packets int) error {
	const lostAfter = 20 * time.Millisecond // where small buffers drop some
	requests := make([]udp.Datagram, window)
	for i := range requests {
		requests[i] = udp.Datagram{Data: make([]byte, requestSize), Remote: to}
	}
	heard := time.Now()
	for free, got := window, 0; got < packets; {
		if err := writeAll(socket, requests[:free]); err != nil {
			return err
		}
		answers, err := socket.Read(heard.Add(lostAfter))
		if err != nil {
			return err
		}
		free = min(len(answers), window)
		got += len(answers)
		if now := time.Now(); free > 0 {
			heard = now
		} else if now.Sub(heard) >= lostAfter {
			free = window
			heard = now
		}
	}
	return nil
}

func writeAll(socket *udp.Socket, datagrams []udp.Datagram) error {
	for len(datagrams) > 0 {
		n, err := socket.Write(datagrams)
		if err != nil {
			return err
		}
		datagrams = datagrams[n:]
	}
	return nil
}
