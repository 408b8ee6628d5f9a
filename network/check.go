package network

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/ticplab/ticplab/fault"
)

// maxDelay keeps the sum of any path's delays far from overflow.
const maxDelay = time.Hour

// LayoutError says what is wrong with a layout, and at which link or host.
type LayoutError struct {
	// Link and Host are indexes into the layout's lists, or -1.
	Link, Host int
	Problem    string
}

func (e *LayoutError) Error() string { return e.Problem }

func linkError(link int, problem, hint string) error {
	return fault.New(fault.BadInput, &LayoutError{Link: link, Host: -1, Problem: problem}).WithHint(hint)
}

func hostError(host int, problem, hint string) error {
	return fault.New(fault.BadInput, &LayoutError{Link: -1, Host: host, Problem: problem}).WithHint(hint)
}

// problem says what is impossible about w, or nothing.
func (w Wire) problem() string {
	switch {
	case !(w.Rate == 0 || w.Rate >= 1) || math.IsInf(float64(w.Rate), 0):
		return "a rate that is below 1bps or infinite"
	case w.Delay < 0 || w.Delay > maxDelay:
		return "a delay below 0 or above an hour"
	case w.Queue < 0:
		return "a negative queue limit"
	case !(w.Loss >= 0 && w.Loss <= 1):
		return "a loss outside 0% to 100%"
	case w.AQM > PIE:
		return "an unknown queue discipline"
	case w.Trace != nil && w.Rate != 0:
		return "both a rate and a trace"
	case w.Trace != nil && len(w.Trace.millis) == 0:
		return "an empty trace"
	}
	return w.changesProblem()
}

// index numbers the routers, wires and hosts of the layout, and checks them.
func (t *Topology) index() error {
	if len(t.layout.Hosts) == 0 {
		return hostError(-1, "the network has no hosts", "list them under hosts, as in {name: h1, at: ROUTER}")
	}
	routers := map[string]router{}
	if err := t.indexLinks(routers); err != nil {
		return err
	}
	if err := t.indexHosts(routers); err != nil {
		return err
	}
	for i, host := range t.layout.Hosts {
		if r, clash := routers[host.Name]; clash && r != t.attachment[i] {
			return hostError(i, fmt.Sprintf("%q is a host at %q, but is also used as a router", host.Name, host.At),
				"hosts do not forward packets: use the name of the host's router in from, to and at")
		}
	}
	return t.checkConnected()
}

func (t *Topology) addRouter(routers map[string]router, name string) router {
	r, known := routers[name]
	if !known {
		r = router(len(routers))
		routers[name] = r
		t.routerNames = append(t.routerNames, name)
		t.exits = append(t.exits, nil)
	}
	return r
}

func (t *Topology) indexLinks(routers map[string]router) error {
	joined := make(map[[2]router]bool, len(t.layout.Links))
	for i, link := range t.layout.Links {
		from, to := t.addRouter(routers, link.From), t.addRouter(routers, link.To)
		pair := [2]router{min(from, to), max(from, to)}
		switch problem := cmp.Or(link.Forward.problem(), link.Back.problem()); {
		case link.From == "" || link.To == "":
			return linkError(i, "a link has only one end", "name a router in both from and to")
		case from == to:
			return linkError(i, fmt.Sprintf("a link joins %q to itself", link.From), "name two different routers")
		case joined[pair]:
			return linkError(i, fmt.Sprintf("%q and %q are joined by two links", link.From, link.To),
				"one link carries both directions; set the reverse direction's values under back")
		case problem != "":
			return linkError(i, fmt.Sprintf("the link from %q to %q has %s", link.From, link.To, problem), "")
		}
		joined[pair] = true
		forward := wireID(len(t.ends))
		t.ends = append(t.ends, to, from)
		t.exits[from] = append(t.exits[from], forward)
		t.exits[to] = append(t.exits[to], forward.opposite())
	}
	return nil
}

func (t *Topology) indexHosts(routers map[string]router) error {
	hosts := t.layout.Hosts
	t.hostIndex = make(map[string]int, len(hosts))
	t.hostNames = make([]string, len(hosts))
	t.attachment = make([]router, len(hosts))
	for i, host := range hosts {
		at := cmp.Or(host.At, host.Name)
		_, repeated := t.hostIndex[host.Name]
		_, known := routers[at]
		switch problem := cmp.Or(host.Up.problem(), host.Down.problem()); {
		case host.Name == "":
			return hostError(i, "a host has no name", "add the key name")
		case repeated:
			return hostError(i, fmt.Sprintf("two hosts are named %q", host.Name), "rename one of them, or check whether two ranges overlap")
		case !known && host.At == "":
			return hostError(i, fmt.Sprintf("host %q is not attached to a router", host.Name), "add the key at, with the name of a router")
		case !known && len(routers) > 0:
			return hostError(i, fmt.Sprintf("host %q is attached to %q, which is not an end of any link", host.Name, at),
				fmt.Sprintf("attach it to a router such as %q, or add a link to %q", t.routerNames[0], at))
		case problem != "":
			return hostError(i, fmt.Sprintf("the access link of %q has %s", host.Name, problem), "")
		}
		t.hostIndex[host.Name] = i
		t.hostNames[i] = host.Name
		t.attachment[i] = t.addRouter(routers, at)
	}
	return nil
}

func (t *Topology) checkConnected() error {
	reached := make([]bool, len(t.exits))
	reached[0] = true
	for queue := []router{0}; len(queue) > 0; queue = queue[1:] {
		for _, w := range t.exits[queue[0]] {
			if next := t.ends[w]; !reached[next] {
				reached[next] = true
				queue = append(queue, next)
			}
		}
	}
	for i, link := range t.layout.Links {
		if !reached[t.ends[2*i]] {
			return linkError(i, fmt.Sprintf("no path leads from %q to %q", t.routerNames[0], link.From),
				"add a link that connects them, or check the routers' spelling")
		}
	}
	return nil
}
