package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/quic-go/quic-go"
)

// serve answers the first stream of each connection with the file.
func serve(ctx context.Context, o options) error {
	listener, err := listen(o.address())
	if err != nil {
		return err
	}
	for {
		conn, err := listener.Accept(ctx)
		if err != nil {
			return err
		}
		go func() {
			if err := answer(ctx, conn, o.file); err != nil {
				log.Print(err)
			}
		}()
	}
}

func answer(ctx context.Context, conn *quic.Conn, path string) error {
	stream, err := conn.AcceptStream(ctx)
	if err != nil {
		return err
	}
	file, err := os.Open(path)
	if err != nil {
		return errors.Join(err, conn.CloseWithError(1, "no file"))
	}
	_, err = io.Copy(stream, file)
	return errors.Join(err, stream.Close(), file.Close())
}

// collect fetches the data of all sources from one socket.
// A source that fails is only missing, so it does not change the exit status.
func collect(ctx context.Context, o options) error {
	list, err := os.ReadFile(o.sources)
	if err != nil {
		return err
	}
	socket, err := net.ListenUDP("udp", nil)
	if err != nil {
		return err
	}
	transport := &quic.Transport{Conn: socket}
	slots := make(chan struct{}, o.connections)
	var fetching sync.WaitGroup
	for line := range strings.Lines(string(list)) {
		var name, address, port string
		if _, err := fmt.Sscan(line, &name, &address, &port); err != nil {
			return fmt.Errorf("%s: %w", o.sources, err)
		}
		slots <- struct{}{}
		fetching.Go(func() {
			defer func() { <-slots }()
			if err := fetch(ctx, transport, net.JoinHostPort(address, port), filepath.Join(o.out, name)); err != nil {
				log.Printf("%q: %v", name, err)
			}
		})
	}
	fetching.Wait()
	return nil
}

func fetch(ctx context.Context, transport *quic.Transport, source, path string) error {
	address, err := net.ResolveUDPAddr("udp", source)
	if err != nil {
		return err
	}
	conn, err := transport.Dial(ctx, address, clientTLS, quicConfig)
	if err != nil {
		return err
	}
	defer conn.CloseWithError(0, "") //nolint:errcheck // the data is complete, or has failed
	stream, err := conn.OpenStreamSync(ctx)
	if err != nil {
		return err
	}
	if err := stream.Close(); err != nil { // the empty stream is the request
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, stream)
	return errors.Join(err, file.Close())
}
