package lab

import (
	"bytes"
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"golang.org/x/crypto/ssh"
)

// sshServer answers for all hosts, outside their links.
type sshServer struct {
	listener *net.TCPListener
	config   ssh.ServerConfig
	folder   folder
	hosts    []*virtualHost
	stop     context.CancelFunc
	running  sync.WaitGroup
}

func serveSSH(listener *net.TCPListener, keys keys, folder folder, hosts []*virtualHost) *sshServer {
	ctx, stop := context.WithCancel(context.Background())
	s := &sshServer{listener: listener, folder: folder, hosts: hosts, stop: stop}
	s.config.AddHostKey(keys.host)
	s.config.PublicKeyCallback = func(_ ssh.ConnMetadata, offered ssh.PublicKey) (*ssh.Permissions, error) {
		if !bytes.Equal(offered.Marshal(), keys.user.PublicKey().Marshal()) {
			return nil, errors.New("not the lab's key")
		}
		return &ssh.Permissions{}, nil
	}
	s.running.Go(func() { s.accept(ctx) })
	return s
}

// close ends all connections and kills what they started.
func (s *sshServer) close() error {
	s.stop()
	err := s.listener.SetDeadline(time.Now())
	s.running.Wait()
	return err
}

func (s *sshServer) accept(ctx context.Context) {
	// The delay keeps a failing accept from spinning.
	const retryDelay = 50 * time.Millisecond
	for ctx.Err() == nil {
		conn, err := s.listener.AcceptTCP()
		if err == nil {
			s.running.Go(func() { s.serve(ctx, conn) })
			continue
		}
		select { // out of files, perhaps not for long
		case <-ctx.Done():
		case <-time.After(retryDelay):
		}
	}
}

func (s *sshServer) serve(ctx context.Context, conn *net.TCPConn) {
	hangUp := func() { _ = conn.Close() }
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()
	host, ok := hostAt(sshPrefix, conn.LocalAddr().(*net.TCPAddr).AddrPort().Addr().Unmap(), len(s.hosts))
	if !ok {
		return
	}
	_, channels, requests, err := ssh.NewServerConn(conn, &s.config)
	if err != nil {
		return // the client is told, and says why
	}
	s.running.Go(func() { ssh.DiscardRequests(requests) })
	for newChannel := range channels {
		if newChannel.ChannelType() != "session" {
			_ = newChannel.Reject(ssh.Prohibited, "a lab host serves only sessions")
		} else if channel, requests, err := newChannel.Accept(); err == nil {
			one := &session{channel: channel, host: s.hosts[host], home: s.folder.home(host)}
			s.running.Go(func() { one.serve(ctx, requests) })
		}
	}
}
