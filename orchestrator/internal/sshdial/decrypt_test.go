package sshdial

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"testing"
)

func TestEveryWrongPassphraseOfAnOldPEMKeyIsRecognised(t *testing.T) {
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	der, _ := x509.MarshalECPrivateKey(key)
	block, err := x509.EncryptPEMBlock(rand.Reader, "EC PRIVATE KEY", der, []byte("right"), x509.PEMCipherAES128) //nolint:staticcheck // users have such keys
	if err != nil {
		t.Fatal(err)
	}
	encrypted := pem.EncodeToMemory(block)
	for i := range 5000 {
		if _, err := decryptKey(encrypted, fmt.Append(nil, "wrong", i)); !errors.Is(err, x509.IncorrectPasswordError) {
			t.Fatalf("passphrase %d gives %v", i, err)
		}
	}
	if _, err := decryptKey(encrypted, []byte("right")); err != nil {
		t.Error(err)
	}
}
