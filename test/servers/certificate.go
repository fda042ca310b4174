package servers

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Certificate names the PEM files of a self-signed certificate for 127.0.0.1.
type Certificate struct{ File, KeyFile string }

// NewCertificate makes a certificate that no system trusts.
func NewCertificate(t testing.TB) *Certificate {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{
		Subject:     pkix.Name{CommonName: "supercut test"},
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore:   time.Now().Add(-time.Hour),
		NotAfter:    time.Now().Add(24 * time.Hour),
	}
	dir := t.TempDir()
	write := func(name, kind string, data []byte, err error) string {
		name = filepath.Join(dir, name)
		if err == nil {
			err = os.WriteFile(name, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data}), 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
		return name
	}
	public, publicErr := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	private, privateErr := x509.MarshalPKCS8PrivateKey(key)
	return &Certificate{write("cert.pem", "CERTIFICATE", public, publicErr), write("key.pem", "PRIVATE KEY", private, privateErr)}
}
