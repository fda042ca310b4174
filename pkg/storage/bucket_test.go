package storage_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/supercut-ml/supercut/pkg/storage"
	"github.com/supercut-ml/supercut/test/servers"
)

// wantRefusal checks that Open fails with one line that has the cause and no secret.
func wantRefusal(t *testing.T, location, cause string) {
	t.Helper()
	_, err := storage.Open(t.Context(), location)
	if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "\n") ||
		strings.Contains(err.Error(), servers.SecretKey) {
		t.Errorf("%s: got %v, want one line with %q and no secret", location, err, cause)
	}
}

func TestBadLocationsAndSettings(t *testing.T) {
	server := httptest.NewServer(fakeS3())
	defer server.Close()
	withKeys := servers.AccessKey + ":" + servers.SecretKey + "@" + server.Listener.Addr().String()
	useS3(t, server.URL)
	wantRefusal(t, "", "empty")
	wantRefusal(t, "s3://", "name")
	wantRefusal(t, "s3://bucket/a/../b", "not a key")
	wantRefusal(t, "s3://"+withKeys+"/bucket", "AWS_ENDPOINT_URL")
	wantRefusal(t, "ftp://"+withKeys, "not supported")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "")
	wantRefusal(t, "s3://bucket", "set both")
	useS3(t, "http://"+withKeys)
	wantRefusal(t, "s3://bucket", "AWS_ENDPOINT_URL must be")
}

func TestUnreachableServerIsNamed(t *testing.T) {
	server := httptest.NewServer(fakeS3())
	useS3(t, server.URL)
	server.Close()
	wantRefusal(t, "s3://bucket", "cannot reach S3 at "+server.Listener.Addr().String())
}

func TestOutageIsWaitedOut(t *testing.T) {
	var faults atomic.Int32
	s3 := fakeS3()
	serveS3(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch faults.Add(-1) {
		case 1:
			w.WriteHeader(http.StatusServiceUnavailable)
		case 0:
			panic(http.ErrAbortHandler)
		default:
			s3.ServeHTTP(w, r)
		}
	}))
	store := open(t, "s3://bucket")
	must(t, store.Put(t.Context(), "key", []byte("old")))
	faults.Store(2)
	must(t, store.Put(t.Context(), "key", []byte("new")))
	faults.Store(2)
	if got, err := store.Get(t.Context(), "key"); string(got) != "new" {
		t.Errorf("read %q, %v", got, err)
	}
	faults.Store(2)
	wantKeys(t, store, "", "key")
}

func TestRealS3ChecksKeysAndIsCheckedByCertificate(t *testing.T) {
	certificate := servers.NewCertificate(t)
	useS3(t, "https://"+servers.S3(t, t.TempDir(), certificate).Address)
	wantRefusal(t, "s3://bucket", "AWS_CA_BUNDLE")
	t.Setenv("AWS_CA_BUNDLE", certificate.File)
	checkFiles(t, "s3://bucket")
	t.Setenv("AWS_SECRET_ACCESS_KEY", servers.SecretKey+"-mistyped")
	wantRefusal(t, "s3://bucket", "check AWS_ACCESS_KEY_ID")
}
