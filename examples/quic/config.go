package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"time"

	"github.com/quic-go/quic-go"
)

const protocolName = "ticplab-example"

// quicConfig waits for a silent peer as long as ticplab's parallel TCP does.
var quicConfig = &quic.Config{HandshakeIdleTimeout: 2 * time.Minute, MaxIdleTimeout: 2 * time.Minute}

// The classic key exchange keeps the ClientHello within one packet.
var curves = []tls.CurveID{tls.X25519}

// clientTLS accepts any certificate: the data is no secret, and ticplab verifies it.
var clientTLS = &tls.Config{
	InsecureSkipVerify: true, //nolint:gosec // see above
	NextProtos:         []string{protocolName}, CurvePreferences: curves,
}

// listen uses a fresh self-signed certificate.
func listen(address string) (*quic.Listener, error) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{NotAfter: time.Now().Add(24 * time.Hour)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		return nil, err
	}
	return quic.ListenAddr(address, &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: private}},
		NextProtos:   []string{protocolName}, CurvePreferences: curves,
	}, quicConfig)
}
