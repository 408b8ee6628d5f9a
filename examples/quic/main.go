// Command quic is a flow and a collection over QUIC, for the suites beside it.
package main

import (
	"context"
	"flag"
	"log"
	"net"
	"os"
	"time"
)

// options are the flags of all commands. Each uses some.
type options struct {
	host, port         string
	length, warmup     time.Duration
	file, sources, out string
	connections        int
}

func (o options) address() string { return net.JoinHostPort(o.host, o.port) }

func main() {
	log.SetFlags(0)
	commands := map[string]func(context.Context, options) error{"receive": receive, "send": send, "serve": serve, "collect": collect}
	if len(os.Args) < 2 || commands[os.Args[1]] == nil {
		log.Fatal("usage: quic receive|send|serve|collect [flags]")
	}
	var o options
	flags := flag.NewFlagSet("quic", flag.ExitOnError)
	flags.StringVar(&o.host, "to", "", "the receiver's address")
	flags.StringVar(&o.port, "port", "", "the port to listen on, or to send to")
	flags.DurationVar(&o.length, "for", 10*time.Second, "how long a flow runs")
	flags.DurationVar(&o.warmup, "warmup", 0, "the time at a flow's start that its figures leave out")
	flags.StringVar(&o.file, "file", "", "the file to serve")
	flags.StringVar(&o.sources, "sources", "", "a file with a line NAME ADDRESS PORT for each source")
	flags.StringVar(&o.out, "out", ".", "the folder to collect into")
	flags.IntVar(&o.connections, "connections", 1, "how many sources are fetched at once")
	_ = flags.Parse(os.Args[2:]) // it exits on an error
	if o.warmup >= o.length || o.connections < 1 {
		log.Fatal("-warmup must be shorter than -for, and -connections at least 1")
	}
	if err := commands[os.Args[1]](context.Background(), o); err != nil {
		log.Fatal(err)
	}
}
